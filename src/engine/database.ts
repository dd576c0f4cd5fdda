// The primary database, unguarded, for the store, user sets, previews and analysis. A connection
// that stops answering or can't roll back is destroyed, so the application never inherits its
// state.
import type { Database, Session, SessionOptions } from '../database'
import type { Connections } from './connections'
import type { Connection } from './connection'

// The server's own limit should come first, since it leaves the connection usable.
const GRACE_MS = 500
const OWN = 'data_rbac_own'

export function createDatabase(connections: Connections): Database {
  const { driver, context, adapter } = connections
  const { shared } = adapter

  async function session<T>(
    options: SessionOptions,
    work: (session: Session) => Promise<T>,
  ): Promise<T> {
    const connection = adapter.borrow()
    const { timeoutMs } = options
    if (shared) await shared.lock.acquire(shared.mayUse(undefined, context.operation), timeoutMs)
    const connecting = context.outside(() => connection.connect())
    const release = (): Promise<void> | void =>
      shared ? shared.lock.release() : connection.release()
    const client = await within(timeoutMs, connecting, 'No connection became free').catch(
      (error: unknown) => {
        connecting.then(release, () => undefined)
        throw error
      },
    )
    try {
      return await inTransaction(connection, client, options, () =>
        work(limited(connection, client, options)),
      )
    } finally {
      await release()
    }
  }

  function limited(connection: Connection, client: object, options: SessionOptions): Session {
    const inner = connections.sessionOn(client, options)
    const { timeoutMs } = options
    if (timeoutMs === undefined) return inner
    const giveUp = (): void => connection.destroy()
    return {
      ...inner,
      query: (statement) =>
        within(timeoutMs + GRACE_MS, inner.query(statement), 'The database did not answer', giveUp),
    }
  }

  async function inTransaction<T>(
    connection: Connection,
    client: object,
    { transaction, readOnly }: SessionOptions,
    work: () => Promise<T>,
  ): Promise<T> {
    if (!transaction && !readOnly) return work()
    const control = connections.sessionOn(client)
    const isNested = shared !== undefined && connections.inTransaction(connection)
    const [begin, commit, ...rollback] = isNested
      ? [`SAVEPOINT ${OWN}`, `RELEASE ${OWN}`, `ROLLBACK TO ${OWN}`, `RELEASE ${OWN}`]
      : [readOnly ? driver.beginReadOnly : driver.begin, 'COMMIT', 'ROLLBACK']
    let committed = false
    await control.query(begin)
    try {
      const result = await work()
      // Read-only work is rolled back, so that a setting which it made doesn't stay.
      if (!readOnly) await control.query(commit)
      committed = !readOnly
      return result
    } finally {
      for (const statement of committed ? [] : rollback)
        await control.query(statement).catch(() => connection.destroy())
    }
  }

  return {
    dialect: driver.dialect,
    get ownSchema() {
      return adapter.ownSchema
    },
    session,
    query: (statement) => session({}, (each) => each.query(statement)),
  }
}

function within<T>(
  ms: number | undefined,
  work: Promise<T>,
  what: string,
  giveUp?: () => void,
): Promise<T> {
  if (ms === undefined) return work
  return new Promise((resolve, reject) => {
    const timer = setTimeout(
      () => {
        reject(new Error(`${what} within ${ms} ms.`))
        giveUp?.()
      },
      Math.min(ms, 2 ** 31 - 1),
    )
    void work.then(resolve, reject).finally(() => clearTimeout(timer))
  })
}
