// Undoes older changes in a policy that has moved on, and overwrites nothing that was done since.
import type { Policy } from '../../api/types'
import { applyChanges, changesBetween, type Change } from '../../draft/changes'
import { isRecord, own, same } from '../../draft/records'
import { usesOf } from '../../draft/references'
import { isList, isSection, keyOf } from '../../draft/sections'

export interface RevertPlan {
  readonly changes: readonly Change[]
  /** From the entry as the older change left it, to what it is now. */
  readonly changedSince: readonly Change[]
  /** Entries that the older change added, and that others still refer to. */
  readonly inUse: readonly Change[]
}

const CONFLICT = Symbol('conflict')

function undone(before: unknown, after: unknown, now: unknown): unknown {
  if (same(before, after) || same(now, before)) return now
  if (same(now, after)) return before
  if (Array.isArray(before) && Array.isArray(after) && Array.isArray(now)) {
    const kept = now.filter((item) => before.includes(item) || !after.includes(item))
    return [...kept, ...before.filter((item) => !after.includes(item) && !now.includes(item))]
  }
  return CONFLICT
}

/** Field by field, and item by item in a list of names. */
function undoneEntry({ section, before, after }: Change, now: unknown): unknown {
  if (same(now, before) || same(now, after)) return before
  // The order of a key's columns matters.
  if (section === 'follows') return CONFLICT
  if (section === 'members') {
    const roles = undone(before ?? [], after ?? [], now ?? [])
    return same(roles, []) ? undefined : roles
  }
  if (!isRecord(before) || !isRecord(after) || !isRecord(now)) return CONFLICT
  const fields = Object.keys({ ...now, ...before, ...after }).map(
    (field) => [field, undone(own(before, field), own(after, field), own(now, field))] as const,
  )
  if (fields.some(([, value]) => value === CONFLICT)) return CONFLICT
  return Object.fromEntries(fields.filter(([, value]) => value !== undefined))
}

export function planRevert(policy: Policy, older: readonly Change[]): RevertPlan {
  const entries = changesBetween({ version: 1 }, policy)
  const present = new Map(entries.map((entry) => [keyOf(entry), entry.after]))
  let changes: Change[] = []
  const changedSince: Change[] = []
  for (const { section, name, ...sides } of older) {
    // For a listed table the server gives its name, where a draft has `true`.
    const [before, after] = [sides.before, sides.after].map((side) =>
      isList(section) && side !== undefined ? true : side,
    )
    const now = present.get(keyOf({ section, name }))
    const next = undoneEntry({ section, name, before, after }, now)
    if (next === CONFLICT) changedSince.push({ section, name, before: after, after: now })
    else if (!same(next, now)) changes.push({ section, name, before: now, after: next })
  }

  // Keeping a strategy keeps its right, and so on.
  const inUse: Change[] = []
  for (;;) {
    const result = applyChanges(policy, changes).policy
    const used = new Set(
      changes.filter(
        ({ section, name, after }) =>
          after === undefined && isSection(section) && usesOf(result, section, name).length > 0,
      ),
    )
    if (used.size === 0) return { changes, changedSince, inUse }
    inUse.push(...used)
    changes = changes.filter((change) => !used.has(change))
  }
}
