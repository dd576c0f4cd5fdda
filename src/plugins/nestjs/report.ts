import type { AppRoute } from '../../admin/types'
import type { Engine } from '../../engine/engine'
import { nameOfRoute, warnAboutRoutes, warnIfUnknown, warnOfEach } from '../routes'
import type { Handler } from './handlers'
import type { Listing } from './listing'

/** For the admin UI. A root field is listed if it names a function, since no policy can name it. */
export function listRoutes(handlers: readonly Handler[], listing: Listing): AppRoute[] {
  const routes = handlers.flatMap((handler): AppRoute[] => {
    const { rootField: pattern } = handler
    const name = functionOfField(handler, listing)
    if (pattern && name) return [{ method: 'GRAPHQL', pattern, function: name }]
    return httpRoutesOf(handler, listing)
  })
  return [...new Map(routes.map((route) => [JSON.stringify(route), route])).values()]
}

function httpRoutesOf({ routes, mark }: Handler, listing: Listing): AppRoute[] {
  return routes.map((route) =>
    typeof mark === 'object'
      ? { ...route, ...mark }
      : { ...route, public: mark === 'public' || listing.isPublic(route) },
  )
}

function functionOfField({ rootField, mark }: Handler, listing: Listing): string | undefined {
  if (rootField === undefined || mark === 'public') return undefined
  return (mark ?? listing.targetOfField(rootField))?.function
}

export function warnAtStart(
  engine: Engine,
  handlers: readonly Handler[],
  listing: Listing,
  cached: ReadonlySet<Handler>,
): void {
  const { logger } = engine
  const { access } = engine.policies.current()
  const routes = handlers.flatMap((handler) => httpRoutesOf(handler, listing))
  warnAboutRoutes(routes, access.routes, logger)

  const named = [
    ...listRoutes(handlers, listing),
    ...listing.fields.map((field) => listing.targetOfField(field)),
  ]
  for (const name of new Set(named.flatMap((each) => each?.function ?? [])))
    warnIfUnknown(engine, name)

  const isOverruled = ({ method, pattern, function: name }: AppRoute): boolean =>
    name !== undefined && (access.functionOfRoute(method, pattern) ?? name) !== name
  warnOfEach(
    logger,
    'The policy gives these routes another function than their @DataFunction(), which decides',
    routes.filter(isOverruled).map(nameOfRoute),
  )
  warnOfEach(
    logger,
    'A stock CacheInterceptor knows no users, so request.dataRbac.cacheKey is put before its keys, ' +
      'and a bare key no longer finds an entry. Write a trackBy that starts with it for',
    [...cached]
      .flatMap((handler) => listRoutes([handler], listing))
      .filter((route) => !route.public && ['GET', 'GRAPHQL'].includes(route.method))
      .map(nameOfRoute),
  )
}
