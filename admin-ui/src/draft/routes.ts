import type { AppRoute, Policy } from '../api/types'
import { own } from './records'
import { withEntry } from './sections'

/** One spelling for a route, as the server compares them. */
export function routeKey(text: string): string {
  const [method = '', ...pattern] = text.trim().split(/\s+/)
  return [method.toUpperCase().replace(/^HEAD$/, 'GET'), ...pattern].join(' ')
}

export const nameOfRoute = ({ method, pattern }: AppRoute): string =>
  routeKey(`${method} ${pattern}`)

/** The routes that need a function and have none, so that everyone is refused. */
export function unlistedRoutes({ functions }: Policy, routes: readonly AppRoute[]): AppRoute[] {
  const listed = new Set(
    Object.values(functions ?? {}).flatMap(({ routes = [] }) => routes.map(routeKey)),
  )
  return routes.filter(
    (route) =>
      !route.public &&
      (route.function === undefined
        ? !listed.has(nameOfRoute(route))
        : !own(functions, route.function)),
  )
}

/** Adds the route to a function, which is made if there is none of the name. */
export function withRoute(policy: Policy, name: string, route: AppRoute): Policy {
  const entry = own(policy.functions, name)
  if (route.function !== undefined) return withEntry(policy, 'functions', name, entry ?? {})
  return withEntry(policy, 'functions', name, {
    ...entry,
    routes: [...(entry?.routes ?? []), nameOfRoute(route)],
  })
}
