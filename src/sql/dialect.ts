import type { AnalysisFacts } from './dialects/analysis-facts'
import type { StoreFacts } from './dialects/store-facts'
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

/** How a database compares a bound value with a column. */
export interface Typing {
  /** A parameter takes the column's type, and a value that is not of it is an error. */
  readonly strict: boolean
  readonly hasArrays: boolean
  /** The texts and numbers that it reads as true or false. */
  readonly booleanText: RegExp
  /** The size of every integer column, where the declared type doesn't limit it. */
  readonly integerBits?: number
  /** Text that meets a number becomes one, so that 'ann' = 0. */
  readonly turnsTextIntoNumbers?: boolean
  /** Only a column converts a value. Otherwise any text is greater than any number. */
  readonly hasAffinity?: boolean
}

/** How a list of any length is bound to one placeholder. */
export interface Lists {
  /** `IN (list)` or `NOT IN (list)`. */
  test(list: Sql, how: { readonly negated: boolean; readonly empty: boolean }): Sql
  /** What the driver gets for these items. */
  pack(items: readonly unknown[]): unknown
  /** The driver writes the items into the text, so the list is no value that a table could hold. */
  readonly arePasted?: boolean
}

export interface ParameterLimit {
  readonly most: number
  /** A literal that means what the bound value would. */
  constant(value: unknown): string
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
  /** The texts joined, as an administrator would write it. */
  concatenation(operands: readonly string[]): string
  asText(expression: Sql): Sql
  /** Stars for all but the last characters of a text, and for all of a text no longer than that. */
  keepLast(text: Sql, count: number): Sql
  /** Equality that takes two NULLs as equal. */
  same(left: Sql, right: Sql): Sql
  /** The same for JSON, whatever its spacing. */
  sameJson(left: Sql, right: Sql): Sql
  /** An expression that fails the statement, when it is evaluated, with `marker` in the message. */
  raise(marker: string): string

  readonly typing: Typing
  readonly analysis: AnalysisFacts
  readonly store: StoreFacts
  readonly lists: Lists
  /** Undefined where the driver pastes parameters into the text. */
  readonly parameterLimit?: ParameterLimit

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
