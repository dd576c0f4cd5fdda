// A value that follows asynchronous work. All slots share one AsyncLocalStorage, and an entry is
// never changed, so setting a slot can't affect work that is already running.
import { AsyncLocalStorage } from 'node:async_hooks'

interface Entry {
  readonly slot: object
  readonly value: unknown
  readonly others: Entry | undefined
}

// Before Node 24, each storage that was ever used slows every promise of the process, for good.
const storage = new AsyncLocalStorage<Entry | undefined>()

export class AsyncSlot<Value> {
  get(): Value | undefined {
    let entry = storage.getStore()
    while (entry && entry.slot !== this) entry = entry.others
    return entry?.value as Value | undefined
  }

  run<T>(value: Value | undefined, work: () => T): T {
    if (this.get() === value) return work()
    const others = without(storage.getStore(), this)
    return storage.run(value === undefined ? others : { slot: this, value, others }, work)
  }
}

/** For a pool and its sockets, which serve all requests and must carry none of their values. */
export function outsideAllSlots<T>(work: () => T): T {
  return storage.run(undefined, work)
}

function without(entry: Entry | undefined, slot: object): Entry | undefined {
  if (!entry || entry.slot === slot) return entry?.others
  return { ...entry, others: without(entry.others, slot) }
}
