// Chooses the users to compare, so that a change to a few among many is not missed.
import { getOrAdd } from '../../collections'
import type { Session } from '../../database'
import type { User } from '../../rbac/types'
import type { CompiledPolicy } from '../../strategies/compiled-policy'
import { GUEST } from '../../strategies/grant'
import { membersQuery, parseUserSet } from '../../strategies/user-sets'
import type { Directory } from '../directory'

const MOST_SET_MEMBERS = 100_000
const MOST_LOOKED_UP = 200

/**
 * The known users: one of each combination of roles and sets, then a second of each, and so on.
 * In each round, those whose roles or sets the draft changes come first.
 */
export async function usersInOrder(
  directory: Directory,
  session: Session,
  [live, draft]: readonly [CompiledPolicy, CompiledPolicy],
  goOn: () => Promise<boolean>,
): Promise<{ users: User[]; known: number }> {
  const selected = new Map<string, string[]>()
  const before = await membershipsOf(live, session, selected, goOn)
  const after = await membershipsOf(draft, session, selected, goOn)
  const users = new Map((await directory.all(draft)).map((user) => [String(user.id), user]))
  const isMoved = (id: string): boolean => before.get(id)?.join() !== after.get(id)?.join()
  const unlisted = directory.listsEveryone
    ? []
    : [...new Set([...before.keys(), ...after.keys()])].filter((id) => !users.has(id))
  unlisted.sort((a, b) => Number(isMoved(b)) - Number(isMoved(a)))
  let lookedUp = 0
  for (const id of unlisted.slice(0, MOST_LOOKED_UP)) {
    if (!(await goOn())) break
    const user = await directory.find(id)
    if (user) users.set(id, user)
    lookedUp++
  }

  const seen = new Map<string, number>()
  const ranked: { user: User; rank: number }[] = []
  for (const [id, user] of users) {
    if (!(await goOn())) break
    const old = JSON.stringify([[...live.access.rolesOf(user)], before.get(id)])
    const next = JSON.stringify([[...draft.access.rolesOf(user)], after.get(id)])
    const position = seen.get(old + next) ?? 0
    seen.set(old + next, position + 1)
    ranked.push({ user, rank: 2 * position + Number(old === next) })
  }
  const takesGuests = [live, draft].some(({ policy }) =>
    Object.values(policy.functions ?? {}).some(({ guests }) => guests),
  )
  const guests = takesGuests ? [GUEST] : []
  return {
    users: [...guests, ...ranked.sort((a, b) => a.rank - b.rank).map(({ user }) => user)],
    known: guests.length + users.size + unlisted.length - lookedUp,
  }
}

/** For each id that the policy names or selects: its roles in `members`, and its sets. */
async function membershipsOf(
  { policy, userSets, unknownSets, settings: { dialect } }: CompiledPolicy,
  session: Session,
  selected: Map<string, string[]>,
  goOn: () => Promise<boolean>,
): Promise<Map<string, string[]>> {
  const found = new Map(Object.entries(policy.members ?? {}).map(([id, roles]) => [id, [...roles]]))
  for (const [name, set] of userSets) {
    if ('sql' in set && !unknownSets.has(name) && !selected.has(set.sql) && (await goOn())) {
      const query = membersQuery([parseUserSet(set.sql, dialect)], dialect, MOST_SET_MEMBERS)
      selected.set(
        set.sql,
        (await session.query(query)).map(({ id }) => String(id)),
      )
    }
    const ids = 'users' in set ? set.users : 'sql' in set ? selected.get(set.sql) : []
    for (const id of new Set(ids)) getOrAdd(found, String(id), () => []).push(`set ${name}`)
  }
  return found
}
