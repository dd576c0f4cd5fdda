// Follows the statements, errors and transaction status of pg clients. Its listeners come before
// pg's own, so an error is concealed before anyone else can read it.
import type { EventEmitter } from 'node:events'
import type { Row } from '../../database'
import type { Watcher } from './driver'

export type Results = { rows: Row[] } | { rows: Row[] }[]

export interface Client {
  /** The wire protocol's messages. pg-native has none. */
  readonly connection?: EventEmitter
  readonly readyForQuery?: boolean
  getTransactionStatus?(): string | null
  query: (text: string, values?: unknown[]) => Promise<Results>
  connect(): Promise<unknown>
  end(): Promise<void>
  on(event: 'error', listener: () => void): unknown
}

export interface WatchedPool {
  on(event: 'acquire', listener: (client: Client) => void): unknown
}

interface Watched {
  readonly query: Client['query']
  status?: string
  lastError?: object
}

const IDLE = 'I'
const watches = new WeakMap<object, PostgresWatch>()

export class PostgresWatch {
  watcher: Watcher | undefined
  private readonly pools = new WeakSet<WatchedPool>()
  private readonly clients = new WeakMap<Client, Watched>()

  /** A pool's owner that is guarded again keeps its watch, so that no client is wrapped twice. */
  static of(owner: object): PostgresWatch {
    const watch = watches.get(owner) ?? new PostgresWatch()
    watches.set(owner, watch)
    return watch
  }

  addPool(pool: WatchedPool): void {
    if (!this.pools.has(pool)) pool.on('acquire', (client) => this.add(client))
    this.pools.add(pool)
  }

  add(client: Client): void {
    if (this.clients.has(client)) return
    const own = Object.hasOwn(client, 'query') ? client.query : undefined
    const query = (...given: Parameters<Client['query']>): Promise<Results> =>
      (own ?? (Object.getPrototypeOf(client) as Client).query).apply(client, given)
    const watched: Watched = { query }
    this.clients.set(client, watched)
    const onError = (error: object): void => {
      if ('severity' in error) watched.lastError = error
      this.watcher?.onError(client, error)
    }
    const rethrow = (error: Error): never => {
      onError(error)
      throw error
    }
    const send: typeof query = client.connection
      ? query
      : (...given) => query(...given).catch(rethrow)
    client.connection?.prependListener('errorMessage', onError)
    client.connection?.prependListener(
      'readyForQuery',
      ({ status }: { status: string }) => (watched.status = status),
    )
    client.query = (...given) => {
      // A stream, or a call with a callback, gives no promise.
      if ('submit' in Object(given[0]) || typeof given.at(-1) === 'function') return query(...given)
      const waiting = this.watcher?.beforeStatement(client)
      return waiting ? waiting.then(() => send(...given)) : send(...given)
    }
  }

  /** Runs a statement that the watcher doesn't hold back. */
  queryPast(client: Client, text: string): Promise<Results> {
    this.add(client)
    return (this.clients.get(client) as Watched).query(text)
  }

  /** Unknown just after an error, which pg reports before the server has told its status. */
  inTransaction(client: Client): boolean | undefined {
    const status = this.clients.get(client)?.status ?? client.getTransactionStatus?.()
    return status && client.readyForQuery ? status !== IDLE : undefined
  }

  isLastError(client: Client, error: unknown): boolean {
    return error !== undefined && this.clients.get(client)?.lastError === error
  }
}
