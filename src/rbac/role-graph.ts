import { newEnforcer, newModelFromString } from 'casbin'
import type { RoleModel } from './types'

const CASBIN_MODEL = `
[request_definition]
r = role, function
[policy_definition]
p = role, function
[role_definition]
g = _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = (p.role == "*" || g(r.role, p.role)) && r.function == p.function
`

interface RoleGraph {
  /** Every role that a role inherits, however far down. Roles that inherit nothing are absent. */
  readonly juniors: ReadonlyMap<string, ReadonlySet<string>>
  /** The roles that are granted a function directly. */
  readonly callers: ReadonlyMap<string, ReadonlySet<string>>
}

/**
 * Loads the model into casbin and takes its answers once. `enforce` would scan every rule on each
 * request, and stop at ten levels of inheritance; the implicit roles have no such limit.
 */
export async function resolveRoleGraph({ roles, functions }: RoleModel): Promise<RoleGraph> {
  const links = Object.entries(roles ?? {}).flatMap(([senior, { inherits = [] }]) =>
    inherits.map((junior) => [senior, junior]),
  )
  const grants = Object.entries(functions ?? {}).flatMap(([name, granted]) =>
    (granted.roles ?? []).map((role) => [role, name]),
  )
  const enforcer = await newEnforcer(newModelFromString(CASBIN_MODEL))
  enforcer.getModel().addPolicies('g', 'g', links)
  enforcer.getModel().addPolicies('p', 'p', grants)
  await enforcer.buildRoleLinks()

  const juniors = new Map<string, Set<string>>()
  for (const [name, { inherits = [] }] of Object.entries(roles ?? {})) {
    if (inherits.length > 0)
      juniors.set(name, new Set(await enforcer.getImplicitRolesForUser(name)))
  }
  const callers = new Map<string, Set<string>>()
  for (const [role = '', name = ''] of await enforcer.getPolicy()) {
    callers.set(name, (callers.get(name) ?? new Set<string>()).add(role))
  }
  return { juniors, callers }
}
