// Sessions for reading the catalog that all requests share. They are never inside a transaction:
// its snapshot may lack a view that exists by now, and it shows changes that may never commit.
import { DataRbacError, messageOf } from '../errors'
import type { Database, Session } from '../database'
import type { Connections } from './connections'

type Work<T> = (session: Session) => Promise<T>

export class CatalogSessions {
  constructor(
    private readonly connections: Connections,
    private readonly database: Database,
  ) {}

  /** For a caller that holds no connection, and so can wait for the pool. */
  async pooled<T>(work: Work<T>): Promise<T> {
    const { connections } = this
    if (!connections.driver.openSpare) return this.database.session({}, work)
    const connection = connections.adapter.borrow()
    try {
      const client = await connections.context.outside(() => connection.connect())
      if (!connections.inTransaction(connection)) return await work(connections.sessionOn(client))
    } finally {
      await connection.release()
    }
    return this.spare(work)
  }

  /** Outside the pool, all of whose connections may be waiting for this. */
  async spare<T>(work: Work<T>): Promise<T> {
    const { driver, context } = this.connections
    const { openSpare } = driver
    if (!openSpare) return this.database.session({}, work)
    try {
      const spare = await context.outside(openSpare)
      return await work(this.connections.sessionOn(spare.client)).finally(spare.close)
    } catch (cause) {
      const message = `Cannot read the schema on a connection of its own: ${messageOf(cause)}`
      throw new DataRbacError('DATA_RBAC_UNAVAILABLE', message, { cause })
    }
  }
}
