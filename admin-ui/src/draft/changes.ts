import type { Policy, Right, Strategy } from '../api/types'
import { own, patched, same } from './records'
import { isList, isSection, isSetting, PARTS, withPart, type EntryId, type Part } from './sections'

/** One entry that was added (no `before`), removed (no `after`) or edited. */
export interface Change extends EntryId {
  readonly before?: unknown
  readonly after?: unknown
}

function read(policy: Policy, section: Part): Map<string, unknown> {
  if (isSetting(section)) return new Map(policy[section] ? [[section, policy[section]]] : [])
  if (isList(section)) return new Map(policy[section]?.map((table) => [table, true]))
  return new Map(Object.entries(policy[section] ?? {}))
}

export function changesBetween(from: Policy, to: Policy): Change[] {
  return PARTS.flatMap((section) => {
    if (from[section] === to[section]) return []
    const before = read(from, section)
    const after = read(to, section)
    return [...new Set([...before.keys(), ...after.keys()])]
      .filter((name) => !same(before.get(name), after.get(name)))
      .map((name) => ({ section, name, before: before.get(name), after: after.get(name) }))
  })
}

export interface Applied {
  readonly policy: Policy
  /** The changes whose entry someone else has changed in another way. They are applied too. */
  readonly conflicts: readonly Change[]
}

export function applyChanges(onto: Policy, changes: readonly Change[]): Applied {
  let policy = onto
  const conflicts: Change[] = []
  for (const section of new Set(changes.map((change) => change.section))) {
    const entries = read(onto, section)
    for (const change of changes.filter((change) => change.section === section)) {
      const found = entries.get(change.name)
      if (!same(found, change.before) && !same(found, change.after)) conflicts.push(change)
      if (change.after === undefined) entries.delete(change.name)
      else entries.set(change.name, change.after)
    }
    const value = isList(section) ? [...entries.keys()] : Object.fromEntries(entries)
    policy = isSetting(section)
      ? patched(policy, { [section]: entries.get(section) })
      : withPart(policy, section, value)
  }
  return { policy, conflicts }
}

export function withoutChange(policy: Policy, change: Change): Policy {
  return applyChanges(policy, [{ ...change, before: change.after, after: change.before }]).policy
}

/** The table of the first change that has one. */
export function changedTable(policy: Policy, changes: readonly Change[]): string | undefined {
  return changes
    .map(({ section, name, before, after = before }) => {
      if (section === 'strategies') return own(policy.rights, (after as Strategy).right)?.table
      if (section === 'rights') return (after as Right).table
      return isSection(section) || isSetting(section) ? undefined : name
    })
    .find(Boolean)
}
