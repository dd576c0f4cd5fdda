import type { Policy } from '../policy/policy'
import type { PolicyChange, PolicySection, Revision } from './types'

const SECTIONS: readonly PolicySection[] = [
  'roles',
  'members',
  'functions',
  'protectedTables',
  'openTables',
  'tenant',
  'follows',
  'checkReferences',
  'userSets',
  'rights',
  'strategies',
]

/** The entries that differ. The order of keys doesn't count, and either policy may be invalid. */
export function changesBetween(from: Policy | undefined, to: Policy): PolicyChange[] {
  return SECTIONS.flatMap((section) => {
    const [old, next] = [entriesOf(from, section), entriesOf(to, section)]
    return [...new Set([...old.keys(), ...next.keys()])].flatMap((name): PolicyChange[] => {
      const [before, after] = [old.get(name), next.get(name)]
      if (!old.has(name)) return [{ section, name, kind: 'added', after }]
      if (!next.has(name)) return [{ section, name, kind: 'removed', before }]
      return isSame(before, after) ? [] : [{ section, name, kind: 'changed', before, after }]
    })
  })
}

export function summarize(changes: readonly PolicyChange[]): Revision['summary'] {
  const summary = { added: 0, changed: 0, removed: 0 }
  for (const { kind } of changes) summary[kind] += 1
  return summary
}

function entriesOf(policy: Policy | undefined, key: PolicySection): Map<string, unknown> {
  const section: unknown = policy?.[key]
  if (key === 'tenant' || key === 'checkReferences') return new Map(section ? [[key, section]] : [])
  if (Array.isArray(section)) return new Map(section.map((name) => [String(name), name]))
  return new Map(isObject(section) ? Object.entries(section) : [])
}

// Not `isDeepStrictEqual`, which also compares prototypes.
function isSame(left: unknown, right: unknown): boolean {
  if (!isObject(left) || !isObject(right)) return left === right
  if (Array.isArray(left) !== Array.isArray(right)) return false
  const keys = Object.keys(left)
  return (
    keys.length === Object.keys(right).length &&
    keys.every((key) => Object.hasOwn(right, key) && isSame(left[key], right[key]))
  )
}

function isObject(candidate: unknown): candidate is Record<string, unknown> {
  return typeof candidate === 'object' && candidate !== null
}
