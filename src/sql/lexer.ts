// Splits a statement into tokens exactly as the server does, so that no table can hide in what
// looks like a string or a comment. Text that it can't split for certain is refused.
import { unsupportedSql } from '../errors'
import type { Dialect, Scanned } from './dialect'
import { endOfMatch, unclosed } from './dialects/common'
import { MAX_BRACKET_DEPTH, MAX_STATEMENT_LENGTH } from './limits'
import type { Token, TokenKind } from './token'

// Without U+00A0 and U+FEFF, which are white space to some servers and letters to others.
const WORD = /[\w$\u0080-\u009f\u00a1-\ufefe\uff00-\uffff]+/y
const ASCII_WORD = /\w+/y
const NUMBER = /(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?/y
const PREFIXED_NUMBER = /0[xXoObB][\dA-Fa-f_]+|\d+_[\d_]+/y
const SYMBOL = /<=>|->>|->|<=|>=|<>|!=|==|<<|>>|\|\||&&|::|:=|[-+*/%<>=!~^&|,;.:()[\]]/y
const POLICY_PARAMETER = /:[A-Za-z_]\w*(?:\.[\w\u0080-\uffff]+)*/y

export interface LexerOptions {
  /** Reads `:user.a.b` as one `variable` token, for the SQL that administrators write. */
  readonly policyParameters?: boolean
}

/** Splits a statement as the database would, without white space and comments, in linear time. */
export function tokenize(text: string, dialect: Dialect, options: LexerOptions = {}): Token[] {
  refuseUnreadable(text)
  const tokens: Token[] = []
  const openBrackets: number[] = []
  let previous: Token | undefined
  let nextArgument = 0

  for (let at = 0; at < text.length;) {
    const code = text.charCodeAt(at)
    if (code === 0x20 || (code >= 0x09 && code <= 0x0d)) {
      at++
      continue
    }
    const plain = options.policyParameters ? undefined : plainToken(text, at, dialect, previous)
    if (plain) {
      if (plain.kind === 'symbol') pairBracket(plain, tokens, openBrackets)
      tokens.push((previous = plain))
      at = plain.end
      continue
    }
    const policyEnd = options.policyParameters ? endOfMatch(POLICY_PARAMETER, text, at) : 0
    const scanned: Scanned = policyEnd
      ? ['variable', policyEnd]
      : (dialect.scan(text, at) ?? scanPlain(text, at, dialect, previous))
    const kind = scanned[0]
    const end = scanned[1]

    if (kind !== 'comment') {
      const isQualifier = kind === 'word' && qualifies(text, end, dialect, options)
      const key = isQualifier ? '' : keyOf(kind, text, at, end, previous)
      previous = { kind, start: at, end, key, link: -1 }
      if (kind === 'symbol') pairBracket(previous, tokens, openBrackets)
      if (kind === 'parameter') {
        previous.link = text[at] === '?' ? nextArgument++ : Number(text.slice(at + 1, end)) - 1
      }
      tokens.push(previous)
    }
    at = end
  }
  if (openBrackets.length > 0) throw unclosed('bracket')
  return tokens
}

const isDigit = (code: number): boolean => code >= 0x30 && code <= 0x39
const startsWord = (code: number): boolean =>
  (code >= 0x61 && code <= 0x7a) || (code >= 0x41 && code <= 0x5a) || code === 0x5f

const endsPlainly = (code: number): boolean =>
  code === 0x20 || code === 0x2c || code === 0x28 || code === 0x29

/** A shortcut for most tokens: punctuation, whole numbers and ASCII words that all dialects read alike. */
function plainToken(
  text: string,
  start: number,
  dialect: Dialect,
  previous?: Token,
): Token | undefined {
  let code = text.charCodeAt(start)
  let end = start + 1
  if (
    code === 0x2c ||
    code === 0x28 ||
    code === 0x29 ||
    (code === 0x2e && !isDigit(text.charCodeAt(end)))
  ) {
    return { kind: 'symbol', start, end, key: text.charAt(start), link: -1 }
  }
  if (isDigit(code) && previous?.key !== '.') {
    while (isDigit((code = text.charCodeAt(end)))) end++
    return endsPlainly(code) ? { kind: 'number', start, end, key: '', link: -1 } : undefined
  }
  if (!startsWord(code)) return undefined
  while (startsWord((code = text.charCodeAt(end))) || isDigit(code)) end++
  if (!endsPlainly(code) && (code !== 0x2e || dialect.grammar.hasLooseNames)) return undefined
  return {
    kind: 'word',
    start,
    end,
    key: previous?.key === '.' ? '' : text.slice(start, end).toUpperCase(),
    link: -1,
  }
}

function refuseUnreadable(text: string): void {
  if (text.length > MAX_STATEMENT_LENGTH) {
    const limit = `a statement of more than ${MAX_STATEMENT_LENGTH} characters`
    throw unsupportedSql(limit, 'Send the rows in chunks.')
  }
  if (text.includes('\0')) throw unsupportedSql('a NUL character', 'Pass it as a parameter.')
}

function scanPlain(text: string, at: number, dialect: Dialect, previous?: Token): Scanned {
  const code = text.charCodeAt(at)
  if (isDigit(code) || code === 0x2e) {
    const numberEnd = endOfMatch(NUMBER, text, at)
    // In MySQL `t.1e1from` is a column, but `select.1e1from` starts a FROM clause.
    if (numberEnd && dialect.grammar.hasLooseNames && previous?.key === '.') {
      throw unsupportedSql('a name that starts with a digit', 'Put it in backticks.')
    }
    if (numberEnd) return scanNumber(text, at, numberEnd, dialect)
  }
  const wordEnd = endOfMatch(WORD, text, at)
  if (wordEnd) return ['word', wordEnd]
  const symbolEnd = endOfMatch(SYMBOL, text, at)
  if (symbolEnd) return ['symbol', symbolEnd]
  const character = `U+${code.toString(16).toUpperCase().padStart(4, '0')} (${text.charAt(at)})`
  throw unsupportedSql(`the character ${character} outside quotes`, 'Check the syntax.')
}

/** Servers and their versions split `1.from` or `1e1from` differently, so it is refused. */
function scanNumber(text: string, at: number, end: number, dialect: Dialect): Scanned {
  const wordEnd = endOfMatch(WORD, text, end)
  if (!wordEnd) return ['number', end]
  if (dialect.grammar.hasLooseNames && /^\d+$/.test(text.slice(at, end))) return ['word', wordEnd]
  const isPrefixed = endOfMatch(PREFIXED_NUMBER, text, at) === wordEnd && text[wordEnd] !== "'"
  if (isPrefixed) return ['number', wordEnd]
  throw unsupportedSql('a number that runs into a word', 'Put a space between them.')
}

/** In MySQL, and in a policy, even a reserved word is a name in `order.money`. */
function qualifies(text: string, end: number, dialect: Dialect, options: LexerOptions): boolean {
  if (text[end] !== '.') return false
  if (options.policyParameters) return !/\d/.test(text.charAt(end + 1))
  return !!dialect.grammar.hasLooseNames && endOfMatch(WORD, text, end + 1) > 0
}

function keyOf(kind: TokenKind, text: string, at: number, end: number, previous?: Token): string {
  if (kind === 'symbol') return text.slice(at, end)
  // After a dot, even a reserved word is a name.
  if (kind !== 'word' || previous?.key === '.') return ''
  return endOfMatch(ASCII_WORD, text, at) === end ? text.slice(at, end).toUpperCase() : ''
}

function pairBracket(token: Token, tokens: readonly Token[], openBrackets: number[]): void {
  if (token.key === '(' || token.key === '[') {
    if (openBrackets.push(tokens.length) <= MAX_BRACKET_DEPTH) return
    throw unsupportedSql(`brackets nested deeper than ${MAX_BRACKET_DEPTH}`, 'Flatten them.')
  }
  if (token.key !== ')' && token.key !== ']') return
  token.link = openBrackets.pop() ?? -1
  const opening = tokens[token.link]
  if (opening?.key !== (token.key === ')' ? '(' : '[')) throw unclosed('bracket')
  opening.link = tokens.length
}

/** SQLite takes a string wherever only a name can stand. */
export function isName({ kind }: Token, dialect: Dialect): boolean {
  return (
    kind === 'word' ||
    kind === 'quoted' ||
    (kind === 'string' && !!dialect.grammar.takesStringsAsNames)
  )
}

/** The name that a word, a quoted name or (in SQLite) a string stands for. */
export function nameOf(token: Token, text: string, dialect: Dialect): string {
  if (token.kind === 'word') return dialect.identifier(text.slice(token.start, token.end), false)
  const quote = text.charAt(token.start)
  const inner = text.slice(token.start + 1, token.end - 1)
  const escaped = quote !== '[' && inner.includes(quote)
  return dialect.identifier(escaped ? inner.replaceAll(quote + quote, quote) : inner, true)
}
