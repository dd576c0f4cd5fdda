import { unsupportedSql } from '../../errors'
import type { Dialect, DialectName } from '../dialect'
import { isName, nameOf } from '../lexer'
import type { Cte, Outline, QueryScope } from '../outline'
import { END, type Token } from '../token'

/** A position in a statement's tokens, and the outline that is being filled in. */
export class Cursor {
  at = 0
  /** The CTEs that are in scope, by `columnKey`, innermost last. */
  readonly ctes: Map<string, Cte>[] = []
  /** What `opensQuery` found for brackets that open with a bracket. */
  readonly queryBrackets = new Map<number, boolean>()
  readonly outline: Outline

  constructor(
    readonly text: string,
    readonly tokens: readonly Token[],
    readonly dialect: Dialect,
  ) {
    this.outline = {
      text,
      dialect,
      tokens,
      tables: [],
      ctes: [],
      columns: [],
      calls: [],
      writes: [],
      risks: [],
      lateRisks: [],
      matchesPatterns: false,
    }
  }

  token(ahead = 0): Token {
    return this.tokens[this.at + ahead] ?? END
  }

  key(ahead = 0): string {
    return this.token(ahead).key
  }

  is(dialect: DialectName): boolean {
    return this.dialect.name === dialect
  }

  /** Moves past the keys if they come next, in this order. */
  take(...keys: string[]): boolean {
    for (let ahead = 0; ahead < keys.length; ahead++)
      if (this.key(ahead) !== keys[ahead]) return false
    this.at += keys.length
    return true
  }

  takeOneOf(keys: ReadonlySet<string>): string | undefined {
    const key = this.key()
    if (!keys.has(key)) return undefined
    this.at++
    return key
  }

  expect(...keys: string[]): void {
    if (!this.take(...keys)) throw this.unexpected()
  }

  isName(ahead = 0): boolean {
    return isName(this.token(ahead), this.dialect)
  }

  takeName(): string {
    if (!this.isName()) throw this.unexpected()
    const name = nameOf(this.token(), this.text, this.dialect)
    this.at++
    return name
  }

  /** `a.b.c`, up to a `.*`. */
  takeDottedName(): string[] {
    const parts = [this.takeName()]
    while (this.key() === '.' && this.isName(1)) {
      this.at++
      parts.push(this.takeName())
    }
    return parts
  }

  takeList<T>(takeItem: () => T): T[] {
    const items = [takeItem()]
    while (this.take(',')) items.push(takeItem())
    return items
  }

  /** `(a, b)`, which may be empty. */
  takeNameList(): string[] {
    this.expect('(')
    const names = this.key() === ')' ? [] : this.takeList(() => this.takeDottedName().pop() ?? '')
    this.expect(')')
    return names
  }

  /** Names a keyword or a symbol, but never a value. */
  unexpected(): Error {
    const { kind, key, start } = this.token()
    const what = kind === 'end' ? 'an early end' : `${key ? `"${key}"` : `a ${kind}`} at ${start}`
    return unsupportedSql(
      `a statement with ${what}`,
      'Check its syntax, write it another way, or run it inside rbac.unrestricted().',
    )
  }
}

export function newScope(parent: QueryScope | undefined, outermost: boolean): QueryScope {
  return { parent, outermost, tables: [], otherSources: [], joinWords: new Set(), items: [] }
}
