import type { EventEmitter } from 'node:events'
import type { Watcher } from './backend'

export type Done = (error: unknown, ...results: unknown[]) => void

export interface Connection {
  readonly config: { readonly queryFormat?: unknown; readonly noBackslashEscapes?: unknown }
  /** Older versions of mysql2 don't keep it. */
  readonly serverStatus?: number
  query: (...given: unknown[]) => EventEmitter | undefined
  format(text: string, values: unknown): string
  on(event: 'error', listener: () => void): unknown
  end(done: () => void): void
  destroy(): void
}

interface Driver {
  /** TypeORM passes each connection that it takes from a pool through this. */
  prepareDbConnection: (connection: Connection) => Connection
}

const watches = new WeakMap<object, MysqlWatch>()

/** Follows the statements and errors of one driver's mysql2 connections. */
export class MysqlWatch {
  watcher: Watcher | undefined
  private readonly queries = new WeakMap<Connection, Connection['query']>()

  /** A driver that is guarded again keeps its watch, so that no connection is wrapped twice. */
  static of(driver: object): MysqlWatch {
    const watch = watches.get(driver) ?? new MysqlWatch(driver as Driver)
    watches.set(driver, watch)
    return watch
  }

  private constructor(driver: Driver) {
    const prepare = driver.prepareDbConnection.bind(driver)
    driver.prepareDbConnection = (connection) => {
      this.add(connection)
      return prepare(connection)
    }
  }

  /** Gives the connection's `query` that the watcher doesn't hold back. */
  add(connection: Connection): Connection['query'] {
    const known = this.queries.get(connection)
    if (known) return known
    const own = Object.hasOwn(connection, 'query') ? connection.query : undefined
    const query: Connection['query'] = (...given) =>
      (own ?? (Object.getPrototypeOf(connection) as Connection).query).apply(connection, given)
    this.queries.set(connection, query)
    const onError = (error: unknown): void => this.watcher?.onError(connection, error as object)

    connection.query = (...given) => {
      const last = given.length - 1
      const done = given[last] as Done
      // A stream has no callback. Its error must still be thrown if nobody else listens.
      if (typeof done !== 'function') return withErrorsTo(onError, query(...given))
      given[last] = (error: unknown, ...results: unknown[]): void => {
        if (error) onError(error)
        done(error, ...results)
      }
      const waiting = this.watcher?.beforeStatement(connection)
      if (!waiting) return query(...given)
      waiting.then(() => void query(...given)).catch(done)
      return undefined
    }
    return query
  }
}

function withErrorsTo(
  onError: (error: unknown) => void,
  command: EventEmitter | undefined,
): EventEmitter | undefined {
  if (!command) return command
  const emit = command.emit.bind(command)
  command.emit = (event: string | symbol, ...given: unknown[]) => {
    if (event === 'error') onError(given[0])
    return emit(event, ...given)
  }
  return command
}
