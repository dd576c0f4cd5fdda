// Follows the statements, errors and transaction status of pg clients. Its listeners come before
// pg's own, so an error is concealed before anyone else can read it.
import type { Row } from '../../database'
import { PreparedSession, type QueryConfig } from '../prepared/postgres-session'
import type { PostgresTexts } from '../prepared/postgres-texts'
import type { QueryClass, Wire } from '../prepared/postgres-wire'
import type { Watcher } from './driver'

export type Results = { rows: Row[] } | { rows: Row[] }[]

export interface Client {
  /** The wire protocol's messages. pg-native has none. */
  readonly connection?: Wire
  readonly pipeline?: boolean
  readonly binary?: boolean
  readonly readyForQuery?: boolean
  getTransactionStatus?(): string | null
  query: (source: string | QueryConfig, values?: unknown[]) => Promise<Results>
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
  prepared?: PreparedSession<Results>
}

const IDLE = 'I'
const IN_TRANSACTION = 'T'
const watches = new WeakMap<object, PostgresWatch>()

export class PostgresWatch {
  watcher: Watcher | undefined
  /** Set while statements are to be prepared. */
  texts: PostgresTexts | undefined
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
      ? (...given) => this.sendPrepared(client, watched, ...given) ?? query(...given)
      : (...given) => query(...given).catch(rethrow)
    client.connection?.prependListener('errorMessage', onError)
    client.connection?.prependListener(
      'readyForQuery',
      ({ status }: { status: string }) => (watched.status = status),
    )
    client.query = (...given) => {
      if (!givesPromise(given)) return query(...given)
      const waiting = this.watcher?.beforeStatement(client)
      return waiting ? waiting.then(() => send(...given)) : send(...given)
    }
  }

  private sendPrepared(
    client: Client,
    watched: Watched,
    source: string | QueryConfig,
    values?: unknown[],
  ): Promise<Results> | undefined {
    const { texts } = this
    const { connection } = client
    if (!texts || !connection || client.pipeline || client.binary) return undefined
    // Only of an idle client is it known whether the statement will run inside a transaction.
    const status = client.readyForQuery ? watched.status : undefined
    if (status !== IDLE && status !== IN_TRANSACTION) return undefined
    const { Query } = client.constructor as { Query?: QueryClass }
    if (!Query) return undefined
    watched.prepared ??= new PreparedSession(connection, Query, watched.query)
    return watched.prepared.send(texts, source, values, status === IN_TRANSACTION)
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

/** A stream, or a call with a callback, gives none. */
function givesPromise(given: readonly unknown[]): boolean {
  const [source] = given
  if (typeof given.at(-1) === 'function') return false
  if (typeof source === 'string') return true
  const { text, submit, callback } = Object(source) as Record<string, unknown>
  return typeof text === 'string' && !submit && !callback
}
