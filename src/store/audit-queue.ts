import type { NewEntry } from './audit-table'
import type { AuditKind } from './types'

/** How many distinct entries of one kind wait to be written. */
export const MAX_WAITING = 1_000

interface AuditQueue {
  add(entry: NewEntry): void
  /** Empties the queue. Entries come oldest first. */
  take(): NewEntry[]
}

/** Equal entries become one with a count. Past the limit, only the count of a kind is kept. */
export function createAuditQueue(): AuditQueue {
  const waiting = new Map<string, NewEntry>()
  const sizes = new Map<AuditKind, number>()

  function add(entry: NewEntry): void {
    const { kind, user, function: name, summary, details } = entry
    const key = JSON.stringify([kind, user, name, summary, details])
    const same = waiting.get(key)
    const size = sizes.get(kind) ?? 0
    if (same) {
      waiting.set(key, { ...same, count: same.count + entry.count })
    } else if (size < MAX_WAITING) {
      waiting.set(key, entry)
      sizes.set(kind, size + 1)
    } else {
      add(dropped(entry))
    }
  }

  return {
    add,
    take() {
      const entries = [...waiting.values()]
      waiting.clear()
      sizes.clear()
      return entries.sort((a, b) => (a.at < b.at ? -1 : Number(a.at > b.at)))
    },
  }
}

function dropped({ at, kind, count }: NewEntry): NewEntry {
  return {
    at,
    kind: 'dropped',
    user: null,
    function: null,
    summary: `Events of the kind "${kind}" came faster than they could be written.`,
    count,
    details: JSON.stringify({ kind }),
  }
}
