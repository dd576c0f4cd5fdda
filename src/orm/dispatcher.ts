import type { QueryRunner } from 'typeorm'
import type { Effect } from '../sql/effect'
import { AsyncSlot } from './async-slot'
import type { Authorizer } from './authorizer'
import type { Connections } from './connections'
import { promiseOf, type Frame } from './context'
import type { LiveCatalog } from './live-catalog'
import type { Turns } from './turns'

/** One query runner, as it is below the guard. */
export interface Line {
  readonly runner: QueryRunner
  readonly turns: Turns
  readonly send: (text: string, parameters?: unknown, structured?: boolean) => Promise<unknown>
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
  run<T>(request: Request, work: () => Promise<T>, recover: Recover<T> = rethrow): Promise<T> {
    const { runner, turns } = request.line
    const { lanes, dataSource } = this.connections
    const hasSubscribers = dataSource.subscribers.some(
      (each) => 'beforeQuery' in each || 'afterQuery' in each,
    )
    const isInside =
      hasSubscribers && turns.current !== undefined && this.insideTurn.get() === turns.current

    const finish = (succeeded: boolean): void => {
      try {
        if (request.effect !== 'read') this.track(request, succeeded)
        lanes?.settle(runner)
      } finally {
        if (!isInside) turns.end()
      }
    }
    const start = (): Promise<T> =>
      promiseOf(hasSubscribers ? () => this.insideTurn.run(turns.current, work) : work).then(
        (result) => {
          finish(true)
          return result
        },
        (error: unknown) => {
          finish(false)
          return recover(error)
        },
      )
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
    const transaction = transactions.get(connection)
    const ends = effect === 'end' || effect === 'savepoint'
    const changedSchema = effect === 'schema' || (ends && transaction?.changedSchema)
    const changedUserSets =
      changedSchema ||
      (ends && transaction?.changedUserSets) ||
      (effect === 'write' && authorizer.concernsUserSets(text, catalog.current))
    if (changedSchema) catalog.markStale()
    if (changedUserSets) authorizer.forgetUserSets()
    if (effect === 'end') transactions.delete(connection)
    else if (transaction) {
      transaction.changedSchema ||= changedSchema
      transaction.changedUserSets ||= changedUserSets
    }
  }
}
