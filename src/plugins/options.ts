import type { DataRbac, DataRbacOptions, DataRbacPoolOptions } from '../data-rbac'
import type { User } from '../rbac/types'

type MaybeUser = User | null | undefined

/** Gives the signed-in user, or nothing. It may be async, and its queries run unguarded. */
export type UserCallback<Request> = (request: Request) => MaybeUser | PromiseLike<MaybeUser>

/** An instance from `createDataRbac`, or the options to create one with. */
export type RbacSource =
  | { rbac: DataRbac; dataSource?: never; pool?: never }
  | ((DataRbacOptions | DataRbacPoolOptions) & { rbac?: never })

export function checkUserCallback(caller: string, user: unknown): void {
  if (typeof user === 'function') return
  throw new TypeError(
    `${caller} needs the option "user": a function that gives the signed-in user, ` +
      'such as (request) => request.user.',
  )
}

export function checkRbac(caller: string, rbac: unknown, otherOptions: object): void {
  if (isPromiseLike(rbac)) {
    throw new TypeError(`${caller} got a promise as "rbac". Await createDataRbac() first.`)
  }
  if (typeof rbac !== 'object' || rbac === null) {
    throw new TypeError(`${caller} needs the option "rbac": the result of createDataRbac().`)
  }
  const [stray] = Object.keys(otherOptions)
  if (stray === undefined) return
  throw new TypeError(
    `${caller} does not take the option "${stray}" together with "rbac". ` +
      'Check its spelling, or pass it to createDataRbac().',
  )
}

export function isPromiseLike<T>(value: T | PromiseLike<T>): value is PromiseLike<T> {
  return typeof (value as PromiseLike<T> | undefined)?.then === 'function'
}
