import { DataRbacError, messageOf } from '../errors'
import type { Database, Session } from '../database'
import type { Connections } from './connections'

type Work<T> = (session: Session) => Promise<T>

/**
 * Sessions for reading the catalog that all requests share. A caller's own session won't do: its
 * snapshot may lack a view that is there by now, and it shows changes that may never commit.
 */
export class CatalogSessions {
  constructor(
    private readonly connections: Connections,
    private readonly database: Database,
  ) {}

  /** For a caller that holds no connection, and so can wait for the pool. */
  async pooled<T>(work: Work<T>): Promise<T> {
    const { connections } = this
    if (!connections.backend.openSpare) return this.database.session({}, work)
    const runner = connections.createRunner('master')
    try {
      const connection = await connections.context.outside(
        () => runner.connect() as Promise<object>,
      )
      if (!connections.inTransaction(runner)) return await work(connections.sessionOn(connection))
    } finally {
      await runner.release()
    }
    return this.spare(work)
  }

  /** Outside the pool, all of whose connections may be waiting for this. */
  async spare<T>(work: Work<T>): Promise<T> {
    const { backend, context } = this.connections
    const { openSpare } = backend
    if (!openSpare) return this.database.session({}, work)
    try {
      const spare = await context.outside(openSpare)
      return await work(this.connections.sessionOn(spare.connection)).finally(spare.close)
    } catch (cause) {
      const message = `Cannot read the schema on a connection of its own: ${messageOf(cause)}`
      throw new DataRbacError('DATA_RBAC_UNAVAILABLE', message, { cause })
    }
  }
}
