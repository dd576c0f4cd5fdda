export type TokenKind =
  | 'word'
  | 'quoted'
  | 'string'
  | 'number'
  /** `?` or `$1`. */
  | 'parameter'
  /** MySQL's `@name`, SQLite's named parameters, and a policy's `:user.id`. */
  | 'variable'
  | 'symbol'
  | 'end'

export interface Token {
  readonly kind: TokenKind
  readonly start: number
  readonly end: number
  /** A symbol's text, or in capitals a word that could be a keyword. Otherwise empty. */
  readonly key: string
  /** For a bracket, the index of its other half. For a parameter, the argument it takes. */
  link: number
}

/** The tokens from index `from` up to, but without, `to`. */
export interface Span {
  readonly from: number
  readonly to: number
}

export const END: Token = { kind: 'end', start: 0, end: 0, key: '', link: -1 }

export function contains(span: Span, index: number): boolean {
  return index >= span.from && index < span.to
}

export function words(list: string): ReadonlySet<string> {
  return new Set(list.trim().split(/\s+/))
}

/** A literal or a parameter. */
export function isConstant({ kind }: Token): boolean {
  return kind === 'string' || kind === 'number' || kind === 'parameter'
}
