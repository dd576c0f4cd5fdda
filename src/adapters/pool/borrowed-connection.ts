// A pool's client as the engine borrows it for statements of its own. It is below the guard.
import type { Connection } from '../../engine/connection'
import type { Driver } from '../../engine/drivers/driver'
import { ConnectionLock } from '../../engine/lock'
import { ignore, type PooledClient } from './pooled-client'

export interface Loan {
  readonly client: PooledClient
  readonly release: () => void
}

export class BorrowedConnection implements Connection {
  readonly lock = new ConnectionLock()
  readonly usesPool = true
  readonly hasBegun = false
  isReleased = false
  pendingCheck: Promise<unknown> | undefined = undefined
  private borrowing: Promise<Loan> | undefined
  private loan: Loan | undefined

  constructor(
    private readonly driver: Driver,
    private readonly borrow: () => Promise<Loan>,
  ) {}

  get client(): object | undefined {
    return this.loan?.client.unguarded
  }
  async connect(): Promise<object> {
    this.loan = await (this.borrowing ??= this.borrow())
    return this.loan.client.unguarded
  }
  async send(text: string, parameters: unknown[] = []): Promise<unknown> {
    return this.driver.send(await this.connect(), { text, parameters })
  }
  async release(): Promise<void> {
    if (this.isReleased) return
    this.isReleased = true
    await this.borrowing?.then((loan) => loan.release(), ignore)
  }
  destroy(): void {
    if (!this.isReleased) this.loan?.client.close()
  }
}
