import type { Policy, Strategy } from '../../api/types'
import { own } from '../../draft/records'
import { roleNames, withJuniors } from '../../draft/references'
import { namesTable } from '../../shell/app-info'

const ORDER = ['allow', 'restrict', 'deny']

/** Each user set's strategies, on the given table if there is one. */
export function strategiesBySet(
  policy: Policy,
  table: string | undefined,
): Map<string, Strategy[]> {
  const strategies = Object.values(policy.strategies ?? {})
    .filter(({ right }) => !table || namesTable(own(policy.rights, right)?.table ?? '', table))
    .sort((a, b) => ORDER.indexOf(a.effect) - ORDER.indexOf(b.effect))
  return Map.groupBy(strategies, ({ userSet }) => userSet)
}

/** Tells whether no role that a user set reaches may call a function. Other sets have no roles. */
export function lacksFunction(policy: Policy, setName: string): (name: string) => boolean {
  const set = own(policy.userSets, setName)
  if (set && 'guests' in set) return (name) => !own(policy.functions, name)?.guests
  if (!set || !('role' in set) || set.role === '*') return () => false
  const reached =
    (set.reach ?? 'seniors') === 'seniors' ? [set.role, ...roleNames(policy)] : [set.role]
  const held = new Set(
    reached
      .map((role) => withJuniors(policy, role))
      .flatMap((roles) => (roles.has(set.role) ? [...roles] : [])),
  ).add('*')
  return (name) => !own(policy.functions, name)?.roles?.some((role) => held.has(role))
}
