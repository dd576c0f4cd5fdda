// An event is published in one user's request and resolved for many others, perhaps hours after they
// subscribed. So each event is checked for its subscriber when it arrives, and carries the resulting
// context to its resolvers. A refusal is the subscription's last event.
import { runAndFollow } from '../observables'
import { RootCall } from './root-calls'

/** Stands in for the payload, which all subscribers share, as the root value of one execution. */
export class SubscriptionEvent {
  constructor(
    readonly call: RootCall,
    readonly payload: unknown,
    readonly refusal?: Error,
  ) {}
}

const DONE = { done: true, value: undefined } as const

export function followEvents(call: RootCall, events: unknown, requireCheck: () => void): unknown {
  // graphql reports what is no stream of events.
  if (!isAsyncIterable(events)) return events
  const source = runAndFollow(call, () => events[Symbol.asyncIterator]())

  async function end(): Promise<typeof DONE> {
    call.isOpen = false
    await call.run(() => source.return?.())
    return DONE
  }

  /** A filter takes a refused query for "no", and would go on dropping events in silence. */
  function nextOrRefusal(): Promise<IteratorResult<unknown> | { refusal: Error }> {
    return new Promise((resolve, reject) => {
      call.onRefusedQuery = () =>
        void checkedEvent().catch((refusal: Error) => resolve({ refusal }))
      // A filter or a generator that queries does so as the subscriber, with a check for each query.
      Promise.resolve(runAndFollow(call, () => source.next())).then(resolve, reject)
    })
  }

  function newEvent(): RootCall {
    const event = new RootCall(call.services, call.field, false, call.graphqlContext)
    event.isOpen = false
    return event
  }

  async function checkedEvent(): Promise<RootCall> {
    // Not sooner, since with a filter Mercurius runs the handler only when asked for an event.
    requireCheck()
    const event = newEvent()
    event.aimAt(call.target)
    await event.check()
    return event
  }

  function lastEvent(refusal: Error): IteratorResult<SubscriptionEvent> {
    // A generator that is waiting for its next event ends only after that.
    end().catch((error: unknown) => call.conceal(error))
    return { value: new SubscriptionEvent(newEvent(), undefined, refusal) }
  }

  async function next(): Promise<IteratorResult<SubscriptionEvent>> {
    if (!call.isOpen) return DONE
    const step = await nextOrRefusal().catch((error: unknown) => {
      call.conceal(error)
      throw error
    })
    if ('refusal' in step) return lastEvent(step.refusal)
    if (step.done) return DONE
    return checkedEvent().then(
      (event) => ({ value: new SubscriptionEvent(event, step.value) }),
      lastEvent,
    )
  }

  const followed: AsyncIterableIterator<SubscriptionEvent> = {
    next,
    return: end,
    [Symbol.asyncIterator]: () => followed,
  }
  return followed
}

function isAsyncIterable(value: unknown): value is AsyncIterable<unknown> {
  return typeof (value as AsyncIterable<unknown> | null)?.[Symbol.asyncIterator] === 'function'
}
