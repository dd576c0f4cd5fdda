import type { DataSource, Driver, QueryRunner, ReplicationMode } from 'typeorm'
import type { Sql } from '../sql/fragment'
import { toTemplate, type Template } from '../sql/template'
import { bindTemplate } from '../strategies/bind'
import type { Catalog } from '../catalog/catalog'
import type { Session } from '../database'
import type { Grant } from '../strategies/grant'
import type { Given } from './arguments'
import type { Backend, SqlText } from './drivers/backend'
import type { Context, Frame } from './context'
import { SqliteLanes } from '../adapters/typeorm/sqlite-lanes'
import { Supervisor } from './supervisor'
import { Turns } from './turns'

/** What the guard has seen of a connection's transaction. */
export interface Transaction {
  /** The work that began it. */
  readonly frame: Frame | undefined
  changedUserSets?: boolean
  /** Also where it began out of the guard's sight, and so may have. */
  changedSchema?: boolean
  /** It may hold a lock that keeps other sessions from reading the catalog. */
  locksTables?: boolean
  /** The schema with its uncommitted changes, which no other request may go by. */
  own?: { readonly catalog: Catalog; readonly checkedNames: Set<string> }
}

// The methods as TypeORM made them, whichever engine has replaced them since.
const originals = new WeakMap<Driver, Driver['createQueryRunner']>()

/** The DataSource's connections, below the guard: who may use one, and in what state it is. */
export class Connections {
  readonly transactions = new WeakMap<object, Transaction>()
  readonly supervisor: Supervisor
  readonly lanes: SqliteLanes | undefined
  readonly createRunner: (mode: ReplicationMode) => QueryRunner

  constructor(
    readonly dataSource: DataSource,
    readonly backend: Backend,
    readonly context: Context,
  ) {
    const { driver } = dataSource
    this.supervisor = new Supervisor(backend)
    this.createRunner = originals.get(driver) ?? driver.createQueryRunner.bind(driver)
    originals.set(driver, this.createRunner)
    const shared = (): QueryRunner => this.createRunner('master')
    if (backend.dialect.name === 'sqlite')
      this.lanes = new SqliteLanes(driver, shared, () => this.inTransaction(shared()))
    // A transaction from before the start belongs to TypeORM's own runner.
    this.lanes?.settle(shared())
  }

  /** SQLite has one connection, and so one queue. */
  newTurns(): Turns {
    return this.lanes?.turns ?? new Turns()
  }

  inTransaction(runner: QueryRunner): boolean {
    const connection = this.backend.connectionOf(runner)
    return (
      connection !== undefined &&
      (this.backend.inTransaction(connection) ??
        (this.transactions.has(connection) || hasBegun(runner)))
    )
  }

  /** The runner's open transaction, where one can have a schema of its own. */
  transactionOf(runner: QueryRunner): Transaction | undefined {
    const connection = this.backend.loadUncommittedSchema && this.backend.connectionOf(runner)
    if (!connection || !this.inTransaction(runner)) return undefined
    let transaction = this.transactions.get(connection)
    if (!transaction) {
      transaction = { frame: undefined, changedSchema: true }
      this.transactions.set(connection, transaction)
    }
    return transaction
  }

  bind(template: Template, grant?: Grant, given?: Given): SqlText {
    return bindTemplate(template, this.backend, grant, given)
  }

  /** Runs statements on a connection that the caller has to itself. */
  sessionOn(
    connection: object,
    { timeoutMs, logged }: { timeoutMs?: number; logged?: boolean } = {},
  ): Session {
    const { backend, dataSource } = this
    return {
      dialect: backend.dialect,
      query: async (statement: Sql | string) => {
        const bound =
          typeof statement === 'string'
            ? { text: statement, parameters: [] }
            : this.bind(toTemplate(statement, backend.dialect))
        if (logged) dataSource.logger.logQuery(bound.text, bound.parameters)
        return backend.send(connection, bound, timeoutMs)
      },
    }
  }
}

/** `isTransactionActive` is true a little earlier, while the BEGIN is on its way. */
function hasBegun(runner: QueryRunner): boolean {
  return (
    runner.isTransactionActive && (runner as { transactionDepth?: number }).transactionDepth !== 0
  )
}
