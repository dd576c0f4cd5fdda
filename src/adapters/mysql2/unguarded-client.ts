// A mysql2 connection below the guard. Its one way in is `query`, which the engine's watch wraps, so
// that `execute` too waits for the check of the settings and has its errors concealed.
import { LRUCache } from 'lru-cache'
import { methodOf, PooledClient } from '../pool/pooled-client'
import { METHOD, type Mysql2Client, type QueryOptions, type TypeCast } from './types'

/** The server's limit on prepared statements is shared by all its clients. */
const MAX_REWRITTEN_STATEMENTS = 100

const exactly: TypeCast = (field, next) =>
  field.type === 'LONGLONG' || field.type === 'NEWDECIMAL' ? field.string() : next()

/** For the engine's own SQL. The app's options could round a user's id into another user's. */
const OWN_OPTIONS = { rowsAsArray: false, nestTables: false, typeCast: exactly }

const sending = new WeakSet<Mysql2Client>()

/** Whether the command that the connection is being given has come through `unguardedOf`. */
export function isSending(raw: Mysql2Client): boolean {
  return sending.has(raw)
}

export function unguardedOf(raw: Mysql2Client): object {
  const methods = { query: methodOf(raw, 'query'), execute: methodOf(raw, 'execute') }
  return Object.assign(Object.create(raw) as object, {
    query(options: QueryOptions, values: unknown, done: unknown): unknown {
      const method = options[METHOD]
      sending.add(raw)
      try {
        return method
          ? methods[method](options, values, done)
          : methods.query({ ...options, ...OWN_OPTIONS }, values, done)
      } finally {
        sending.delete(raw)
      }
    },
    on: methodOf(raw, 'on'),
    destroy: methodOf(raw, 'destroy'),
  })
}

export class Mysql2PooledClient extends PooledClient<Mysql2Client> {
  private prepared: LRUCache<string, QueryOptions> | undefined

  constructor(raw: Mysql2Client) {
    super(raw, unguardedOf(raw), () => raw.destroy())
  }

  /** One statement of the application's can have a rewritten text for each user, so few are kept. */
  keepPrepared(text: string, options: QueryOptions): void {
    this.prepared ??= new LRUCache({
      max: MAX_REWRITTEN_STATEMENTS,
      dispose: (evicted) => void this.raw.unprepare(evicted),
    })
    if (!this.prepared.get(text)) this.prepared.set(text, options)
  }
}
