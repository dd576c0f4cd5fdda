import type { Policy } from '../api/types'
import { roleLabel } from './describe'
import { byName, mapValues, own, patched } from './records'
import { entriesOf, withEntry, withPart, type EntryId, type Section } from './sections'

/** A field through which the entries of one section name those of another. */
interface Reference {
  readonly from: Section
  readonly to: Section
  readonly field?: string
}

const REFERENCES: readonly Reference[] = [
  { from: 'strategies', field: 'userSet', to: 'userSets' },
  { from: 'strategies', field: 'right', to: 'rights' },
  { from: 'strategies', field: 'functions', to: 'functions' },
  { from: 'functions', field: 'roles', to: 'roles' },
  { from: 'userSets', field: 'role', to: 'roles' },
  { from: 'userSets', field: 'exceptRoles', to: 'roles' },
  { from: 'roles', field: 'inherits', to: 'roles' },
  { from: 'members', to: 'roles' },
]

type Names = string | string[] | undefined

function namesIn(entry: object, { field }: Reference): Names {
  return field ? (entry as Record<string, Names>)[field] : (entry as string[])
}

function mentions(entry: object, reference: Reference, name: string): boolean {
  const names = namesIn(entry, reference)
  return Array.isArray(names) ? names.includes(name) : names === name
}

export function usesOf(policy: Policy, section: Section, name: string): EntryId[] {
  const isExempt = section === 'roles' && policy.tenant?.exemptRoles?.includes(name)
  const uses = REFERENCES.filter(({ to }) => to === section).flatMap((reference) =>
    Object.entries(entriesOf(policy, reference.from))
      .filter(([, entry]) => mentions(entry, reference, name))
      .map(([user]) => ({ section: reference.from, name: user })),
  )
  return isExempt ? [...uses, { section: 'tenant', name: 'tenant' }] : uses
}

/** How many strategies name each user set, or each right. */
export function strategyCounts(
  { strategies = {} }: Policy,
  field: 'userSet' | 'right',
): Map<string, number> {
  const groups = Map.groupBy(Object.values(strategies), (strategy) => strategy[field])
  return new Map([...groups].map(([name, { length }]) => [name, length]))
}

/** Renames an entry, and every mention of it. */
export function renamed(policy: Policy, section: Section, from: string, to: string): Policy {
  const swap = (name: string): string => (name === from ? to : name)
  const entries = Object.entries(entriesOf(policy, section))
  let next: Policy = {
    ...policy,
    [section]: Object.fromEntries(entries.map(([name, entry]) => [swap(name), entry])),
  }
  for (const reference of REFERENCES.filter((reference) => reference.to === section)) {
    const updated = mapValues<object>(entriesOf(next, reference.from), (entry) => {
      if (!mentions(entry, reference, from)) return entry
      const names = namesIn(entry, reference)
      const swapped = Array.isArray(names) ? names.map(swap) : to
      return reference.field ? patched(entry, { [reference.field]: swapped }) : (swapped as object)
    })
    next = withPart(next, reference.from, updated)
  }
  const { tenant } = next
  return section === 'roles' && tenant?.exemptRoles
    ? { ...next, tenant: { ...tenant, exemptRoles: tenant.exemptRoles.map(swap) } }
    : next
}

export function withMembership(policy: Policy, user: string, role: string, holds: boolean): Policy {
  const held = own(policy.members, user) ?? []
  const roles = [...held.filter((name) => name !== role), ...(holds ? [role] : [])]
  return withEntry(policy, 'members', user, roles.length > 0 ? roles : undefined)
}

/** The declared roles. A policy that declares none leaves that to the application. */
export function roleNames(policy: Policy): string[] {
  const mentioned = (reference: Reference): string[] =>
    Object.values(entriesOf(policy, reference.from)).flatMap((e) => namesIn(e, reference) ?? [])
  const names = policy.roles
    ? Object.keys(policy.roles)
    : [
        ...REFERENCES.filter(({ to }) => to === 'roles').flatMap(mentioned),
        ...(policy.tenant?.exemptRoles ?? []),
      ]
  return [...new Set(names)].filter((name) => name && name !== '*').sort(byName)
}

/** Once one role is declared all must be, so the first brings the others along. */
export function withRolesDeclared(policy: Policy): Policy {
  if (policy.roles) return policy
  return withPart(policy, 'roles', Object.fromEntries(roleNames(policy).map((name) => [name, {}])))
}

/** The roles for a picker, and "any signed-in user". */
export function roleOptions(policy: Policy): { value: string; label: string }[] {
  return [...roleNames(policy), '*'].map((value) => ({ value, label: roleLabel(value) }))
}

/** The role and all that it inherits. */
export function withJuniors({ roles }: Policy, role: string): Set<string> {
  const found = new Set([role])
  for (const each of found) own(roles, each)?.inherits?.forEach((junior) => found.add(junior))
  return found
}
