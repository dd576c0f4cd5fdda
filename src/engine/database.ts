import type { QueryRunner } from 'typeorm'
import type { Database, Session, SessionOptions } from '../database'
import type { Connections } from './connections'

// The server's own limit should come first, since it leaves the connection usable.
const GRACE_MS = 500

/** The primary database, unguarded, for our own statements. */
export function createDatabase(connections: Connections): Database {
  const { backend, context, lanes } = connections

  async function session<T>(
    options: SessionOptions,
    work: (session: Session) => Promise<T>,
  ): Promise<T> {
    const runner = connections.createRunner('master')
    if (lanes) await lanes.turns.take(lanes.admission(undefined, context.frame), options.timeoutMs)
    const connecting = context.outside(() => runner.connect() as Promise<object>)
    const release = (): Promise<void> | void => (lanes ? lanes.turns.end() : runner.release())
    const connection = await within(
      options.timeoutMs,
      connecting,
      'No connection became free',
    ).catch((error: unknown) => {
      connecting.then(release, () => undefined)
      throw error
    })
    try {
      return await inTransaction(runner, connection, options, () =>
        work(limited(runner, connection, options)),
      )
    } finally {
      await release()
    }
  }

  function limited(runner: QueryRunner, connection: object, options: SessionOptions): Session {
    const inner = connections.sessionOn(connection, options)
    const { timeoutMs } = options
    if (timeoutMs === undefined) return inner
    const giveUp = (): void => backend.destroy(runner)
    return {
      ...inner,
      query: (statement) =>
        within(timeoutMs + GRACE_MS, inner.query(statement), 'The database did not answer', giveUp),
    }
  }

  async function inTransaction<T>(
    runner: QueryRunner,
    connection: object,
    { transaction, readOnly }: SessionOptions,
    work: () => Promise<T>,
  ): Promise<T> {
    if (!transaction && !readOnly) return work()
    const control = connections.sessionOn(connection)
    const isNested = lanes !== undefined && connections.inTransaction(runner)
    const [begin, commit, ...rollback] = isNested
      ? [
          'SAVEPOINT data_rbac_own',
          'RELEASE data_rbac_own',
          'ROLLBACK TO data_rbac_own',
          'RELEASE data_rbac_own',
        ]
      : [readOnly ? backend.beginReadOnly : backend.begin, 'COMMIT', 'ROLLBACK']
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
        await control.query(statement).catch(() => backend.destroy(runner))
    }
  }

  return {
    dialect: backend.dialect,
    get ownSchema() {
      return (connections.dataSource.options as { schema?: string }).schema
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
