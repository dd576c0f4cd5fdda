import { unsupportedSql } from '../../errors'
import type { Scanned } from '../dialect'

export const LEAKPROOF_EVERYWHERE = `
  || COALESCE NULLIF LOWER UPPER LENGTH CHAR_LENGTH CONCAT CONCAT_WS TRIM LTRIM RTRIM
  COUNT MIN MAX SUM AVG ROW_NUMBER RANK DENSE_RANK NOW`

export function unclosed(what: string): Error {
  return unsupportedSql(`a statement with an unclosed ${what}`, 'Check its syntax.')
}

/** Where the text quoted at `at` ends. A doubled quote stands for itself. */
export function endOfQuoted(text: string, at: number, backslashEscapes = false): number {
  const quote = text.charCodeAt(at)
  for (let index = at + 1; index < text.length; index++) {
    const code = text.charCodeAt(index)
    if (code === 0x5c && backslashEscapes) index++
    else if (code === quote && text.charCodeAt(++index) !== quote) return index
  }
  throw unclosed('quote')
}

/** Where a match of the sticky pattern at `at` ends, or 0. */
export function endOfMatch(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at
  return pattern.test(text) ? pattern.lastIndex : 0
}

export function lineComment(text: string, at: number): Scanned {
  const end = text.indexOf('\n', at)
  return ['comment', end < 0 ? text.length : end]
}

export function blockComment(text: string, at: number): Scanned {
  const end = text.indexOf('*/', at + 2)
  if (end < 0) throw unclosed('comment')
  return ['comment', end + 2]
}

export function quoteWith(quote: string, text: string): string {
  return quote + text.replaceAll(quote, quote + quote) + quote
}

export function isAscii(text: string): boolean {
  for (let at = 0; at < text.length; at++) if (text.charCodeAt(at) > 0x7f) return false
  return true
}

export function lowerAscii(text: string): string {
  return isAscii(text) ? text.toLowerCase() : text.replace(/[A-Z]+/g, (run) => run.toLowerCase())
}
