import { words } from '../token'

/** What the analysis of a policy must know of a database, to read conditions and try them on rows. */
export interface AnalysisFacts {
  /** Loads node-sql-parser's build for this database. */
  readonly loadParser: () => unknown
  /** Operators that mean OR and AND here, and bind more tightly elsewhere. */
  readonly logicalOperators?: ReadonlySet<string>
  /** A backslash in a text literal may start an escape. */
  readonly backslashMayEscape?: boolean
  /** The zero date IS NULL in a NOT NULL column, and still compares. */
  readonly hasZeroDate?: boolean
  /** A column may hold any value, whatever its declared type. */
  readonly ignoresDeclaredTypes?: boolean
  /** Text types are known by having a collation, and an enum's type lists its labels. */
  readonly spellsOutEnums?: boolean
  /** Any column brings a collation into a comparison, which a parameter doesn't. */
  readonly columnsImposeCollation?: boolean
  /** The planner estimates how many rows a condition matches, and under a LIMIT bets on early ones. */
  readonly estimatesMatches?: boolean
  /** How bound values become a table. */
  readonly valueTables: 'typed values' | 'untyped values' | 'union all'
}

// Each build is large, and the package's main file holds them all. `import()` would fail in
// applications that test with Jest.
/* eslint-disable @typescript-eslint/no-require-imports */
export const postgresAnalysis: AnalysisFacts = {
  loadParser: (): unknown => require('node-sql-parser/build/postgresql'),
  backslashMayEscape: true,
  estimatesMatches: true,
  valueTables: 'typed values',
}

export const mysqlAnalysis: AnalysisFacts = {
  loadParser: (): unknown => require('node-sql-parser/build/mysql'),
  logicalOperators: words('|| &&'),
  backslashMayEscape: true,
  hasZeroDate: true,
  spellsOutEnums: true,
  valueTables: 'union all',
}

export const sqliteAnalysis: AnalysisFacts = {
  loadParser: (): unknown => require('node-sql-parser/build/sqlite'),
  ignoresDeclaredTypes: true,
  columnsImposeCollation: true,
  valueTables: 'untyped values',
}
