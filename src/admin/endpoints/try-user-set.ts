import type { UserId } from '../../rbac/types'
import { sql } from '../../sql/fragment'
import type { CompiledPolicy } from '../../strategies/compiled-policy'
import { isMember } from '../../strategies/grant'
import { isObject } from '../../policy/validators'
import { parseUserSet } from '../../strategies/user-sets'
import type { SetMembers } from '../api-types'
import { HttpError } from '../http-error'
import type { Call, Endpoints } from './types'

export const userSetEndpoints = {
  async 'POST /api/try/user-set'(call, { body: { name, policy: draft } }) {
    const { roles, members, userSets } = draft ?? call.engine.policies.current().policy
    if (!isObject(userSets) || !Object.hasOwn(userSets, name)) {
      throw new HttpError('NOT_FOUND', `There is no user set "${name}".`)
    }
    const policy = await call.engine.compile(
      { version: 1, roles, members, userSets: { [name]: userSets[name] } },
      0,
    )
    const set = policy.userSets.get(name)
    if (set && 'role' in set) return holders(call, policy, name)
    const { ids, count: all } =
      set && 'sql' in set ? await selected(call, set.sql) : listed(policy, name)

    const users = []
    const tried = ids.slice(0, call.limits.rows)
    for (const id of tried) {
      const user = (await call.users.find(id)) ?? { id }
      if (isMember(policy, name, user, policy.access.rolesOf(user), new Set([name])))
        users.push(call.users.summarize(user, policy))
    }
    // Of those beyond the limit, it is unknown who holds a role that is left out.
    const truncated = all > tried.length
    const count = all - tried.length + users.length
    return { users, count, truncated, exact: !truncated || !set?.exceptRoles?.length }
  },
} satisfies Partial<Endpoints>

interface Ids {
  readonly ids: readonly UserId[]
  readonly count: number
}

async function holders(
  { users, limits }: Call,
  policy: CompiledPolicy,
  name: string,
): Promise<SetMembers> {
  const found = (await users.all(policy)).filter((user) =>
    isMember(policy, name, user, policy.access.rolesOf(user), new Set()),
  )
  return {
    users: found.slice(0, limits.rows).map((user) => users.summarize(user, policy)),
    count: found.length,
    truncated: found.length > limits.rows,
    exact: users.listsEveryone,
  }
}

function listed(policy: CompiledPolicy, name: string): Ids {
  const ids = [...policy.usersOf(name)]
  return { ids, count: ids.length }
}

async function selected({ engine, trial, limits }: Call, text: string): Promise<Ids> {
  const { select } = parseUserSet(text, engine.database.dialect)
  const rows = await trial((session) =>
    session.query(
      sql`SELECT id, count(*) OVER () AS total
        FROM (WITH data_rbac_set (id) AS (${select}) SELECT id FROM data_rbac_set) members
        WHERE id IS NOT NULL GROUP BY id ORDER BY id LIMIT ${String(limits.rows)}`,
    ),
  )
  return { ids: rows.map(({ id }) => String(id)), count: Number(rows[0]?.total ?? 0) }
}
