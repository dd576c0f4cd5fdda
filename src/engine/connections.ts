// Knows which connections are in a transaction, and opens sessions for the engine's own SQL. Where
// the driver reports the server's transaction status, that counts. A transaction whose start the
// engine didn't see may have run DDL, and is treated as if it had.
import type { Sql } from '../sql/fragment'
import { toTemplate, type Template } from '../sql/template'
import { bindTemplate } from '../strategies/bind'
import type { Catalog } from '../catalog/catalog'
import type { CommonOptions } from '../options'
import type { Session } from '../database'
import type { Grant } from '../strategies/grant'
import type { AppSql } from './statement'
import type { Driver, Preparer, SqlText } from './drivers/driver'
import type { ContextStorage, Operation } from './context'
import { ConnectionMonitor } from './monitor'
import type { Adapter, Connection } from './connection'

/** What the guard has seen of a connection's transaction. */
export interface Transaction {
  /** The work that began it. */
  readonly operation: Operation | undefined
  changedUserSets?: boolean
  /** Also true for a transaction whose BEGIN the guard did not see. */
  changedSchema?: boolean
  /** It may hold a lock that keeps other sessions from reading the catalog. */
  locksTables?: boolean
  /** The schema with its uncommitted changes, which no other request may go by. */
  own?: { readonly catalog: Catalog; readonly checkedNames: Set<string> }
}

export class Connections {
  /** By client. */
  readonly transactions = new WeakMap<object, Transaction>()
  readonly driver: Driver
  readonly monitor: ConnectionMonitor
  readonly preparer: Preparer | undefined

  constructor(
    readonly adapter: Adapter,
    readonly context: ContextStorage,
    { leakproofFunctions = [], preparedStatements = false }: CommonOptions,
  ) {
    const { dialect } = adapter.driver
    const added = leakproofFunctions.map((name) => name.toUpperCase())
    const leakproof = new Set([...dialect.leakproof, ...added])
    this.driver = { ...adapter.driver, dialect: { ...dialect, leakproof } }
    this.monitor = new ConnectionMonitor(this.driver)
    this.preparer = this.driver.preparer?.(preparedStatements)
  }

  inTransaction(connection: Connection): boolean {
    const { client } = connection
    return (
      client !== undefined &&
      (this.driver.inTransaction(client) ?? (this.transactions.has(client) || connection.hasBegun))
    )
  }

  /** The connection's open transaction, where one can have a schema of its own. */
  transactionOf(connection: Connection): Transaction | undefined {
    const client = this.driver.loadUncommittedSchema && connection.client
    if (!client || !this.inTransaction(connection)) return undefined
    let transaction = this.transactions.get(client)
    if (!transaction) {
      transaction = { operation: undefined, changedSchema: true }
      this.transactions.set(client, transaction)
    }
    return transaction
  }

  bind(template: Template, grant?: Grant, appSql?: AppSql): SqlText {
    return bindTemplate(template, this.driver, grant, appSql)
  }

  /** Runs statements on a connection that the caller has to itself. */
  sessionOn(
    client: object,
    { timeoutMs, logged }: { timeoutMs?: number; logged?: boolean } = {},
  ): Session {
    const { driver, adapter } = this
    return {
      dialect: driver.dialect,
      query: async (statement: Sql | string) => {
        const bound =
          typeof statement === 'string'
            ? { text: statement, parameters: [] }
            : this.bind(toTemplate(statement, driver.dialect))
        if (logged) adapter.logQuery(bound.text, bound.parameters)
        return driver.send(client, bound, timeoutMs)
      },
    }
  }
}
