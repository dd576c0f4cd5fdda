import type { Dialect } from './sql/dialect'
import type { Sql } from './sql/fragment'

export type Row = Record<string, unknown>

export interface Session {
  readonly dialect: Dialect
  /** Runs one statement unguarded, and gives its rows, if any. */
  query(statement: Sql | string): Promise<Row[]>
}

export interface SessionOptions {
  /** Wraps the work in a transaction that commits when it resolves. */
  readonly transaction?: boolean
  /** The database itself refuses writes. */
  readonly readOnly?: boolean
  /** Limits the wait for a connection, and each statement. SQLite cannot cancel one. */
  readonly timeoutMs?: number
  /** The ORM's logger hears of the statements. Housekeeping stays out of the application's log. */
  readonly logged?: boolean
}

/** The application's primary database, unguarded, on the adapter's connections. */
export interface Database extends Session {
  /** The application's own schema, on PostgreSQL. */
  readonly ownSchema?: string
  /** Runs the work on one connection. */
  session<T>(options: SessionOptions, work: (session: Session) => Promise<T>): Promise<T>
}
