// An RxJS operator runs in the context of whoever emits. In
// `events.pipe(mergeMap(() => orders.find()))` that is the request which published the event, so a
// listener would be sent that other user's rows. Here each subscription that a handler makes keeps
// the context it was made in, until the handler's reply is over. All others are left as they are.
import { Observable, type Observer, type Subscription } from 'rxjs'
import { AsyncSlot } from '../../engine/async-slot'
import type { Call } from './call'

const answering = new AsyncSlot<Call>()
const bound = new WeakSet<Subscription>()
let isHooked = false

/** Runs the work in the call's context, which the work's subscriptions then keep. */
export function runAndFollow<T>(call: Call, work: () => T): T {
  return answering.run(call, () => call.run(work))
}

/** The call whose interceptors or handler are running. */
export const answeredCall = (): Call | undefined => answering.get()

export function hookSubscribe(): void {
  if (isHooked) return
  isHooked = true
  const prototype = Observable.prototype as { subscribe: (...given: unknown[]) => Subscription }
  const { subscribe } = prototype
  prototype.subscribe = function (...given) {
    // What it gives back is the subscriber itself, whose methods the source calls.
    const subscriber = subscribe.apply(this, given)
    const call = answering.get()
    if (call?.isOpen && !subscriber.closed && !bound.has(subscriber)) bind(subscriber, call)
    return subscriber
  }
}

function bind(subscriber: Subscription & Partial<Observer<unknown>>, call: Call): void {
  bound.add(subscriber)
  const { context } = call.services.engine
  const { operation } = context
  const methods = subscriber as Partial<Record<keyof Observer<unknown>, (value?: unknown) => void>>
  for (const name of ['next', 'error', 'complete'] as const) {
    const notify = methods[name]?.bind(subscriber)
    if (!notify) continue
    const inContext = (value: unknown): void =>
      call.isOpen
        ? answering.run(call, () => context.run(operation, () => notify(value)))
        : notify(value)
    methods[name] = inContext
  }
}

/** For a new request, which may have inherited an earlier one's context from its socket. */
export function runUnfollowed<T>(call: Call, work: () => T): T {
  return answering.run(undefined, () => call.run(work))
}
