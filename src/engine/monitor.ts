// Sees statements and errors at the driver, before any ORM's logger or hooks do. It takes hidden
// values out of errors, and keeps guarded statements off a client whose settings would make the
// server read SQL differently from the guard.
import { DataRbacError } from '../errors'
import type { Driver, Watcher } from './drivers/driver'

/** A guarded statement that the database has not finished yet. */
export interface RunningStatement {
  /** Undefined while it waits for the pool. */
  client(): object | undefined
  /** It ends a transaction or the like, and so must run on any connection. */
  readonly isControl: boolean
  conceal(error: object): void
}

export class ConnectionMonitor implements Watcher {
  // No Set: its discarded tables would keep finished requests alive until a full collection.
  private readonly running: RunningStatement[] = []
  private readonly verified = new WeakSet<object>()

  constructor(private readonly driver: Driver) {
    driver.watchWith(this)
    if (driver.firstClient) this.verified.add(driver.firstClient)
  }

  add(statement: RunningStatement): void {
    this.running.push(statement)
  }

  remove(statement: RunningStatement): void {
    const index = this.running.indexOf(statement)
    if (index >= 0) this.running.splice(index, 1)
  }

  beforeStatement(client: object): Promise<void> | undefined {
    if (this.verified.has(client)) return undefined
    const isGuarded = this.runningOn(client).some(({ isControl }) => !isControl)
    return isGuarded ? this.verify(client) : undefined
  }

  onError(client: object, error: object): void {
    for (const statement of this.runningOn(client)) statement.conceal(error)
  }

  /** Makes no promise for a connection that is known. Afterwards, the driver knows its state. */
  verify(client: object): Promise<void> | undefined {
    if (this.verified.has(client)) return undefined
    return this.driver.findUnreadable(client).then((problem) => {
      if (problem !== undefined) throw new DataRbacError('DATA_RBAC_UNAVAILABLE', problem)
      this.verified.add(client)
    })
  }

  /** For a connection on which unguarded work may have changed a setting. */
  distrust(client: object): void {
    this.verified.delete(client)
  }

  private runningOn(client: object): RunningStatement[] {
    return this.running.filter((statement) => statement.client() === client)
  }
}
