// Carries the current user along asynchronous work. Without a context there is no grant, so work
// that loses its context can't use a governed table, and never gets another user's rights.
import { isPromise } from 'node:util/types'
import type { DataRbacError } from '../errors'
import type { KeyNulls } from '../guard/plan'
import type { Grant } from '../strategies/grant'
import { AsyncSlot } from './async-slot'

/** A request, or something inside one that the engine must tell apart, such as a `save()`. */
export interface Operation {
  readonly userContext: UserContext | undefined
  parent: Operation | undefined
  /** It is one `save()` or `remove()`, which must not skip a row in silence. */
  readonly persists?: boolean
  /** It writes the fields of an object, where a relation to a hidden row has loaded as null. */
  readonly writesEntity?: boolean
  readonly keyNulls?: KeyNulls
  /** A library that merges its callers' queries has merged only this caller's. */
  readonly isOneCaller?: boolean
}

/** Whose rights apply to one request, one `runAs` or one piece of unguarded work. */
export class UserContext implements Operation {
  readonly userContext = this
  grant: Grant | undefined = undefined
  /** Sees each refusal before the application does. */
  onRefusal: ((error: DataRbacError) => void) | undefined

  constructor(
    public parent: Operation | undefined,
    /** Turned off when the work ends, or a timer or socket made in it would stay unguarded. */
    public unguarded: boolean,
    /** Finds the grant for a query that comes before the request's check. */
    readonly authorizeEarly?: () => Promise<Grant | undefined>,
  ) {
    this.onRefusal = parent?.userContext?.onRefusal
  }
}

export class ContextStorage {
  private readonly slot = new AsyncSlot<Operation>()

  get operation(): Operation | undefined {
    return this.slot.get()
  }

  get userContext(): UserContext | undefined {
    return this.slot.get()?.userContext
  }

  /** For a new request. It has no parent, since a kept-alive socket may carry an earlier one's. */
  open(authorizeEarly?: UserContext['authorizeEarly']): UserContext {
    return new UserContext(undefined, false, authorizeEarly)
  }

  run<T>(operation: Operation | undefined, work: () => T): T {
    return this.slot.run(operation, work)
  }

  unguarded<T>(work: () => T): T {
    const userContext = new UserContext(this.operation, true)
    const end = (): boolean => (userContext.unguarded = false)
    let result: T | undefined
    try {
      return (result = this.run(userContext, work))
    } finally {
      if (isPromise(result)) result.then(end, end)
      else end()
    }
  }

  /** For timers and sockets, which outlive the request that happens to make them. */
  outside<T>(work: () => T): T {
    return this.run(undefined, work)
  }

  /** Resolves inside the context, because a lazy relation starts its query only then. */
  complete<T>(userContext: UserContext, work: () => T | PromiseLike<T>): Promise<T> {
    const working = this.run(userContext, () => promiseOf(work))
    if (!userContext.parent && !userContext.unguarded) return working
    return working.finally(() => {
      // A job that schedules itself would otherwise chain its contexts for ever.
      userContext.parent = undefined
      userContext.unguarded = false
    })
  }
}

/** As an async function would, but with no promise more than the work's own. */
export function promiseOf<T>(work: () => T | PromiseLike<T>): Promise<T> {
  try {
    return Promise.resolve(work())
  } catch (error) {
    // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- passed on as it is
    return Promise.reject(error)
  }
}
