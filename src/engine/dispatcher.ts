import type { QueryRunner } from 'typeorm'
import { changesSchemaLater, locksTables, type Effect } from '../sql/effect'
import { AsyncSlot } from './async-slot'
import type { Authorizer } from './authorizer'
import type { Connections } from './connections'
import { promiseOf, type Frame } from './context'
import type { LiveCatalog } from './live-catalog'
import type { Running } from './supervisor'
import type { Turns } from './turns'

/** One query runner, as it is below the guard. */
export interface Line {
  readonly runner: QueryRunner
  readonly connections: Connections
  readonly turns: Turns
  /** Resolves when the checked write that is under way has been kept or undone. */
  checking: Promise<unknown> | undefined
  readonly send: (text: unknown, parameters?: unknown, structured?: boolean) => Promise<unknown>
}

/** One statement of the application's. */
export interface Request {
  readonly line: Line
  readonly frame: Frame | undefined
  readonly text: string
  readonly parameters: unknown
  readonly effect: Effect
}

type Recover<T> = (error: unknown) => T | Promise<T>

function rethrow(error: unknown): never {
  throw error
}

/**
 * Gives each statement its turn on the connection, and notes what it has changed. It isn't async,
 * because under AsyncLocalStorage every promise of every query costs time.
 */
export class Dispatcher {
  /** The turn within which TypeORM is calling a subscriber, whose own queries must not wait for it. */
  private readonly insideTurn = new AsyncSlot<object>()

  constructor(
    private readonly connections: Connections,
    private readonly catalog: LiveCatalog,
    private readonly authorizer: Authorizer,
  ) {}

  /** `recover` runs after the turn has ended. */
  run<T>(
    request: Request,
    work: () => Promise<T>,
    recover: Recover<T> = rethrow,
    running?: Running,
  ): Promise<T> {
    const { runner, turns } = request.line
    const { lanes, dataSource, supervisor } = this.connections
    const hasSubscribers = dataSource.subscribers.some(
      (each) => 'beforeQuery' in each || 'afterQuery' in each,
    )
    const isInside =
      hasSubscribers && turns.current !== undefined && this.insideTurn.get() === turns.current

    const finish = (succeeded: boolean): void => {
      try {
        if (running) supervisor.running.delete(running)
        if (request.effect !== 'read' || request.text.includes(';')) this.track(request, succeeded)
        lanes?.settle(runner)
      } finally {
        if (!isInside) turns.end()
      }
    }
    const start = (): Promise<T> => {
      if (running) supervisor.running.add(running)
      return promiseOf(hasSubscribers ? () => this.insideTurn.run(turns.current, work) : work).then(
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
    const waiting = isInside ? undefined : turns.take(lanes?.admission(runner, request.frame))
    return waiting ? waiting.then(start, recover) : start()
  }

  /** Follows transactions, so that what a statement outdates is dropped again when they end. */
  private track({ line, frame, text, effect }: Request, succeeded: boolean): void {
    const { catalog, authorizer } = this
    const { backend, transactions } = this.connections
    const connection = backend.connectionOf(line.runner)
    if (!connection) return
    if (effect === 'begin' && succeeded)
      transactions.set(connection, { ...transactions.get(connection), frame })
    const transaction = transactions.get(connection) ?? this.connections.transactionOf(line.runner)
    const isOver = effect === 'end' || backend.inTransaction(connection) === false
    const ends = isOver || effect === 'savepoint' || effect === 'begin'
    const changedSchema =
      effect === 'schema' || changesSchemaLater(text) || (ends && transaction?.changedSchema)
    const changedUserSets =
      changedSchema ||
      (ends && transaction?.changedUserSets) ||
      (effect === 'write' && authorizer.concernsUserSets(text, catalog.current))
    // Until it commits, other sessions see no change, and would only wait for its locks.
    const isPrivate = transaction && backend.loadUncommittedSchema && !isOver && effect !== 'begin'
    if (changedSchema && !isPrivate) catalog.markStale()
    if (changedUserSets) authorizer.forgetUserSets()
    if (isOver) transactions.delete(connection)
    else if (transaction) {
      if (changedSchema) transaction.own = undefined
      transaction.changedSchema ||= changedSchema
      transaction.changedUserSets ||= changedUserSets
      transaction.locksTables ||= locksTables(text)
    }
  }
}
