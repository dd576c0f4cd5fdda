import type { AnalysisFacts } from './dialects/analysis-facts'
import type { Comparisons } from './dialects/comparisons'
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
  /** True and false are values of their own, and not 1 and 0. */
  readonly hasBooleans?: boolean
  /** A moment is stored as text, in UTC. */
  readonly storesTimeAsText?: boolean
  /** A text column may have a character set that lacks some characters. */
  readonly hasCharsetPerColumn?: boolean
  /** A CASE turns an INT UNSIGNED into a BIGINT. */
  readonly caseWidensUnsigned?: boolean
  /** True for NaN or an invalid date, where a column of this kind can take one. */
  isNotANumber?(value: Sql, columnKind: string): Sql
}

/** How a list of any length is bound to one placeholder. */
export interface Lists {
  /** `IN (list)` or `NOT IN (list)`. */
  test(list: Sql, how: { readonly negated: boolean; readonly empty: boolean }): Sql
  /** Whether the cell is one of some keys, of which there is at least one. */
  hasKey(cell: Sql, keys: readonly unknown[], isBinary: boolean): Sql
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

/** What the lexer and the reader must know of a database's syntax. */
export interface Grammar {
  /** Words that the reader acts on in this database only. Elsewhere they may be names. */
  readonly keywords: ReadonlySet<string>
  /** Words that are no alias after a table, though they start no clause and no join. */
  readonly neverAliases: ReadonlySet<string>
  /** Words between SELECT and its first item, where there are more than ALL and DISTINCT. */
  readonly selectOptions?: ReadonlySet<string>
  /** Words that follow a write's verb directly. Without them, `OR IGNORE` and the like do. */
  readonly writeModifiers?: ReadonlySet<string>
  /** Verbs whose statements read no rows, unless they have a bracket. */
  readonly sessionVerbs?: ReadonlySet<string>
  /** `schema.table` has two. */
  readonly maxTableNameParts: number
  /** `1st` is a name, and so is a reserved word before a dot, as in `order.money`. */
  readonly hasLooseNames?: boolean
  /** A string is a name wherever only a name can stand. */
  readonly takesStringsAsNames?: boolean
  /** A backslash escapes the next character in every string. */
  readonly hasBackslashEscapes?: boolean
  /** `||` means OR. */
  readonly pipesMeanOr?: boolean
  /** There is no `IS DISTINCT FROM`, so that FROM starts a clause. */
  readonly lacksDistinctFrom?: boolean
  /** `orders o (a, b)` renames the table's columns. */
  readonly hasColumnAliases?: boolean
  /** A table's alias alone is its whole row, and `alias.name` can call `name` on that row. */
  readonly hasRowValues?: boolean
  /** `x IN name` reads a table, and `FROM name(...)` may read a virtual one. */
  readonly hasTableShorthands?: boolean
  /** A CTE sees itself and those after it, even without RECURSIVE. */
  readonly ctesAreRecursive?: boolean
  /** A SET statement takes any expression, subqueries included. */
  readonly setTakesExpressions?: boolean
  /** An insert may leave out INTO, and have VALUE or SET in place of VALUES. */
  readonly hasShortInserts?: boolean
  /** An upsert is ON DUPLICATE KEY UPDATE, with `VALUES(column)` or `AS new`, not ON CONFLICT. */
  readonly hasOnDuplicateKey?: boolean
  /** An update or a delete names a join, and may change several of its tables. */
  readonly writesToJoins?: boolean
  /** `DELETE FROM target USING others`. */
  readonly hasDeleteUsing?: boolean
  /** A write's ORDER BY and LIMIT come after its RETURNING. */
  readonly ordersAfterReturning?: boolean
}

/** What bears on guarding a write. */
export interface Writes {
  /** Where a changed row is tested. Without RETURNING on updates, in an assignment or a look-up. */
  readonly checkedIn: 'returning' | 'assignments'
  /** What finds a written row again within its transaction. */
  readonly rowIdentity: 'ctid' | 'rowid' | 'unique key'
  /** A function that stores a flag and gives the one before. Without it, `xmax` shows an update. */
  readonly updatedFlag?: string
  /** A write can stand inside a CTE. */
  readonly standInCtes?: boolean
  /** A subquery may read the written table only through a copy. */
  readonly readsTargetThroughCopy?: boolean
  /** RETURNING knows the table by its name, whatever its alias. */
  readonly returningIgnoresAlias?: boolean
  /** RETURNING sees more than the written row: the joined tables, OLD and NEW. */
  readonly returnsOtherRows?: boolean
  /** A subquery in RETURNING sees the written table as it was before the statement. */
  readonly returningSeesOldTable?: boolean
  /** An insert with no column list takes no value for a generated column. */
  readonly skipsGeneratedColumns?: boolean
  /** DEFAULT is no value, so an ORM writes out the column's default instead. */
  readonly lacksDefaultKeyword?: boolean
}

/** How a database plans a query, where that could leak or lose rows. */
export interface Planning {
  /** It may sort a table before the join that a right's subquery has become. */
  readonly sortsBeforeJoins?: boolean
  /** Inside any expression, it may replace a column by a value or a column that it must equal. */
  readonly substitutesEqualColumns?: boolean
  /** The rows of an IN or an EXISTS pass all of its conditions before they meet the outer query. */
  readonly finishesSubqueriesFirst?: boolean
  /** WHERE or HAVING can use a select item by its label, and so run it on unfiltered rows. */
  readonly filtersByLabels?: boolean
  /** It indexes a derived table's copy in column order, and a NOT IN on the first loses rows. */
  readonly indexesCopiesInOrder?: boolean
  /** It runs a query of one row while it plans, even under LIMIT 0. */
  readonly runsSingleRowQueries?: boolean
  /** A view's ORDER BY holds, but a derived table's only with a LIMIT. */
  readonly dropsOrderOfDerivedTables?: boolean
  /** A lock clause reaches into a view, but not into a derived table. */
  readonly locksNothingInDerivedTables?: boolean
  /** A CTE may have more columns than its list names. */
  readonly allowsUnnamedCteColumns?: boolean
}

/** All that differs between the databases' SQL. */
export interface Dialect {
  /** Only to choose a database's own files, and inside them. Other code asks for a member. */
  readonly name: DialectName
  /** Which of the MySQL family the server is, whatever type the DataSource has. */
  readonly server?: 'mariadb' | 'mysql'
  /** RETURNING is a keyword. */
  readonly hasReturning: boolean
  readonly grammar: Grammar
  readonly writes: Writes
  readonly planning: Planning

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
  /** The text as a JSON string, to stand beside a JSON column. */
  jsonLiteral(text: string): string
  /** The texts joined, as an administrator would write it. */
  concatenation(operands: readonly string[]): string
  asText(expression: Sql): Sql
  /** Stars for all but the last characters of a text, and for all of a text no longer than that. */
  keepLast(text: Sql, count: number): Sql
  /** Equality that takes two NULLs as equal. */
  same(left: Sql, right: Sql): Sql
  /** An expression that fails the statement, when it is evaluated, with `marker` in the message. */
  raise(marker: string): string

  readonly typing: Typing
  readonly comparisons: Comparisons
  readonly analysis: AnalysisFacts
  readonly store: StoreFacts
  readonly lists: Lists
  /** `$1`, a `?` that the server binds, or a `?` that the driver replaces by the value's text. */
  readonly placeholders: 'numbered' | 'positional' | 'pasted'
  /** An ORM writes numbers into the text, where it binds them for other databases. */
  readonly getsNumbersInline?: boolean
  /** Undefined where the driver pastes parameters into the text. */
  readonly parameterLimit?: ParameterLimit

  /** Ends a derived table so that no outer condition is run on its rows before its own. */
  readonly fence: string
  /** A FROM that lets a SELECT of no table have a WHERE. */
  readonly fromNothing?: string
  /** Columns that every table has, outside `*`. */
  readonly systemColumns: ReadonlySet<string>
  /** Which primary keys those columns are another name for. */
  readonly keyBehindSystemColumns?: 'any' | 'auto-increment'
  /** An unlabelled select item is named by its text, cut to this length. */
  readonly textLabelLength?: number
  /** A function can be created in the database, and so be newer than the catalog. */
  readonly hasStoredFunctions?: boolean
  /** Whether it is one of the database's own relations that the catalog doesn't list. */
  isBuiltInRelation?(schema: string, name: string): boolean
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
