import { SERVER_AUTOCOMMIT, SERVER_IN_TRANSACTION, type Header } from './drivers/mysql'
import type { Connections } from './connections'
import type { Line } from './dispatcher'
import { driverErrorOf } from './query-errors'

const SAVEPOINT = 'SAVEPOINT data_rbac_write'

/**
 * Keeps the work only if it resolves: by a savepoint inside the application's transaction, and
 * otherwise by a transaction of its own. `undoes` says which errors go back to the savepoint.
 */
export async function atomically<T>(
  connections: Connections,
  line: Line,
  work: () => Promise<T>,
  undoes: (error: unknown) => boolean,
): Promise<T> {
  const isNested = connections.inTransaction(line.runner) && (await setSavepoint(connections, line))
  const rollback = isNested ? [`ROLLBACK TO ${SAVEPOINT}`, `RELEASE ${SAVEPOINT}`] : ['ROLLBACK']
  try {
    if (!isNested) await line.send(connections.backend.begin)
    const result = await work()
    await line.send(isNested ? `RELEASE ${SAVEPOINT}` : 'COMMIT')
    return result
  } catch (error) {
    // The write may still be running, and a ROLLBACK behind it would time out unsent.
    if (connections.backend.isTimeout(driverErrorOf(error) ?? {}))
      connections.backend.destroy(line.runner)
    else if (!isNested || undoes(error)) await undo(connections, line, rollback)
    throw error
  }
}

/** False if MySQL has ended the transaction by itself, as it does at DDL or a deadlock. */
async function setSavepoint({ backend }: Connections, line: Line): Promise<boolean> {
  const header = (await line.send(SAVEPOINT)) as Header
  return (
    backend.dialect.name !== 'mysql' ||
    (header.serverStatus & (SERVER_IN_TRANSACTION | SERVER_AUTOCOMMIT)) !== SERVER_AUTOCOMMIT
  )
}

async function undo(
  connections: Connections,
  line: Line,
  statements: readonly string[],
): Promise<void> {
  const { backend } = connections
  const connection = backend.connectionOf(line.runner)
  if (!connection || line.runner.isReleased) return
  for (const statement of statements) {
    try {
      // A subscriber or a logger that throws must not keep a denied row alive.
      await line.send(statement).catch(() => connections.sessionOn(connection).query(statement))
    } catch (error) {
      if (!backend.missesName(error as Error)) backend.destroy(line.runner)
      return
    }
  }
}
