// Lets one statement use a connection at a time, so that no other statement can read or commit a
// written row before its check has passed.
import { DataRbacError } from '../errors'

/** Whether a waiter may take the lock once it is free. */
export type LockCondition = () => boolean

interface Waiter {
  readonly condition: LockCondition | undefined
  readonly start: () => void
}

const MAX_WAIT_MS = 30_000

export class ConnectionLock {
  /** A new object each time that the lock is taken, and undefined while it is free. */
  holder: object | undefined
  private readonly waiting: Waiter[] = []

  /** Makes no promise if the lock is free. The caller must `release` it. */
  acquire(condition?: LockCondition, maxWaitMs = MAX_WAIT_MS): Promise<void> | undefined {
    if (!this.holder && (condition?.() ?? true)) {
      this.holder = {}
      return undefined
    }
    return new Promise((resolve, reject) => {
      const giveUp = (): void => {
        this.waiting.splice(this.waiting.indexOf(waiter), 1)
        const message = `Another SQLite transaction has stayed open for ${maxWaitMs} ms.`
        reject(new DataRbacError('DATA_RBAC_UNAVAILABLE', message))
      }
      // Only a waiter with a condition can be kept out for ever.
      const timer = condition && setTimeout(giveUp, maxWaitMs)
      const start = (): void => {
        clearTimeout(timer)
        resolve()
      }
      const waiter = { condition, start }
      this.waiting.push(waiter)
    })
  }

  release(): void {
    const index = this.waiting.findIndex(({ condition }) => condition?.() ?? true)
    this.holder = index < 0 ? undefined : {}
    if (index >= 0) this.waiting.splice(index, 1)[0]?.start()
  }
}
