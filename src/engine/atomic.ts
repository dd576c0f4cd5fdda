// Keeps a write only if its check resolves: by a savepoint inside the application's transaction,
// and otherwise by a transaction of its own. If the undo fails, the connection is destroyed.
import type { Connections } from './connections'
import type { Connection, Result } from './connection'

const SAVEPOINT = 'SAVEPOINT data_rbac_write'

interface How {
  /** Which errors roll back to the savepoint. A transaction of its own always does. */
  readonly undoes?: (error: unknown) => boolean
  /** The work's first statement takes the lock for writing, so the BEGIN need not. */
  readonly startsByWriting?: boolean
}

export async function atomically<T>(
  connections: Connections,
  connection: Connection,
  work: () => Promise<T>,
  { undoes, startsByWriting }: How = {},
): Promise<T> {
  const { driver, adapter } = connections
  const { client } = connection
  const ranAtOnce = (text: string): boolean => {
    if (!client || adapter.hasQueryHooks() || !driver.controlAtOnce?.(client, text)) return false
    adapter.logQuery(text, [])
    return true
  }
  const isNested =
    connections.inTransaction(connection) &&
    (ranAtOnce(SAVEPOINT) || (await setSavepoint(connections, connection)))
  const rollback = isNested ? [`ROLLBACK TO ${SAVEPOINT}`, `RELEASE ${SAVEPOINT}`] : ['ROLLBACK']
  try {
    if (!isNested && !(startsByWriting && ranAtOnce('BEGIN'))) await connection.send(driver.begin)
    const result = await work()
    const end = isNested ? `RELEASE ${SAVEPOINT}` : 'COMMIT'
    if (!ranAtOnce(end)) await connection.send(end)
    return result
  } catch (error) {
    // The write may still be running, and a ROLLBACK behind it would time out unsent.
    if (driver.isTimeout(adapter.driverErrorOf(error) ?? {})) connection.destroy()
    else if (!isNested || (undoes?.(error) ?? true)) await undo(connections, connection, rollback)
    throw error
  }
}

/** False if MySQL has ended the transaction by itself, as it does at DDL or a deadlock. */
async function setSavepoint(
  { driver, adapter }: Connections,
  connection: Connection,
): Promise<boolean> {
  const result = (await connection.send(SAVEPOINT, undefined, true)) as Result
  return !driver.showsNoTransaction?.(adapter.headerOf(result))
}

async function undo(
  connections: Connections,
  connection: Connection,
  statements: readonly string[],
): Promise<void> {
  const { client } = connection
  if (!client || connection.isReleased) return
  for (const statement of statements) {
    try {
      // A hook or a logger that throws must not keep a denied row alive.
      await connection.send(statement).catch(() => connections.sessionOn(client).query(statement))
    } catch (error) {
      if (!connections.driver.missesName(error as Error)) connection.destroy()
      return
    }
  }
}
