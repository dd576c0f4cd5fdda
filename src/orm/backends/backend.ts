import type { DataSource, QueryRunner } from 'typeorm'
import type { Abilities } from '../../guard/plan'
import type { Dialect } from '../../sql/dialect'
import type { Row, Session } from '../../strategies/database'
import type { Schema } from '../../strategies/schema'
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
