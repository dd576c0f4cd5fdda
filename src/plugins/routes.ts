import type { AppRoute } from '../admin/types'
import type { Engine } from '../engine/engine'
import type { Logger } from '../logger'
import { nearMiss } from '../near-miss'
import type { FunctionRoute } from '../rbac/access'
import { parseRoute, routeKey, type Route } from '../rbac/routes'

const ROUTES_IN_WARNING = 20

export const nameOfRoute = ({ method, pattern }: Route): string => routeKey(method, pattern)

/** Reads the option `publicRoutes`, and gives the test of whether it holds a route. */
export function readPublicRoutes(given: unknown): (route: Route) => boolean {
  const advice = 'The option "publicRoutes" must be a list such as ["GET /health", "/assets/*"]'
  if (!Array.isArray(given)) throw new TypeError(`${advice}.`)
  const names = new Set(
    given.map((name: unknown) => {
      if (typeof name === 'string' && /^[/*]\S*$/.test(name)) return name
      const route = typeof name === 'string' && parseRoute(name)
      if (!route) throw new TypeError(`${advice}, but holds ${JSON.stringify(name)}.`)
      return nameOfRoute(route)
    }),
  )
  return (route) => names.size > 0 && (names.has(nameOfRoute(route)) || names.has(route.pattern))
}

export function warnOfEach(logger: Logger, problem: string, names: readonly string[]): void {
  if (names.length === 0) return
  const more = names.length - ROUTES_IN_WARNING
  const shown = names.slice(0, ROUTES_IN_WARNING).join(', ')
  logger.warn({ routes: names }, `${problem}: ${shown}${more > 0 ? ` and ${more} more` : ''}`)
}

/** `alsoExists` knows the routes that the app has and `routes` lacks. */
export function warnAboutRoutes(
  routes: readonly AppRoute[],
  listed: readonly FunctionRoute[],
  logger: Logger,
  alsoExists: (route: Route) => boolean = () => false,
): void {
  const listedNames = new Set(listed.map(nameOfRoute))
  const known = new Map(routes.map((route) => [nameOfRoute(route), route]))
  warnOfEach(
    logger,
    'These routes are neither public nor in a function of the policy',
    routes
      .filter((route) => !route.public && !route.function && !listedNames.has(nameOfRoute(route)))
      .map(nameOfRoute),
  )
  warnOfEach(
    logger,
    'The policy names routes that the app does not have',
    listed
      .filter((route) => !known.has(nameOfRoute(route)) && !alsoExists(route))
      .map((route) => `${nameOfRoute(route)} (${route.function})`),
  )
  warnOfEach(
    logger,
    'These routes are public, so their function is never checked',
    listed.filter((route) => known.get(nameOfRoute(route))?.public).map(nameOfRoute),
  )
}

export function warnIfUnknown(engine: Engine, functionName: string): void {
  const { functions = {} } = engine.policies.current().policy
  if (Object.hasOwn(functions, functionName)) return
  const hint = nearMiss(functionName, Object.keys(functions))
  engine.logger.warn(
    { function: functionName },
    `A route names the function "${functionName}", which the policy does not have.${hint}`,
  )
}
