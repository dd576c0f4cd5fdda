// One client of a guarded pool. All who use it take turns, in the order of their calls, and a turn
// lasts from a statement's planning to the end of its checks. So a COMMIT can't overtake a write
// that is still being planned, and a client that is released early is safe to lend again.
import type { Connection } from '../../engine/connection'
import { promiseOf, UserContext, type Operation } from '../../engine/context'
import type { Engine } from '../../engine/engine'
import { ConnectionLock } from '../../engine/lock'
import type { Statement } from '../../engine/statement'

const UNGUARDED = new UserContext(undefined, true)

export class PooledClient<Raw extends object = object> {
  readonly lock = new ConnectionLock()
  readonly turns = new ConnectionLock()
  /** What the pool's listeners for a new client run in. It is unguarded on this client alone. */
  readonly setup: Operation = { userContext: undefined, parent: undefined }
  isHooked = false

  constructor(
    /** What the application holds. Its methods are replaced. */
    readonly raw: Raw,
    /** The same client below the guard, which only the engine may hold. */
    readonly unguarded: object,
    /** Closes it, so that the pool doesn't lend it again. */
    readonly close: () => void,
  ) {}

  take(engine: Engine, connection: Connection, text: unknown, values: unknown): Statement {
    const statement = engine.statements.take(connection, text, values)
    return statement.operation === this.setup ? { ...statement, operation: UNGUARDED } : statement
  }

  /** `onValue` and `onError` run in the caller's context, once the turn is over. */
  inTurn<Value, Outcome>(
    work: () => Promise<Value>,
    onValue: (value: Value) => Outcome,
    onError: (error: Error) => Outcome,
  ): Promise<Outcome> {
    const { turns } = this
    const waiting = turns.acquire()
    return (waiting ? waiting.then(work) : promiseOf(work)).then(
      (value) => {
        turns.release()
        return onValue(value)
      },
      (error: Error) => {
        turns.release()
        return onError(error)
      },
    )
  }
}

/** A client for the length of one statement, whose options a subclass keeps. */
export abstract class StatementConnection<Raw extends object> implements Connection {
  readonly client: object
  readonly lock: ConnectionLock
  readonly usesPool = true
  readonly isReleased = false
  readonly hasBegun = false
  pendingCheck: Promise<unknown> | undefined = undefined

  constructor(readonly pooled: PooledClient<Raw>) {
    this.client = pooled.unguarded
    this.lock = pooled.lock
  }

  abstract send(text: unknown, parameters?: unknown, wantsResult?: boolean): Promise<unknown>

  connect(): Promise<object> {
    return Promise.resolve(this.client)
  }
  /** The application releases the client. */
  release(): Promise<void> {
    return Promise.resolve()
  }
  destroy(): void {
    this.pooled.close()
  }
}

export function ignore(): void {}

/** What a callback throws is an uncaught exception, as with the driver, and no rejected promise. */
export function callBack(callback: () => unknown): void {
  try {
    callback()
  } catch (error) {
    process.nextTick(() => {
      throw error
    })
  }
}

/** The object's method as it is now. One of its class is looked up at each call, as tracers patch it late. */
export function methodOf(object: object, name: string): (...given: unknown[]) => unknown {
  type Methods = Record<string, (...given: unknown[]) => unknown>
  const own = Object.hasOwn(object, name) ? (object as Methods)[name] : undefined
  const inherited = Object.getPrototypeOf(object) as Methods
  return (...given) => (own ?? inherited[name])?.apply(object, given)
}
