// Runs a statement while it holds its connection's lock, and notes what it changed before the next
// one starts. Nothing here is async, since under AsyncLocalStorage every promise costs time.
import { changesSchemaLater, locksTables } from '../sql/effect'
import { AsyncSlot } from './async-slot'
import type { Authorizer } from './authorizer'
import type { Connections } from './connections'
import { promiseOf } from './context'
import type { LiveCatalog } from './live-catalog'
import type { RunningStatement } from './monitor'
import type { Statement } from './statement'

type Recover<T> = (error: unknown) => T | Promise<T>

function rethrow(error: unknown): never {
  throw error
}

export class Scheduler {
  /** The lock's holder while the library calls a hook, whose own statements must not wait for it. */
  private readonly heldLock = new AsyncSlot<object>()

  constructor(
    private readonly connections: Connections,
    private readonly catalog: LiveCatalog,
    private readonly authorizer: Authorizer,
  ) {}

  /** `recover` runs after the lock is released. */
  withLock<T>(
    statement: Statement,
    work: () => Promise<T>,
    recover: Recover<T> = rethrow,
    running?: RunningStatement,
  ): Promise<T> {
    const { connection } = statement
    const { lock } = connection
    const { adapter, monitor } = this.connections
    const { shared } = adapter
    const hasHooks = adapter.hasQueryHooks()
    const isInside = hasHooks && lock.holder !== undefined && this.heldLock.get() === lock.holder

    const finish = (succeeded: boolean): void => {
      try {
        if (running) monitor.remove(running)
        if (statement.effect !== 'read' || statement.text.includes(';'))
          this.track(statement, succeeded)
        shared?.afterStatement(connection)
      } finally {
        if (!isInside) lock.release()
      }
    }
    const start = (): Promise<T> => {
      if (running) monitor.add(running)
      return promiseOf(hasHooks ? () => this.heldLock.run(lock.holder, work) : work).then(
        (result) => {
          finish(true)
          return result
        },
        (error: unknown) => {
          finish(false)
          return recover(error)
        },
      )
    }
    if (isInside) return start()
    const waiting = lock.acquire(shared?.mayUse(connection, statement.operation))
    return waiting ? waiting.then(start, recover) : start()
  }

  /** Drops the catalog and user sets that a statement outdates, and again when its transaction ends. */
  private track({ connection, operation, text, effect }: Statement, succeeded: boolean): void {
    const { catalog, authorizer } = this
    const { driver, transactions } = this.connections
    const { client } = connection
    if (!client) return
    if (effect === 'begin' && succeeded)
      transactions.set(client, { ...transactions.get(client), operation })
    const transaction = transactions.get(client) ?? this.connections.transactionOf(connection)
    const isOver = effect === 'end' || driver.inTransaction(client) === false
    const ends = isOver || effect === 'savepoint' || effect === 'begin'
    const changedSchema =
      effect === 'schema' || changesSchemaLater(text) || (ends && transaction?.changedSchema)
    const changedUserSets =
      changedSchema ||
      (ends && transaction?.changedUserSets) ||
      (effect === 'write' && authorizer.concernsUserSets(text, catalog.current))
    // Until it commits, other sessions see no change, and would only wait for its locks.
    const isPrivate = transaction && driver.loadUncommittedSchema && !isOver && effect !== 'begin'
    if (changedSchema && !isPrivate) catalog.markStale()
    if (changedUserSets) authorizer.forgetUserSets()
    if (isOver) transactions.delete(client)
    else if (transaction) {
      if (changedSchema) transaction.own = undefined
      transaction.changedSchema ||= changedSchema
      transaction.changedUserSets ||= changedUserSets
      transaction.locksTables ||= locksTables(text)
    }
  }
}
