import { satisfies } from '../rbac/attributes'
import { claimedRoles, EVERYONE } from '../rbac/access'
import type { User } from '../rbac/types'
import type { CompiledPolicy } from '../strategies/compiled-policy'
import { GUEST } from '../strategies/grant'
import type { Policy } from '../policy/policy'
import type { Path, PathStep, RoleLink } from './findings'

/** user set → strategy → right, after the steps that lead to the set. */
export function strategyPath(policy: Policy, name: string, lead: Path = []): Path {
  const { userSet = '', right = '' } = policy.strategies?.[name] ?? {}
  const set = policy.userSets?.[userSet]
  const role: Path =
    lead.length === 0 && set && 'role' in set ? [{ type: 'role', name: set.role }] : lead
  return [
    ...role,
    { type: 'userSet', name: userSet },
    { type: 'strategy', name },
    { type: 'right', name: right },
  ]
}

/** The shortest way down the hierarchy, without its start. Nothing if there is none. */
export function inheritancePath(
  { roles = {} }: Policy,
  senior: string,
  junior: string,
): PathStep[] | undefined {
  const ways = new Map<string, PathStep[]>([[senior, []]])
  for (const [role, way] of ways) {
    if (role === junior) return way
    for (const name of (Object.hasOwn(roles, role) && roles[role]?.inherits) || []) {
      if (!ways.has(name)) ways.set(name, [...way, { type: 'role', name, via: 'inherits' }])
    }
  }
  return undefined
}

/** The roles that lead from a held one to that of a user set. Nothing if the set doesn't reach it. */
export function roleToSet(
  { policy, userSets, access }: CompiledPolicy,
  held: string,
  setName: string,
): Path | undefined {
  const set = userSets.get(setName)
  if (!set || !('role' in set) || !access.reaches([held], set.role, set.reach)) return undefined
  if (set.exceptRoles?.some((role) => access.reaches([held], role))) return undefined
  if (set.role === EVERYONE) return []
  if (set.reach !== 'juniors') return inheritancePath(policy, held, set.role)
  const downwards = [
    set.role,
    ...(inheritancePath(policy, set.role, held) ?? []).map(({ name }) => name),
  ]
  return downwards
    .reverse()
    .slice(1)
    .map((name) => ({ type: 'role', name, via: 'junior-of' }))
}

/** user → role, for a role that the user holds directly. */
export function userToRole({ roles = {} }: Policy, user: User, role: string): Path {
  const rule = Object.hasOwn(roles, role) ? roles[role]?.rule : undefined
  const via: RoleLink = claimedRoles(user).includes(role)
    ? 'user.roles'
    : rule && satisfies(user, rule)
      ? 'rule'
      : 'members'
  return [
    { type: 'user', name: String(user.id) },
    { type: 'role', name: role, via },
  ]
}

/** user → role → inherited role, as far as a set that has the user needs them. */
export function userToSet(compiled: CompiledPolicy, user: User, setName: string): Path {
  if (user === GUEST) return []
  const set = compiled.userSets.get(setName)
  const byRole = set && 'role' in set && set.role !== EVERYONE
  const ways = [...(byRole ? compiled.access.rolesOf(user) : [])].flatMap((role) => {
    const way = roleToSet(compiled, role, setName)
    return way ? [[...userToRole(compiled.policy, user, role), ...way]] : []
  })
  return shortest(ways) ?? [{ type: 'user', name: String(user.id) }]
}

export function shortest(paths: readonly Path[]): Path | undefined {
  return paths.toSorted((one, other) => one.length - other.length)[0]
}
