// Keeps a write only if its check resolves: by a savepoint inside the application's transaction,
// and otherwise by a transaction of its own. If the undo fails, the connection is destroyed.
import type { Connections } from './connections'
import type { Connection, Result } from './connection'

const SAVEPOINT = 'SAVEPOINT data_rbac_write'

/** `undoes` says which errors roll back to the savepoint. A transaction of its own always does. */
export async function atomically<T>(
  connections: Connections,
  connection: Connection,
  work: () => Promise<T>,
  undoes: (error: unknown) => boolean = () => true,
): Promise<T> {
  const isNested =
    connections.inTransaction(connection) && (await setSavepoint(connections, connection))
  const rollback = isNested ? [`ROLLBACK TO ${SAVEPOINT}`, `RELEASE ${SAVEPOINT}`] : ['ROLLBACK']
  try {
    if (!isNested) await connection.send(connections.driver.begin)
    const result = await work()
    await connection.send(isNested ? `RELEASE ${SAVEPOINT}` : 'COMMIT')
    return result
  } catch (error) {
    // The write may still be running, and a ROLLBACK behind it would time out unsent.
    if (connections.driver.isTimeout(connections.adapter.driverErrorOf(error) ?? {}))
      connection.destroy()
    else if (!isNested || undoes(error)) await undo(connections, connection, rollback)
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
