import { DataRbacError } from '../errors'

/** Whether a waiter may go ahead, once no other has the turn. */
export type Admission = () => boolean

interface Waiter {
  readonly admitted: Admission | undefined
  readonly start: () => void
}

const MAX_WAIT_MS = 30_000

/** Lets one user of a connection go at a time, so that nothing lands between a write and its check. */
export class Turns {
  /** The present turn. It stands for nothing but its identity. */
  current: object | undefined
  private readonly waiting: Waiter[] = []

  /** Makes no promise if the turn is free. The caller must `end` it. */
  take(admitted?: Admission, maxWaitMs = MAX_WAIT_MS): Promise<void> | undefined {
    if (!this.current && (admitted?.() ?? true)) {
      this.current = {}
      return undefined
    }
    return new Promise((resolve, reject) => {
      const giveUp = (): void => {
        this.waiting.splice(this.waiting.indexOf(waiter), 1)
        const message = `Another SQLite transaction has stayed open for ${maxWaitMs} ms.`
        reject(new DataRbacError('DATA_RBAC_UNAVAILABLE', message))
      }
      // Only a waiter with a condition can be kept out for ever.
      const timer = admitted && setTimeout(giveUp, maxWaitMs)
      const start = (): void => {
        clearTimeout(timer)
        resolve()
      }
      const waiter = { admitted, start }
      this.waiting.push(waiter)
    })
  }

  end(): void {
    const index = this.waiting.findIndex(({ admitted }) => admitted?.() ?? true)
    this.current = index < 0 ? undefined : {}
    if (index >= 0) this.waiting.splice(index, 1)[0]?.start()
  }
}
