// Follows the statements and errors of mysql2 clients. The watcher gets each error before the
// caller's callback or listeners do, so it is concealed before anyone else can read it.
import type { EventEmitter } from 'node:events'
import type { Watcher } from './driver'

export type Done = (error: unknown, ...results: unknown[]) => void

export interface Client {
  readonly config: { readonly queryFormat?: unknown; readonly noBackslashEscapes?: unknown }
  /** Older versions of mysql2 don't keep it. */
  readonly serverStatus?: number
  query: (...given: unknown[]) => EventEmitter | undefined
  format(text: string, values: unknown): string
  on(event: 'error', listener: () => void): unknown
  end(done: () => void): void
  destroy(): void
}

const watches = new WeakMap<object, MysqlWatch>()

export class MysqlWatch {
  watcher: Watcher | undefined
  private readonly queries = new WeakMap<Client, Client['query']>()

  /** A pool's owner that is guarded again keeps its watch, so that no client is wrapped twice. */
  static of(owner: object, onLend: (listener: (client: Client) => void) => void): MysqlWatch {
    const known = watches.get(owner)
    if (known) return known
    const watch = new MysqlWatch()
    watches.set(owner, watch)
    onLend((client) => void watch.add(client))
    return watch
  }

  /** Gives the connection's `query` that the watcher doesn't hold back. */
  add(client: Client): Client['query'] {
    const known = this.queries.get(client)
    if (known) return known
    const own = Object.hasOwn(client, 'query') ? client.query : undefined
    const query: Client['query'] = (...given) =>
      (own ?? (Object.getPrototypeOf(client) as Client).query).apply(client, given)
    this.queries.set(client, query)
    const onError = (error: unknown): void => this.watcher?.onError(client, error as object)

    client.query = (...given) => {
      const last = given.length - 1
      const done = given[last] as Done
      // A stream has no callback. Its error must still be thrown if nobody else listens.
      if (typeof done !== 'function') return withErrorsTo(onError, query(...given))
      // V8 puts a function that is written straight into a property in the old generation, where it
      // would keep the statement and its rows alive until a full collection.
      const watchedDone: Done = (error, ...results) => {
        if (error) onError(error)
        done(error, ...results)
      }
      given[last] = watchedDone
      const waiting = this.watcher?.beforeStatement(client)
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
