import { parseRoute, routeKey } from '../rbac/routes'
import type { Policy } from './policy'
import { LIMITS } from './policy-schema'
import { shown, type Keys, type Problems } from './problems'

/** A policy in which each malformed field, already reported, is left `undefined`. */
export type Draft<T = Policy> = T extends object ? { [Key in keyof T]?: Draft<T[Key]> } : T

type Section = 'roles' | 'functions' | 'userSets' | 'rights'

const NOUNS = { roles: 'role', functions: 'function', userSets: 'user set', rights: 'right' }

/** Every name that the policy uses must be one that it declares. */
export function checkReferences(policy: Draft, problems: Problems): void {
  const declared = (section: Section, name: string | undefined, ...keys: Keys): void => {
    const entries = policy[section]
    if (name === undefined || problems.full || (entries && Object.hasOwn(entries, name))) return
    // A malformed section is reported already. With no `roles`, the application names the roles.
    if (!entries && (section === 'roles' || section in policy)) return
    const hint = problems.suggest(name, lazyKeys(entries)) || ` Declare it under "${section}".`
    problems.add(keys, `Unknown ${NOUNS[section]} ${shown(name)}.${hint}`)
  }
  const declaredOrAll: typeof declared = (section, name, ...keys) => {
    if (name !== '*') declared(section, name, ...keys)
  }
  const heldRole = (name: string | undefined, ...keys: Keys): void => {
    if (name !== '*') declared('roles', name, ...keys)
    else
      problems.add(keys, '"*" stands for any signed-in user, so it cannot be given or inherited.')
  }

  for (const section of ['roles', 'functions'] as const) {
    if (Object.hasOwn(policy[section] ?? {}, '*')) {
      problems.add([section, '*'], `"*" stands for all ${section}, so it cannot be a name.`)
    }
  }
  for (const [name, role] of Object.entries(policy.roles ?? {})) {
    role?.inherits?.forEach((junior, index) => heldRole(junior, 'roles', name, 'inherits', index))
  }
  const roleNames = new Set<unknown>(Object.keys(policy.roles ?? {}))
  const isKnown = (role: unknown): boolean => role !== '*' && (!policy.roles || roleNames.has(role))
  for (const id of Object.keys(policy.members ?? {})) {
    const roles = policy.members?.[id] ?? []
    // Members are by far the most entries, so the usual case builds no path.
    if (!roles.every(isKnown)) roles.forEach((role, index) => heldRole(role, 'members', id, index))
  }
  for (const [name, entry] of Object.entries(policy.functions ?? {})) {
    entry?.roles?.forEach((role, at) =>
      declaredOrAll('roles', role, 'functions', name, 'roles', at),
    )
  }
  for (const [name, set] of Object.entries(policy.userSets ?? {})) {
    if (set && 'role' in set) declaredOrAll('roles', set.role, 'userSets', name, 'role')
    set?.exceptRoles?.forEach((role, at) => heldRole(role, 'userSets', name, 'exceptRoles', at))
  }
  policy.tenant?.exemptRoles?.forEach((role, at) => heldRole(role, 'tenant', 'exemptRoles', at))
  for (const [name, strategy] of Object.entries(policy.strategies ?? {})) {
    strategy?.functions?.forEach((target, index) =>
      declaredOrAll('functions', target, 'strategies', name, 'functions', index),
    )
    declared('userSets', strategy?.userSet, 'strategies', name, 'userSet')
    declared('rights', strategy?.right, 'strategies', name, 'right')
  }
}

function* lazyKeys(entries: object = {}): Iterable<string> {
  yield* Object.keys(entries)
}

export function checkRoutes({ functions = {} }: Draft, problems: Problems): void {
  const owners = new Map<string, string>()
  for (const [name, entry] of Object.entries(functions)) {
    entry?.routes?.forEach((text, index) => {
      if (text === undefined) return
      const keys = ['functions', name, 'routes', index]
      const route = parseRoute(text)
      if (!route) {
        const expected = 'an HTTP method and a path, such as "GET /orders/:id"'
        return problems.add(keys, `Expected ${expected}, not ${shown(text)}.`)
      }
      const key = routeKey(route.method, route.pattern)
      const owner = owners.get(key) ?? name
      owners.set(key, owner)
      if (owner === name) return
      problems.add(keys, `${shown(key)} already belongs to the function ${shown(owner)}.`)
    })
  }
}

export function checkInheritance({ roles = {} }: Draft, problems: Problems): void {
  const tooDeep = `Inheritance is too deep: the limit is ${LIMITS.inheritanceDepth} levels.`
  const depths = new Map<string, number>()
  const trail: string[] = []

  const depthOf = (name: string): number => {
    if (!Object.hasOwn(roles, name)) return 0
    let depth = depths.get(name)
    if (depth !== undefined) return depth
    if (trail.length > LIMITS.inheritanceDepth) return Infinity
    depth = 0
    trail.push(name)
    for (const [index, junior] of (roles[name]?.inherits ?? []).entries()) {
      if (junior === undefined) continue
      if (!trail.includes(junior)) depth = Math.max(depth, 1 + depthOf(junior))
      else {
        const cycle = [...trail.slice(trail.indexOf(junior)), junior].join(' → ')
        problems.add(['roles', name, 'inherits', index], `Roles inherit in a cycle: ${cycle}.`)
      }
    }
    trail.pop()
    depths.set(name, depth)
    return depth
  }

  const deepest = Object.keys(roles).filter((name) => depthOf(name) > LIMITS.inheritanceDepth)[0]
  if (deepest !== undefined) problems.add(['roles', deepest, 'inherits'], tooDeep)
}
