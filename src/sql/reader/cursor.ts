import { unsupportedSql } from '../../errors'
import type { Dialect, Grammar } from '../dialect'
import { isName, nameOf } from '../lexer'
import type { Clause, Cte, NamedQueries, Outline, QueryScope, Subquery } from '../outline'
import { END, type Token } from '../token'

/** Where an expression stands. */
export interface Place {
  readonly scope: QueryScope
  readonly clause: Clause
  /** The database may evaluate it on rows that it has not filtered yet. */
  readonly early: boolean
}

/** Reads a query or a write, with its CTEs, and gives the SELECTs whose rows it returns. */
type QueryReader = (
  cursor: Cursor,
  parent: QueryScope | undefined,
  outermost: boolean,
) => QueryScope[]

/** A position in a statement's tokens, and the outline that is being filled in. */
export class Cursor {
  at = 0
  /** The CTEs that are in scope, by `columnKey`, innermost last. */
  readonly ctes: Map<string, Cte>[] = []
  /** What `opensQuery` found for brackets that open with a bracket. */
  readonly queryBrackets = new Map<number, boolean>()
  readonly outline: Outline
  readonly grammar: Grammar

  constructor(
    readonly text: string,
    readonly tokens: readonly Token[],
    readonly dialect: Dialect,
    /** A query can stand inside any part of another, so the readers of the parts call back. */
    readonly readQuery: QueryReader,
    readonly named?: NamedQueries,
  ) {
    this.grammar = dialect.grammar
    this.outline = {
      text,
      dialect,
      tokens,
      tables: [],
      ctes: [],
      selects: new Map(),
      subqueries: [],
      columns: [],
      calls: [],
      writes: [],
      risks: [],
      lateRisks: [],
      riskSpans: new Map(),
      matchesPatterns: false,
    }
  }

  token(ahead = 0): Token {
    return this.tokens[this.at + ahead] ?? END
  }

  key(ahead = 0): string {
    return this.token(ahead).key
  }

  /** Whether the word is a keyword in this database, of those that are not one in all. */
  hasKeyword(key: string): boolean {
    return this.grammar.keywords.has(key)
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

  /** `(a, b)`, which may be empty. Of a dotted name it keeps one part, by default the last. */
  takeNameList(part = -1): string[] {
    this.expect('(')
    const names =
      this.key() === ')' ? [] : this.takeList(() => this.takeDottedName().at(part) ?? '')
    this.expect(')')
    return names
  }

  takeBracketedQuery(parent: QueryScope | undefined, outermost: boolean): QueryScope[] {
    this.expect('(')
    const scopes = this.readQuery(this, parent, outermost)
    this.expect(')')
    return scopes
  }

  takeSubquery(parent: QueryScope | undefined, role: Subquery['role']): void {
    const from = this.at
    const scopes = this.takeBracketedQuery(parent, false)
    this.outline.subqueries.push({ from, to: this.at, role, scopes })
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
  return {
    parent,
    outermost,
    tables: [],
    otherSources: [],
    joinWords: new Set(),
    joins: [],
    joinConditions: [],
    items: [],
  }
}
