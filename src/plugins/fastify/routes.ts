import type { FastifyInstance, RouteOptions } from 'fastify'
import type { AppRoute } from '../../admin/types'
import type { Logger } from '../../logger'
import type { FunctionRoute } from '../../rbac/access'
import { parseRoute, routeKey, type Route } from '../../rbac/routes'

export interface RouteTable {
  /** Records a route, and gives the pattern by which the policy names it. */
  add(route: RouteOptions & { prefix: string; routePath: string }): string
  isPublic(route: Route, setting: unknown): boolean
  list(): AppRoute[]
}

const ROUTES_IN_WARNING = 20

const nameOf = ({ method, pattern }: Route): string => routeKey(method, pattern)
const shapeOf = (route: Route): string => nameOf(route).replace(/:\w+/g, ':').replace(/\/$/, '')

export function createRouteTable(publicRoutes: readonly string[] = []): RouteTable {
  const publicNames = readPublicRoutes(publicRoutes)
  const routes = new Map<string, AppRoute>()

  const isPublic: RouteTable['isPublic'] = (route, setting) =>
    setting === 'public' ||
    (publicNames.size > 0 && (publicNames.has(nameOf(route)) || publicNames.has(route.pattern)))

  return {
    isPublic,
    list: () => [...routes.values()],
    add({ method, url, prefix, routePath, config }) {
      const setting: unknown = config?.dataRbac
      if (setting !== undefined && setting !== 'public') {
        throw new TypeError(`config.dataRbac of the route ${url} must be 'public', or left out.`)
      }
      // Fastify serves a prefix's "/" with and without the slash, as one GET and two HEAD routes.
      const isTwin = method === 'HEAD' && routePath === '/' && !routes.has(`GET ${url}`)
      const pattern = isTwin && routes.has(`GET ${prefix}`) ? prefix : url
      for (const each of [method].flat()) {
        const route = { method: each === 'HEAD' ? 'GET' : each, pattern }
        routes.set(nameOf(route), { ...route, public: isPublic(route, setting) })
      }
      return pattern
    },
  }
}

function readPublicRoutes(names: unknown): Set<string> {
  const advice = 'The option "publicRoutes" must be a list such as ["GET /health", "/assets/*"]'
  if (!Array.isArray(names)) throw new TypeError(`${advice}.`)
  return new Set(
    names.map((name: unknown) => {
      if (typeof name === 'string' && /^[/*]\S*$/.test(name)) return name
      const route = typeof name === 'string' && parseRoute(name)
      if (!route) throw new TypeError(`${advice}, but holds ${JSON.stringify(name)}.`)
      return nameOf(route)
    }),
  )
}

export function warnAboutRoutes(
  app: FastifyInstance,
  routes: readonly AppRoute[],
  listed: readonly FunctionRoute[],
  logger: Logger,
): void {
  const listedNames = new Set(listed.map(nameOf))
  const known = new Map(routes.map((route) => [nameOf(route), route]))
  const knownShapes = new Set(routes.map(shapeOf))
  // A route that was registered before the plugin is known only to the router. The router ignores
  // the names of parameters, which the policy does not.
  const exists = (route: Route): boolean =>
    known.has(nameOf(route)) || (!knownShapes.has(shapeOf(route)) && routerHas(app, route))

  function warn(problem: string, names: string[]): void {
    if (names.length === 0) return
    const more = names.length - ROUTES_IN_WARNING
    const shown = names.slice(0, ROUTES_IN_WARNING).join(', ')
    logger.warn({ routes: names }, `${problem}: ${shown}${more > 0 ? ` and ${more} more` : ''}`)
  }

  warn(
    'These routes are neither public nor in a function of the policy',
    routes.filter((route) => !route.public && !listedNames.has(nameOf(route))).map(nameOf),
  )
  warn(
    'The policy names routes that the app does not have',
    listed.filter((route) => !exists(route)).map((route) => `${nameOf(route)} (${route.function})`),
  )
  warn(
    'These routes are public, so their function is never checked',
    listed.filter((route) => known.get(nameOf(route))?.public).map(nameOf),
  )
}

function routerHas(app: FastifyInstance, { method, pattern }: Route): boolean {
  try {
    return app.hasRoute({ method, url: pattern })
  } catch {
    // The router throws at a pattern that it could never have registered.
    return false
  }
}
