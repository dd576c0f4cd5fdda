import { isUser } from '../../rbac/access'
import type { User } from '../../rbac/types'
import type { CompiledStrategy } from '../../strategies/compiled-policy'
import { GUEST, heldRoles, isGuestSet, isMember } from '../../strategies/grant'
import { membersQuery, parseUserSet } from '../../strategies/user-sets'
import { cached, cachedPairs } from '../../collections'
import type { Inquiry } from '../inquiry'

/** The second form lets an object literal have attributes. */
export type AnyUser = User | (User & Readonly<Record<string, unknown>>)

export interface Person {
  readonly user: User
  /** Those held directly. */
  readonly roles: ReadonlySet<string>
}

/** The users that an analysis or a trace tries. */
export interface Population {
  readonly everyone: readonly Person[]
  membersOf(set: string): Promise<ReadonlySet<Person>>
  /** The members, or everyone for a deny or a restrict whose set has a slip. */
  reachedBy(strategy: Pick<CompiledStrategy, 'userSet' | 'effect'>): Promise<ReadonlySet<Person>>
  inBoth(one: string, other: string): Promise<readonly Person[]>
}

/** What `:user` parameters are read from. A guest has none, not even an id. */
export const attributesOf = (user: User): User | undefined => (user === GUEST ? undefined : user)

const NO_SETS: ReadonlySet<string> = new Set()

/** With no users given, it has the ids in the policy's members, lists and SQL sets. */
export async function populationOf(
  inquiry: Inquiry,
  users: readonly User[] | undefined,
): Promise<Population> {
  const { compiled, catalog } = inquiry
  const idsOf = cached(async (name: string): Promise<ReadonlySet<string>> => {
    const set = compiled.userSets.get(name)
    if (!set || !('sql' in set) || compiled.unknownSets.has(name)) return compiled.usersOf(name)
    const { select } = parseUserSet(set.sql, catalog.dialect)
    const rows = await inquiry.query(
      membersQuery([{ select }], catalog.dialect, Number.MAX_SAFE_INTEGER),
    )
    return new Set(rows.map(({ id }) => String(id)))
  })

  const known = new Set(users ? [] : Object.keys(compiled.policy.members ?? {}))
  for (const name of users ? [] : compiled.userSets.keys())
    for (const id of await idsOf(name)) known.add(id)
  const everyone: Person[] = []
  for (const user of users ?? [...known].map((id) => ({ id }))) {
    if (user !== GUEST && !isUser(user))
      throw new TypeError(
        `Each user needs an id, as text or a number. The one at index ${everyone.length} has none.`,
      )
    if (everyone.push({ user, roles: heldRoles(compiled, user) }) % 1000 === 0)
      await inquiry.breathe()
  }

  const membersOf = cached(async (name: string): Promise<ReadonlySet<Person>> => {
    const ids = await idsOf(name)
    const own = new Set([name])
    return new Set(
      everyone.filter(({ user, roles }) =>
        isMember(compiled, name, user, roles, ids.has(String(user.id)) ? own : NO_SETS),
      ),
    )
  })
  const inBoth = cachedPairs(async (one: string, other: string) => {
    const [first, second] = [await membersOf(one), await membersOf(other)]
    return first.size < second.size
      ? [...first].filter((person) => second.has(person))
      : [...second].filter((person) => first.has(person))
  })
  const hasGuest = users?.includes(GUEST)
  const reachedBy: Population['reachedBy'] = async ({ userSet, effect }) => {
    if (effect !== 'allow')
      return compiled.unknownSets.has(userSet) ? new Set(everyone) : membersOf(userSet)
    const members = await membersOf(userSet)
    // A guest is bound by the denies for `*`, but gets none of its allows.
    return hasGuest && !isGuestSet(compiled, userSet)
      ? new Set([...members].filter(({ user }) => user !== GUEST))
      : members
  }
  return { everyone, membersOf, reachedBy, inBoth }
}
