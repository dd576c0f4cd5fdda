import { attributeAt, satisfies } from './attributes'
import { resolveRoleGraph } from './role-graph'
import { parseRoute, routeKey, type Route } from './routes'
import type { Reach, RoleModel, User } from './types'

/** The role of any signed-in user. */
export const EVERYONE = '*'

export interface FunctionRoute extends Route {
  readonly function: string
}

const ROLES = ['roles']

type Roles = ReadonlySet<string> | readonly string[]

/** Who holds which role, and who may call what. `heldRoles` are always those held directly. */
export interface Access {
  /** From `user.roles`, `members` and attribute rules. */
  rolesOf(user: User): ReadonlySet<string>
  mayCall(heldRoles: Roles, functionName: string): boolean
  /** Whether the user set `{ role, reach }` takes in a holder of these roles. */
  reaches(heldRoles: Roles, role: string, reach?: Reach): boolean
  withInherited(heldRoles: Roles): string[]
  functionOfRoute(method: string, pattern: string): string | undefined
  readonly routes: readonly FunctionRoute[]
}

/** Expects a model that `parsePolicy` has accepted. */
export async function createAccess(model: RoleModel): Promise<Access> {
  const { juniors, callers } = await resolveRoleGraph(model)
  const members = model.members ?? {}
  const rules = Object.entries(model.roles ?? {}).flatMap(([role, { rule }]) =>
    rule ? [{ role, rule }] : [],
  )
  const routes = routesOf(model)
  const inherits = (senior: string, junior: string): boolean =>
    juniors.get(senior)?.has(junior) === true

  return {
    routes: [...routes.values()],

    rolesOf(user) {
      const held = new Set(claimedRoles(user))
      const id = model.members && String(user.id)
      if (id !== undefined && Object.hasOwn(members, id))
        for (const role of members[id] ?? []) held.add(role)
      for (const { role, rule } of rules) if (satisfies(user, rule)) held.add(role)
      return held
    },

    mayCall(heldRoles, functionName) {
      const granted = callers.get(functionName)
      if (!granted) return false
      if (granted.has(EVERYONE)) return true
      for (const held of heldRoles) {
        if (granted.has(held) || intersect(granted, juniors.get(held))) return true
      }
      return false
    },

    reaches(heldRoles, role, reach = 'seniors') {
      if (role === EVERYONE) return true
      for (const held of heldRoles) {
        if (held === role) return true
        if (reach === 'seniors' && inherits(held, role)) return true
        if (reach === 'juniors' && inherits(role, held)) return true
      }
      return false
    },

    withInherited(heldRoles) {
      const all = new Set(heldRoles)
      for (const held of heldRoles) for (const junior of juniors.get(held) ?? []) all.add(junior)
      return [...all]
    },

    functionOfRoute: (method, pattern) => routes.get(routeKey(method, pattern))?.function,
  }
}

export function isUser(user: unknown): user is User {
  const id = (user as { id?: unknown } | null | undefined)?.id
  return typeof id === 'string' ? id !== '' : typeof id === 'bigint' || Number.isFinite(id)
}

/** The names in `user.roles`. It comes from the application's tokens and rows, so may be anything. */
export function claimedRoles(user: User): string[] {
  const claimed = attributeAt(user, ROLES)
  if (!Array.isArray(claimed) && !(claimed instanceof Set)) return []
  return [...(claimed as Iterable<unknown>)].filter((role) => typeof role === 'string')
}

function routesOf({ functions = {} }: RoleModel): Map<string, FunctionRoute> {
  const routes = new Map<string, FunctionRoute>()
  for (const [name, { routes: texts = [] }] of Object.entries(functions)) {
    for (const route of texts.map(parseRoute)) {
      if (route) routes.set(routeKey(route.method, route.pattern), { ...route, function: name })
    }
  }
  return routes
}

function intersect(one: ReadonlySet<string>, other: ReadonlySet<string> | undefined): boolean {
  if (!other) return false
  if (other.size < one.size) return intersect(other, one)
  for (const item of one) if (other.has(item)) return true
  return false
}
