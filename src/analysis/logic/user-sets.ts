import { EVERYONE } from '../../rbac/access'
import type { CompiledPolicy } from '../../strategies/compiled-policy'
import { cached, cachedPairs } from '../../collections'
import type { Path } from '../findings'
import { roleToSet } from '../paths'
import { quoted } from '../wording'
import type { RoleRules } from './role-rules'

/** Why two user sets share users, whatever the database holds. */
export interface SharedUsers {
  readonly kind: 'contradiction' | 'inheritance'
  /** Who is in both. */
  readonly who: string
  /** The steps that lead into each set. */
  readonly leads: readonly [Path, Path]
}

export interface UserSetLogic {
  /** `one` is an allow's set, and `other` a deny's or a restrict's, whose `*` binds guests too. */
  sharedUsers(one: string, other: string): SharedUsers | undefined
  covers(outer: string, inner: string): boolean
  /** The same, taking it that a role with a rule is held only through the rule. */
  coversByRules(outer: string, inner: string): boolean
  /** The roles that bring their holders into the set. */
  holders(set: string): ReadonlySet<string>
  /** Whether one who holds just this role is in the set. */
  takesIn(set: string, role: string): boolean
  /** Whether a signed-in user with no role is in the set. */
  isEveryone(set: string): boolean
  isForGuests(set: string): boolean
  /** Whether it is proven that nobody gets the allows of both sets. */
  areApart(one: string, other: string): boolean
}

export function reasonOnUserSets(compiled: CompiledPolicy, rules: RoleRules): UserSetLogic {
  const { access, policy, userSets } = compiled
  const seniors = new Map<string, string[]>()
  for (const senior of Object.keys(policy.roles ?? {})) {
    for (const junior of access.withInherited([senior])) {
      if (!seniors.get(junior)?.push(senior)) seniors.set(junior, [senior])
    }
  }
  const roleOf = (name: string): string | undefined => {
    const set = userSets.get(name)
    return set && 'role' in set ? set.role : undefined
  }
  const sqlOf = (name: string): string | undefined => {
    const set = userSets.get(name)
    return set && 'sql' in set ? set.sql : undefined
  }
  const isSame = (one: string, other: string): boolean =>
    one === other || (sqlOf(one) !== undefined && sqlOf(one) === sqlOf(other))
  const isEmpty = (name: string): boolean =>
    'users' in (userSets.get(name) ?? {}) && compiled.usersOf(name).size === 0

  const isForGuests = (name: string): boolean => 'guests' in (userSets.get(name) ?? {})
  /** The roles whose holders the set leaves out. */
  const excluded = cached(
    (name: string): ReadonlySet<string> =>
      new Set(userSets.get(name)?.exceptRoles?.flatMap((role) => seniors.get(role) ?? [role])),
  )

  const reached = (name: string): ReadonlySet<string> => {
    const set = userSets.get(name)
    if (!set || !('role' in set)) return new Set()
    const { role, reach = 'seniors' } = set
    if (reach === 'juniors') return new Set(access.withInherited([role]))
    return new Set([role, ...(reach === 'seniors' ? (seniors.get(role) ?? []) : [])])
  }
  const holders = cached(
    (name: string): ReadonlySet<string> =>
      new Set([...reached(name)].filter((role) => !excluded(name).has(role))),
  )
  const leavesOut = (name: string, other: string): boolean =>
    roleOf(other) !== undefined && [...holders(other)].every((role) => excluded(name).has(role))
  const areApart = (one: string, other: string): boolean =>
    isForGuests(one) !== isForGuests(other) || leavesOut(one, other) || leavesOut(other, one)

  /** Each role that brings users into the set, and the holder that its rule implies, or itself. */
  const entrances = cached((name: string): ReadonlyMap<string, string> => {
    const found = new Map([...holders(name)].map((role) => [role, role]))
    for (const holder of holders(name)) {
      for (const role of rules.implying(holder))
        if (!found.has(role) && !excluded(name).has(role)) found.set(role, holder)
    }
    return found
  })

  const lead = (role: string, set: string): Path => {
    const holder = entrances(set).get(role) ?? role
    const implied: Path = holder === role ? [] : [{ type: 'role', name: holder, via: 'implies' }]
    return [{ type: 'role', name: role }, ...implied, ...(roleToSet(compiled, holder, set) ?? [])]
  }

  const sharedUsers = (one: string, other: string): SharedUsers | undefined => {
    if (isEmpty(one) || isEmpty(other)) return undefined
    const [oneRole, otherRole] = [roleOf(one), roleOf(other)]
    const plain = (set: string): SharedUsers => ({
      kind: 'contradiction',
      who: `the user set ${quoted(set)}`,
      leads: [[], []],
    })
    if (isForGuests(one))
      return isForGuests(other) || otherRole === EVERYONE ? plain(one) : undefined
    if (areApart(one, other)) return undefined
    if (isSame(one, other) || otherRole === EVERYONE || (oneRole && oneRole === otherRole))
      return plain(one)
    if (oneRole === EVERYONE) return plain(other)

    const id = [...compiled.usersOf(one)].find((each) => compiled.usersOf(other).has(each))
    if (id !== undefined) {
      const user: Path = [{ type: 'user', name: id }]
      return {
        kind: 'contradiction',
        who: `the user ${quoted(id)}, who is in both lists`,
        leads: [user, user],
      }
    }
    if (oneRole === undefined || otherRole === undefined) return undefined
    const role = [oneRole, otherRole, ...entrances(one).keys()].find(
      (each) => entrances(one).has(each) && entrances(other).has(each),
    )
    if (role === undefined) return undefined
    const leads = [lead(role, one), lead(role, other)] as const
    return { kind: 'inheritance', who: `the role ${quoted(role)}, ${linksOf(leads)}`, leads }
  }

  const covering = (
    rolesIn: (set: string) => { has(role: string): boolean },
  ): UserSetLogic['covers'] =>
    cachedPairs((outer: string, inner: string) => {
      if (isForGuests(inner)) return isForGuests(outer) || roleOf(outer) === EVERYONE
      if ([...excluded(outer)].some((role) => !excluded(inner).has(role))) return false
      if (isSame(outer, inner) || roleOf(outer) === EVERYONE) return true
      if (roleOf(inner) !== undefined)
        return [...holders(inner)].every((role) => rolesIn(outer).has(role))
      const ids = [...compiled.usersOf(inner)]
      return ids.length > 0 && ids.every((id) => compiled.usersOf(outer).has(id))
    })

  return {
    sharedUsers: cachedPairs(sharedUsers),
    covers: covering(holders),
    coversByRules: covering(entrances),
    holders,
    takesIn: (set, role) =>
      holders(set).has(role) || (roleOf(set) === EVERYONE && !excluded(set).has(role)),
    isEveryone: (set) => roleOf(set) === EVERYONE,
    isForGuests,
    areApart,
  }
}

const LINKS = {
  inherits: 'which inherits',
  implies: 'whose rule implies that of',
  'junior-of': 'which is a junior of',
}

function linksOf(leads: readonly Path[]): string {
  const chains = leads.map((lead) =>
    lead
      .flatMap(({ via, name }) =>
        via && via in LINKS ? [`${LINKS[via as keyof typeof LINKS]} ${quoted(name)}`] : [],
      )
      .join(', '),
  )
  return chains.filter(Boolean).join(' and ')
}
