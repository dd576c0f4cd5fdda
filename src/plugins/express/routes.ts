import type { Application } from 'express'
import type { AppRoute } from '../../admin/types'

/** The parts that the routers of Express 4 and 5 have in common. */
interface Layer {
  readonly handle: object & { readonly stack?: readonly Layer[] }
  readonly method?: string
  readonly route?: { readonly path: unknown; readonly stack: readonly Layer[] }
  readonly slash?: boolean
  readonly regexp?: { readonly fast_slash?: boolean }
}

/** Express does not keep the path at which a router is mounted. */
const UNKNOWN_PATH = '/…'

/** The routes that name a function. `guards` maps each guard to its function. */
export function listRoutes(app: Application, guards: ReadonlyMap<object, string>): AppRoute[] {
  // In Express 4, reading `router` throws.
  const router: unknown = app._router ?? app.router
  const routes = routesIn((router as Layer['handle']).stack ?? [], '', guards)
  const found = new Set(routes.map((route) => route.function))
  const elsewhere = [...guards.values()].filter((name) => !found.has(name))
  return [
    ...routes,
    ...elsewhere.map((name) => ({ method: 'ALL', pattern: UNKNOWN_PATH, function: name })),
  ]
}

function routesIn(
  stack: readonly Layer[],
  base: string,
  guards: ReadonlyMap<object, string>,
): AppRoute[] {
  return stack.flatMap(({ handle, route, slash, regexp }) => {
    if (!route) {
      const atRoot = slash ?? regexp?.fast_slash
      return routesIn(handle.stack ?? [], atRoot ? base : UNKNOWN_PATH, guards)
    }
    return route.stack.flatMap((layer) => {
      const name = guards.get(layer.handle)
      if (name === undefined) return []
      const method = layer.method?.toUpperCase() ?? 'ALL'
      return [route.path]
        .flat()
        .map((path) => ({ method, pattern: base + String(path), function: name }))
    })
  })
}

export function rootOf(app: Application): Application {
  const { parent } = app as { parent?: Application }
  return parent ? rootOf(parent) : app
}
