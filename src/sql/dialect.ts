import type { Sql } from './fragment'
import type { TokenKind } from './token'

export type DialectName = 'postgres' | 'mysql' | 'sqlite'

/** What starts at some offset of the text, and where it ends. */
export type Scanned = readonly [kind: TokenKind | 'comment', end: number]

/** A column of some type can fail a condition in a statement that has certain words or types. */
export interface TypeHazard {
  readonly type: RegExp
  readonly words: ReadonlySet<string>
  /** The type of another column, to which it would be converted. */
  readonly otherType?: RegExp
  /** Only where this extension is installed. */
  readonly extension?: string
}

/** All that differs between the databases' SQL. */
export interface Dialect {
  readonly name: DialectName
  /** Which of the MySQL family the server is, whatever type the DataSource has. */
  readonly server?: 'mariadb' | 'mysql'
  /** RETURNING is a keyword. */
  readonly hasReturning: boolean

  /** Reads quotes, comments and parameters. Gives nothing for words, numbers and punctuation. */
  scan(text: string, at: number): Scanned | undefined
  /** The name that a bare or unquoted identifier stands for. */
  identifier(text: string, quoted: boolean): string
  /** Equal for two names of the same table, schema or alias. */
  tableKey(name: string): string
  /** Equal for two names of the same column, function or CTE. */
  columnKey(name: string): string

  quote(identifier: string): string
  literal(text: string): string
  asText(expression: Sql): Sql
  /** Stars for all but the last characters of a text, and for all of a text no longer than that. */
  keepLast(text: Sql, count: number): Sql
  /** Equality that takes two NULLs as equal. */
  same(left: Sql, right: Sql): Sql
  /** The same for JSON, whatever its spacing. */
  sameJson(left: Sql, right: Sql): Sql
  /** An expression that fails the statement, when it is evaluated, with `marker` in the message. */
  raise(marker: string): string

  /** Ends a derived table so that no outer condition is run on its rows before its own. */
  readonly fence: string
  /** Columns that every table has, outside `*`. */
  readonly systemColumns: ReadonlySet<string>
  /** Operators and functions whose success doesn't depend on a row's values. */
  readonly leakproof: ReadonlySet<string>
  /** Of those, the ones that can fail after all, for certain types. */
  readonly typeHazards: readonly TypeHazard[]
  /** In a write, comparing a text with a number is an error, where in a read it is a warning. */
  readonly conversionsFailInWrites?: boolean
  /** Built-in functions that read tables or files named by their arguments. */
  readonly readingFunctions: RegExp
  /** System relations, as `schema.name`, that show values of other tables or sessions. */
  readonly revealingRelations: RegExp
}
