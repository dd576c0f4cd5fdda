import type { Dialect } from './dialect'
import type { Span, Token } from './token'

/** One SELECT, or the target and sources of one write: where column names are looked up. */
export interface QueryScope {
  readonly parent: QueryScope | undefined
  /** Its rows go to the application, not into another query. */
  readonly outermost: boolean
  readonly tables: TableUse[]
  /** The aliases of its other FROM items: subqueries and functions. Empty where there is none. */
  readonly otherSources: string[]
  /** The words that qualify its joins, such as LEFT and NATURAL. */
  readonly joinWords: Set<string>
  /** The joins whose ON stands right after their one table. */
  readonly joins: Join[]
  /** What follows each ON, of those joins and of all others. */
  readonly joinConditions: OnClause[]
  /** A join is nested or has an alias, so that not all of its tables can be named everywhere. */
  hidesTables?: boolean
  items: readonly Span[]
  /** A SELECT's list of tables and joins. */
  from?: Span
  where?: Span
  groupBy?: readonly Span[]
  having?: Span
  orderBy?: readonly Span[]
  lock?: Lock
}

export interface OnClause extends Span {
  /** Where its chain of joins starts. It can name the tables from there up to itself. */
  readonly chainAt: number
}

/** A query in brackets, with them. */
export interface Subquery extends Span {
  /** It stands for one value, for the rows of an IN or an EXISTS, in FROM, or in WITH. */
  readonly role: 'value' | 'rows' | 'source' | Cte
  /** The SELECTs whose rows it returns. */
  readonly scopes: readonly QueryScope[]
}

export interface Lock extends Span {
  readonly clauses: readonly LockClause[]
}

/** `FOR UPDATE OF a, b NOWAIT` or `LOCK IN SHARE MODE`. */
export interface LockClause extends Span {
  /** The `OF a, b` of a FOR UPDATE or a FOR SHARE. */
  readonly of?: Span & { readonly names: readonly string[] }
}

export interface Join {
  readonly table: TableUse
  readonly isOuter: boolean
  readonly condition: Span
}

export interface Cte {
  readonly name: string
  readonly nameAt: number
}

/** A name that stands where a table can. */
export interface TableUse {
  readonly schema: string | undefined
  readonly name: string
  /** `FROM name`, `TABLE name`, SQLite's `IN name`, or the one table that a write names first. */
  readonly form: 'from' | 'table' | 'in' | 'target'
  readonly scope: QueryScope
  /** The name with its ONLY, `*` and PARTITION list. */
  readonly span: Span
  /** The index of the name's last part. */
  readonly nameAt: number
  /** The alias, or else the name. */
  alias: string
  aliasAt?: number
  /** `orders o (a, b)` */
  columnAliases?: readonly string[]
  /** Index hints and TABLESAMPLE, which only the real table takes. */
  hints?: Span
  /** Set where the name means a CTE. */
  cte?: Cte
  /** It is a view, and its span is the bracketed query that was put in its place. */
  readonly isWrittenOut?: boolean
}

/** The bracketed queries that stand for views, by the offsets at which they open. */
export type NamedQueries = ReadonlyMap<number, { readonly schema: string; readonly name: string }>

export type Clause =
  'items' | 'condition' | 'where' | 'group' | 'order' | 'set' | 'returning' | 'other'

/** A name in an expression. It may also be a keyword, a type, an alias or a whole row. */
export interface ColumnUse {
  readonly span: Span
  /** Schema and table, as far as given. */
  readonly qualifiers: readonly string[]
  /** Undefined for `alias.*`. */
  readonly name: string | undefined
  readonly scope: QueryScope
  readonly clause: Clause
}

export interface Call {
  readonly name: string
  /** The index of its opening bracket, if it has one. */
  readonly bracketAt?: number
  /** It stands in FROM, where SQLite also takes a virtual table with arguments. */
  readonly inFrom?: boolean
}

export interface Assignment {
  /** More than one for `(a, b) = ...`. */
  readonly columns: readonly { readonly qualifier?: string; readonly name: string }[]
  /** It sets an element or a field, such as `tags[1]`. */
  readonly partial: boolean
  readonly left: Span
  readonly value: Span
}

/** `ON CONFLICT ... DO UPDATE` or `ON DUPLICATE KEY UPDATE`. */
export interface Upsert {
  readonly assignments: readonly Assignment[]
  readonly where?: Span
  /** The assignments with their WHERE. */
  readonly span: Span
}

export interface Write {
  readonly verb: 'insert' | 'update' | 'delete'
  readonly verbAt: number
  /** Such as IGNORE. REPLACE stands for each way to spell it. */
  readonly modifiers: ReadonlySet<string>
  readonly scope: QueryScope
  /** It stands inside a CTE. */
  readonly nested: boolean
  /** The target; in MySQL, with all that is joined to it. */
  tableList: Span
  /** The list after an UPDATE's FROM or a DELETE's USING, outside MySQL. */
  sources?: Span
  /** The aliases that MySQL's multi-table DELETE deletes from. */
  deleteFrom?: readonly string[]
  assignments: readonly Assignment[]
  /** The index at which a WHERE stands, or would stand. */
  whereAt: number
  /** ORDER BY and LIMIT. */
  order?: Span
  /** An insert's column list. */
  columns?: readonly string[]
  /** Where that list stands, with its brackets. */
  columnList?: Span
  /** An insert's VALUES, SET or query. */
  source?: Span
  /** An insert's values. Undefined where they come from a query. */
  rows?: readonly (readonly Span[])[]
  upserts: readonly Upsert[]
  returning?: readonly Span[]
  /** The index at which a RETURNING stands, or would stand. */
  returningAt: number
}

/** What the guard needs to know of a statement. Expressions stay opaque. */
export interface Outline {
  readonly text: string
  readonly dialect: Dialect
  readonly tokens: readonly Token[]
  readonly tables: TableUse[]
  readonly ctes: Cte[]
  /** The tokens of each SELECT. One that stands inside another comes before it. */
  readonly selects: Map<QueryScope, Span>
  readonly subqueries: Subquery[]
  readonly columns: ColumnUse[]
  readonly calls: Call[]
  readonly writes: Write[]
  /** Tokens of conditions that can fail for some row, and so could tell of a hidden one. */
  readonly risks: number[]
  /** The same for what is evaluated on filtered rows only, unless they are sorted by it first. */
  readonly lateRisks: number[]
  /** The operand or the subquery behind each risk that has one. */
  readonly riskSpans: Map<number, Span>
  /** The views that are written out in it. No name inside one means an outer table. */
  viewBodies?: readonly Span[]
  /** It has a LIKE, which fails on certain patterns. */
  matchesPatterns: boolean
}
