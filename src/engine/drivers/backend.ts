import type { DataSource, QueryRunner } from 'typeorm'
import type { Abilities } from '../../guard/plan'
import type { Dialect } from '../../sql/dialect'
import type { Row, Session } from '../../database'
import type { Schema } from '../../catalog/schema'
import type { Failure, Fields } from '../query-errors'
import { openMysql } from './mysql'
import { openPostgres } from './postgres'
import { openSqlite } from './sqlite'

/** TypeORM's `QueryResult`. */
export interface Outcome {
  raw: unknown
  records: Row[]
  affected?: number
}

export interface SqlText {
  readonly text: string
  readonly parameters: unknown[]
}

/** Hears of a connection's statements and errors before the ORM does. */
export interface Watcher {
  /** The statement waits for the promise, and fails with it. */
  beforeStatement(connection: object): Promise<void> | undefined
  onError(connection: object, error: object): void
}

export interface Spare {
  readonly connection: object
  readonly close: () => void
}

/** All that differs between the drivers. A connection is the driver's own object. */
export interface Backend {
  readonly dialect: Dialect
  readonly abilities: Abilities
  readonly begin: string
  readonly beginReadOnly: string
  /** Runs a statement past TypeORM, its logger and its subscribers. */
  send(connection: object, statement: SqlText, timeoutMs?: number): Promise<Row[]>
  /** `schemas` are those that must be read, where reading all would be too slow. */
  loadSchema(session: Session, schemas: ReadonlySet<string>): Promise<Schema>
  /**
   * The schema as an open transaction sees it, or nothing if it reads from a snapshot. Absent where
   * a transaction has no schema of its own.
   */
  readonly loadUncommittedSchema?: (session: Session) => Promise<Schema | undefined>
  /** A connection to the primary, outside the pool. Absent where there is only one. */
  readonly openSpare?: () => Promise<Spare>
  /** The connection whose settings were checked at the start. */
  readonly firstConnection?: object
  /** Checks and takes the settings of a DataSource that has connected again. */
  reopen(): Promise<void>
  /** The watcher hears of each connection that the pool lends from now on. */
  watchWith(watcher: Watcher): void
  /** The same for a connection that may have been lent before. */
  watch(connection: object): void
  /** Why the guard can't rely on how this connection reads or runs SQL, if it can't. */
  findUnreadable(connection: object): Promise<string | undefined>
  /** Takes the values that the user may not see out of the driver's error. */
  conceal?(error: Fields, failure: Failure): void
  /** The driver has stopped waiting, so the statement may yet run, or never. */
  isTimeout(error: DriverError): boolean
  /** Whether this error has left the connection's transaction able only to roll back. */
  hasAborted(connection: object, error: unknown): boolean
  /** Undefined before the runner has connected. */
  connectionOf(runner: QueryRunner): object | undefined
  /** Undefined where the driver doesn't tell. */
  inTransaction(connection: object): boolean | undefined
  /** Closes a connection whose state is unknown, so that the pool doesn't hand it out again. */
  destroy(runner: QueryRunner): void
  /** What the write would have given without the RETURNING that the guard added. */
  withoutReturning(outcome: Outcome, connection: object): Outcome
  /** Clears the mark of an upsert that failed between its update and its check. */
  forgetUpsert?(): void
  /** Whether the error is about a table, a column or a function that doesn't exist. */
  missesName(error: DriverError): boolean
  /** The statement as the server would get it, where the driver pastes parameters into the text. */
  paste?(text: string, parameters: unknown): string
}

export interface DriverError {
  readonly code?: unknown
  readonly errno?: unknown
  readonly message?: string
}

export async function openBackend(
  dataSource: DataSource,
  leakproofFunctions: readonly string[],
): Promise<Backend> {
  const backend = await byType(dataSource)
  const leakproof = new Set([
    ...backend.dialect.leakproof,
    ...leakproofFunctions.map((name) => name.toUpperCase()),
  ])
  return { ...backend, dialect: { ...backend.dialect, leakproof } }
}

function byType(dataSource: DataSource): Backend | Promise<Backend> {
  const { type } = dataSource.options
  if (type === 'postgres') return openPostgres(dataSource)
  if (type === 'mysql' || type === 'mariadb') return openMysql(dataSource)
  if (type === 'better-sqlite3') return openSqlite(dataSource)
  throw new TypeError(
    `data-rbac cannot guard the database type "${type}". ` +
      'It supports postgres, mysql, mariadb and better-sqlite3.',
  )
}
