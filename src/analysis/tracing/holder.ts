import { EVERYONE } from '../../rbac/access'
import type { CompiledPolicy } from '../../strategies/compiled-policy'
import { heldRoles } from '../../strategies/grant'
import type { Path } from '../findings'
import { inheritancePath, shortest, userToRole } from '../paths'
import type { TracedFunction, TracedRole } from '../trace-types'
import { named, quoted } from '../wording'
import type { TraceQuery } from './query'

const SOURCES = {
  'user.roles': 'The application gives it in user.roles.',
  members: "The policy's members give it.",
  rule: "The user satisfies the role's rule.",
}

/** The roles of the user, or else of the role, with the shortest way to each. */
export function rolesOf(compiled: CompiledPolicy, { user, role }: TraceQuery): TracedRole[] {
  const { policy, access } = compiled
  const held = user ? [...heldRoles(compiled, user)] : role === undefined ? [] : [role]
  const start = (name: string): Path =>
    user ? userToRole(policy, user, name) : [{ type: 'role', name }]
  return access.withInherited(held).map((name) => {
    const ways = held.flatMap((senior) => {
      const way = inheritancePath(policy, senior, name)
      return way ? [[...start(senior), ...way]] : []
    })
    const path = shortest(ways) ?? []
    const via = path.at(-1)?.via
    const reason =
      via === 'inherits'
        ? `It is inherited by ${quoted(path.at(-2)?.name ?? '')}.`
        : via && via in SOURCES
          ? SOURCES[via as keyof typeof SOURCES]
          : 'It is the role asked about.'
    return { role: name, path, reason }
  })
}

/** The functions that a holder of the roles may call, and the one asked about in any case. */
export function functionsOf(
  { policy }: CompiledPolicy,
  roles: readonly TracedRole[],
  { function: asked, guest }: TraceQuery,
): TracedFunction[] {
  const paths = new Map(roles.map(({ role, path }) => [role, path]))
  return Object.entries(policy.functions ?? {}).flatMap(
    ([name, { roles: callers = [], guests: takesGuests = false }]): TracedFunction[] => {
      if (asked !== undefined && name !== asked) return []
      const step: Path = [{ type: 'function', name }]
      if (guest) {
        const reason = takesGuests ? 'It takes guests.' : 'It takes no guests.'
        return takesGuests || asked
          ? [{ function: name, allowed: takesGuests, path: step, reason }]
          : []
      }
      const way = shortest(
        callers.flatMap((role) => (paths.has(role) ? [paths.get(role) ?? []] : [])),
      )
      if (way) {
        return [
          {
            function: name,
            allowed: true,
            path: [...way, ...step],
            reason: `It is granted to the role ${quoted(way.at(-1)?.name ?? '')}.`,
          },
        ]
      }
      if (callers.includes(EVERYONE))
        return [
          {
            function: name,
            allowed: true,
            path: step,
            reason: 'It is granted to any signed-in user.',
          },
        ]
      const reason =
        callers.length > 0
          ? `It is granted only to ${named(callers)}.`
          : 'It is granted to no role.'
      return asked === undefined ? [] : [{ function: name, allowed: false, path: step, reason }]
    },
  )
}
