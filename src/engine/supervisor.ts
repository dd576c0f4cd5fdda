import { DataRbacError } from '../errors'
import type { Backend, Watcher } from './drivers/backend'

/** A guarded statement that the database has not finished yet. */
export interface Running {
  /** Undefined while it waits for the pool. */
  connection(): object | undefined
  /** It ends a transaction or the like, and so must run on any connection. */
  readonly isControl: boolean
  conceal(error: object): void
}

/**
 * Stands between the driver and the ORM, where the ORM's logger and subscribers have seen nothing
 * yet. It takes hidden values out of errors, and keeps guarded statements off a connection whose
 * settings make the server read SQL differently from the guard.
 */
export class Supervisor implements Watcher {
  readonly running = new Set<Running>()
  private readonly verified = new WeakSet<object>()

  constructor(private readonly backend: Backend) {
    backend.watchWith(this)
    if (backend.firstConnection) this.verified.add(backend.firstConnection)
  }

  beforeStatement(connection: object): Promise<void> | undefined {
    if (this.verified.has(connection)) return undefined
    const isGuarded = this.runningOn(connection).some(({ isControl }) => !isControl)
    return isGuarded ? this.verify(connection) : undefined
  }

  onError(connection: object, error: object): void {
    for (const statement of this.runningOn(connection)) statement.conceal(error)
  }

  /** Makes no promise for a connection that is known. Afterwards, the backend knows its state. */
  verify(connection: object): Promise<void> | undefined {
    if (this.verified.has(connection)) return undefined
    return this.backend.findUnreadable(connection).then((problem) => {
      if (problem !== undefined) throw new DataRbacError('DATA_RBAC_UNAVAILABLE', problem)
      this.verified.add(connection)
    })
  }

  /** For a connection on which unguarded work may have changed a setting. */
  distrust(connection: object): void {
    this.verified.delete(connection)
  }

  private runningOn(connection: object): Running[] {
    return [...this.running].filter((statement) => statement.connection() === connection)
  }
}
