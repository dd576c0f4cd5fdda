import { isPromise } from 'node:util/types'
import type { DataRbacError } from '../errors'
import type { Grant } from '../strategies/grant'
import { AsyncSlot } from './async-slot'

/** A stretch of work, and the work that it is part of. */
export interface Frame {
  /** Whose rights apply. */
  readonly scope: Scope | undefined
  parent: Frame | undefined
  /** It is one `save()` or `remove()`, which must not skip a row in silence. */
  readonly persists?: boolean
  /** It writes the fields of an object, where a relation to a hidden row has loaded as null. */
  readonly writesEntity?: boolean
}

/** One request, one `runAs` or one stretch of unguarded work. */
export class Scope implements Frame {
  readonly scope = this
  grant: Grant | undefined = undefined
  /** Sees each refusal before the application does. */
  onRefusal: ((error: DataRbacError) => void) | undefined

  constructor(
    public parent: Frame | undefined,
    /** It ends with its work: a socket, a timer or a server made there keeps the scope. */
    public unguarded: boolean,
    /** Finds the grant for a query that comes before the request's check. */
    readonly authorizeEarly?: () => Promise<Grant | undefined>,
  ) {
    this.onRefusal = parent?.scope?.onRefusal
  }
}

export class Context {
  private readonly slot = new AsyncSlot<Frame>()

  get frame(): Frame | undefined {
    return this.slot.get()
  }

  /** A request's scope. It has no parent: a connection may carry over another request's. */
  open(authorizeEarly?: Scope['authorizeEarly']): Scope {
    return new Scope(undefined, false, authorizeEarly)
  }

  run<T>(frame: Frame | undefined, work: () => T): T {
    return this.slot.run(frame, work)
  }

  unguarded<T>(work: () => T): T {
    const scope = new Scope(this.frame, true)
    const end = (): boolean => (scope.unguarded = false)
    let result: T | undefined
    try {
      return (result = this.run(scope, work))
    } finally {
      if (isPromise(result)) result.then(end, end)
      else end()
    }
  }

  /** For timers and sockets, which outlive the request that happens to make them. */
  outside<T>(work: () => T): T {
    return this.run(undefined, work)
  }

  /** Resolves inside the scope, because a lazy relation starts its query only then. */
  complete<T>(scope: Scope, work: () => T | PromiseLike<T>): Promise<T> {
    const working = this.run(scope, () => promiseOf(work))
    if (!scope.parent && !scope.unguarded) return working
    return working.finally(() => {
      // A job that schedules itself would otherwise chain its frames for ever.
      scope.parent = undefined
      scope.unguarded = false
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
