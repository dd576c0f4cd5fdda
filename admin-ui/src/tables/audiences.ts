// The rows of a table's grid: every user set, and every role that has none yet.
import type { Policy, UserSet } from '../api/types'
import { byName, own } from '../draft/records'
import { roleNames, withJuniors } from '../draft/references'

export interface Audience {
  /** The user set's name, which is not taken if the policy has no such set yet. */
  readonly name: string
  readonly set: UserSet
}

const LONGEST_STEM = 240

export function freeName(
  taken: Readonly<Record<string, unknown>> | undefined,
  wish: string,
): string {
  const stem = wish.slice(0, LONGEST_STEM)
  let name = stem
  for (let number = 2; own(taken, name) !== undefined; number++) name = `${stem}-${number}`
  return name
}

/** The role, if the set is all of its holders and seniors. */
function wholeRole(set: UserSet): string | undefined {
  return 'role' in set && (set.reach ?? 'seniors') === 'seniors' && !set.exceptRoles?.length
    ? set.role
    : undefined
}

export function audiencesOf(policy: Policy): Audience[] {
  const sets = Object.entries(policy.userSets ?? {}).map(([name, set]) => ({ name, set }))
  const covered = new Set(sets.map(({ set }) => wholeRole(set)))
  const taken = new Map(sets.map(({ name, set }) => [name, set]))
  const roles = [...roleNames(policy), '*']
    .filter((role) => !covered.has(role))
    .map((role) => {
      const name = freeName(Object.fromEntries(taken), role === '*' ? 'everyone' : role)
      taken.set(name, { role })
      return { name, set: { role } }
    })
  return [...sets.sort((a, b) => byName(a.name, b.name)), ...roles]
}

/** The other user sets that are sure to hold every member of this one. */
export function widerSets(policy: Policy, { name, set }: Audience): Set<string> {
  if ('guests' in set) return new Set()
  const held = 'role' in set && set.reach !== 'juniors' ? withJuniors(policy, set.role) : new Set()
  held.add('*')
  const wider = Object.entries(policy.userSets ?? {}).filter(
    ([other, each]) => other !== name && held.has(wholeRole(each)),
  )
  return new Set(wider.map(([other]) => other))
}
