// Wraps a schema's resolvers. Each root field gets a context of its own, and every resolver below it
// runs in that context. Nest's interceptors can't do this: by default they skip field resolvers.
// A root field whose check did not run gives no result.
import { DataRbacError } from '../../../errors'
import { isPromiseLike } from '../../options'
import type { Parts } from '../enhancers'
import { runAndFollow } from '../observables'
import { RootCall, type Info } from './root-calls'
import { followEvents, SubscriptionEvent } from './subscriptions'

export type Resolver = (source: unknown, args: unknown, context: unknown, info: Info) => unknown

/** What graphql does for a field with no resolver. It may start the query of a lazy relation. */
export const readProperty: Resolver = (source, args, context, info) => {
  if ((typeof source !== 'object' || source === null) && typeof source !== 'function') return
  const value: unknown = Reflect.get(source, info.fieldName)
  return typeof value === 'function' ? (value.call(source, args, context, info) as unknown) : value
}

export interface RootField {
  readonly name: string
  readonly hasHandler: boolean
}

export function rootResolver(parts: Parts, field: RootField, resolve: Resolver): Resolver {
  return async (source, args, context, info) => {
    const call = await begin(parts, field, context, info)
    try {
      const result = await inCall(call, () => resolve(source, args, context, withPayload(info)))
      requireCheck(call)
      return result
    } finally {
      call.isOpen = false
    }
  }
}

export function subscriber(parts: Parts, field: RootField, subscribe: Resolver): Resolver {
  return async (source, args, context, info) => {
    const call = await begin(parts, field, context, info)
    const events = await inCall(call, () => subscribe(source, args, context, info))
    // As the interceptor does for a handler: the source must not keep the rights of this moment.
    if (!field.hasHandler) call.aimAt(call.target)
    return followEvents(call, events, () => requireCheck(call))
  }
}

/** Resolves a subscription's field for one event. */
export function eventResolver({ rootCalls }: Parts, resolve: Resolver): Resolver {
  return (event, args, context, info) => {
    if (!(event instanceof SubscriptionEvent)) {
      throw new Error(`The subscription "${info.fieldName}" must be subscribed to.`)
    }
    if (event.refusal) throw event.refusal
    rootCalls.add(info, event.call)
    return inCall(event.call, () => resolve(event.payload, args, context, withPayload(info)))
  }
}

/** For a field resolver, or the `resolveType` and `isTypeOf` of a type. */
export function belowRoot<Given extends unknown[]>(
  { rootCalls, engine }: Parts,
  infoAt: number,
  resolve: (...given: Given) => unknown,
): (...given: Given) => unknown {
  return (...given) => {
    const info = given[infoAt] as Info
    const call = rootCalls.of(info, given[infoAt - 1])
    given[infoAt] = withPayload(info)
    const work = (): unknown => resolve(...given)
    return call ? inCall(call, work) : engine.context.run(engine.context.open(), work)
  }
}

async function begin(
  parts: Parts,
  { name, hasHandler }: RootField,
  context: unknown,
  info: Info,
): Promise<RootCall> {
  const call = new RootCall(parts, name, hasHandler, context)
  parts.rootCalls.add(info, call)
  if (hasHandler) return call
  // No guard or interceptor of Nest's will run, so the check is made here.
  call.aimAt(parts.listing.targetOfField(name))
  await call.check()
  call.isReached = true
  return call
}

/** A directive or a cache around the handler may have answered in its place. */
function requireCheck(call: RootCall): void {
  if (call.isReached) return
  const message = `${call.field} gave a result without running its handler, and so its check.`
  const refusal = new DataRbacError('DATA_RBAC_FUNCTION_DENIED', message)
  call.conceal(refusal)
  throw refusal
}

function inCall(call: RootCall, work: () => unknown): unknown {
  const fail = (error: unknown): never => {
    call.conceal(error)
    throw error
  }
  try {
    return runAndFollow(call, () => {
      const result = work()
      // A lazy thenable starts its query in `then`, which must be called in the context too.
      return isPromiseLike(result) ? Promise.resolve(result).catch(fail) : result
    })
  } catch (error) {
    return fail(error)
  }
}

const withPayload = (info: Info): Info =>
  info.rootValue instanceof SubscriptionEvent
    ? { ...info, rootValue: info.rootValue.payload }
    : info
