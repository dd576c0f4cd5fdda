// Nest's CacheInterceptor keys a reply by its URL, so one user would be sent another's. Each
// interceptor that has its `trackBy` method gets the grant's key added to the keys that lack it.
import type { ExecutionContext } from '@nestjs/common'
import { INTERCEPTORS_METADATA } from '@nestjs/common/constants.js'
import type { ApplicationConfig, ModulesContainer } from '@nestjs/core'
import { isPromiseLike } from '../options'
import type { Call } from './call'
import { metadataOf, type Handler } from './handlers'

type TrackBy = (this: Caching, context: ExecutionContext) => unknown

interface Caching {
  trackBy: TrackBy
}

const calls = new WeakMap<ExecutionContext, Call>()
const originals = new WeakMap<TrackBy, TrackBy>()

/** Nest hands the same ExecutionContext to all the interceptors of one call. */
export function noteCacheKey(context: ExecutionContext, call: Call): void {
  calls.set(context, call)
}

/** Gives those of the handlers whose replies a CacheInterceptor keeps with no `trackBy` of the app's. */
export function keyCachesByGrant(
  handlers: readonly Handler[],
  config: ApplicationConfig,
  modules: ModulesContainer,
): Set<Handler> {
  const globals = [
    ...config.getGlobalInterceptors(),
    ...config.getGlobalRequestInterceptors().map(({ metatype }) => metatype),
  ]
  const stock = new Set<Handler>()
  for (const handler of handlers) {
    const own = [handler.owner, handler.method].flatMap(
      (target) => metadataOf<unknown[]>(INTERCEPTORS_METADATA, target) ?? [],
    )
    for (const cache of [...globals, ...own].flatMap(asCaching)) {
      if (isStock(cache)) stock.add(handler)
      addGrantToKeys(cache)
    }
  }
  // An instance may have a `trackBy` that its class lacks.
  for (const { injectables } of modules.values()) {
    for (const { instance } of injectables.values()) asCaching(instance).forEach(addGrantToKeys)
  }
  return stock
}

function asCaching(interceptor: unknown): Caching[] {
  const holder: unknown = typeof interceptor === 'function' ? interceptor.prototype : interceptor
  const { trackBy, intercept } = (holder ?? {}) as Record<string, unknown>
  return typeof trackBy === 'function' && typeof intercept === 'function' ? [holder as Caching] : []
}

const originalOf = ({ trackBy }: Caching): TrackBy => originals.get(trackBy) ?? trackBy

function isStock(cache: Caching): boolean {
  let base: object | null = cache
  while (
    base &&
    !(Object.hasOwn(base, 'constructor') && base.constructor.name === 'CacheInterceptor')
  )
    base = Object.getPrototypeOf(base) as object | null
  return base !== null && originalOf(base as Caching) === originalOf(cache)
}

function addGrantToKeys(cache: Caching): void {
  const original = cache.trackBy
  if (originals.has(original)) return
  const trackBy: TrackBy = function (context) {
    const key = original.call(this, context)
    const call = calls.get(context)
    // As `super.trackBy`, it leaves the key to the subclass, which has this wrapper too.
    const isOverridden = this.trackBy !== trackBy && originals.has(this.trackBy)
    if (!call?.userContext.grant || isOverridden) return key
    const { cacheKey } = call.services.engine.requestAccess(call.userContext)
    const complete = (found: unknown): unknown => {
      // A key that is no text can't be completed, so nothing is cached.
      if (typeof found !== 'string' || found === '') return undefined
      // It counts only at the start, since a user can put any text into a URL.
      return found.startsWith(cacheKey) ? found : `${cacheKey}:${found}`
    }
    return isPromiseLike(key) ? key.then(complete) : complete(key)
  }
  originals.set(trackBy, original)
  cache.trackBy = trackBy
}
