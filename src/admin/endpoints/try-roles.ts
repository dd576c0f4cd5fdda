// Says where each of a user's roles comes from, so that removing a member holds no surprise.
import { inheritancePath, userToRole } from '../../analysis/paths'
import type { HeldRole } from '../api-types'
import type { Endpoints } from './types'

export const roleEndpoints = {
  async 'POST /api/try/roles'({ engine, users }, { body }) {
    const { roles, members } = body.policy ?? engine.policies.current().policy
    const { policy, access } = await engine.compile({ version: 1, roles, members }, 0)
    const user = await users.get(body.userId)
    const direct = [...access.rolesOf(user)]
    const held = access.withInherited(direct).map((role): HeldRole => {
      if (direct.includes(role)) {
        return { role, via: userToRole(policy, user, role).at(-1)?.via ?? 'members' }
      }
      const senior = direct.find((each) => inheritancePath(policy, each, role))
      return { role, via: 'inherits', senior }
    })
    return { roles: held }
  },
} satisfies Partial<Endpoints>
