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

  async function next(): Promise<IteratorResult<SubscriptionEvent>> {
    if (!call.isOpen) return DONE
    let step: IteratorResult<unknown>
    try {
      // A filter or a generator that queries does so as the subscriber, with a check for each query.
      step = await runAndFollow(call, () => source.next())
    } catch (error) {
      call.conceal(error)
      throw error
    }
    if (step.done) return DONE

    const event = new RootCall(call.services, call.field, false, call.graphqlContext)
    event.isOpen = false
    try {
      // Not sooner, since with a filter Mercurius runs the handler only when asked for an event.
      requireCheck()
      event.aimAt(call.target)
      await event.check()
      return { value: new SubscriptionEvent(event, step.value) }
    } catch (refusal) {
      await end()
      return { value: new SubscriptionEvent(event, undefined, refusal as Error) }
    }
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
