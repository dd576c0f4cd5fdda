import type { FastifyInstance, RouteOptions } from 'fastify'
import type { AppRoute } from '../../admin/types'
import type { Logger } from '../../logger'
import type { FunctionRoute } from '../../rbac/access'
import type { Route } from '../../rbac/routes'
import { nameOfRoute, readPublicRoutes, warnAboutRoutes } from '../routes'

export interface RouteTable {
  /** Records a route, and gives the pattern by which the policy names it. */
  add(route: RouteOptions & { prefix: string; routePath: string }): string
  isPublic(route: Route, setting: unknown): boolean
  list(): AppRoute[]
}

const shapeOf = (route: Route): string =>
  nameOfRoute(route).replace(/:\w+/g, ':').replace(/\/$/, '')

export function createRouteTable(publicRoutes: readonly string[] = []): RouteTable {
  const isListed = readPublicRoutes(publicRoutes)
  const routes = new Map<string, AppRoute>()

  const isPublic: RouteTable['isPublic'] = (route, setting) =>
    setting === 'public' || isListed(route)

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
        routes.set(nameOfRoute(route), { ...route, public: isPublic(route, setting) })
      }
      return pattern
    },
  }
}

export function warnAboutAppRoutes(
  app: FastifyInstance,
  routes: readonly AppRoute[],
  listed: readonly FunctionRoute[],
  logger: Logger,
): void {
  const knownShapes = new Set(routes.map(shapeOf))
  // A route that was registered before the plugin is known only to the router. The router ignores
  // the names of parameters, which the policy does not.
  const isEarlier = (route: Route): boolean =>
    !knownShapes.has(shapeOf(route)) && routerHas(app, route)
  warnAboutRoutes(routes, listed, logger, isEarlier)
}

function routerHas(app: FastifyInstance, { method, pattern }: Route): boolean {
  try {
    return app.hasRoute({ method, url: pattern })
  } catch {
    // The router throws at a pattern that it could never have registered.
    return false
  }
}
