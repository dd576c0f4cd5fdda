// Checks a statement's placeholders. The database must get the statement that was read, and the
// application's placeholders must never reach the values that the guard adds.

import { unsupportedSql } from '../errors'
import type { Outline } from '../sql/outline'
import type { Token } from '../sql/token'

/**
 * Whether mysql2 could make anything but one value of each `?`: it takes `??` for a name, pastes
 * into strings and comments in some versions, and can run a value into the word beside it.
 */
export function pastesElsewhere({ text, tokens }: Outline): boolean {
  const joins = (token: Token | undefined): boolean =>
    token !== undefined && (token.kind !== 'symbol' || token.key === '.')
  let from = 0
  for (const [index, { kind, start, end }] of tokens.entries()) {
    if (kind !== 'parameter') continue
    const [before, after] = [tokens[index - 1], tokens[index + 1]]
    if (text.indexOf('?', from) !== start) return true
    if ((before?.end === start && joins(before)) || (after?.start === end && joins(after)))
      return true
    from = end
  }
  return text.includes('?', from)
}

export function countArguments({ text, tokens }: Outline): number {
  let count = 0
  for (const { kind, link, start } of tokens) {
    if (kind === 'parameter') count = Math.max(count, link + 1)
    // Its number would point at one of the guard's own values.
    else if (kind === 'variable' && text[start] === '?') {
      throw unsupportedSql('a numbered parameter (?1)', 'Use a plain ? for each.')
    }
  }
  return count
}
