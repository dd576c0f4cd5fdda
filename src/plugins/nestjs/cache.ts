// Nest's CacheInterceptor keys a reply by its URL, so one user would be sent another's. Each
// interceptor that has its `trackBy` method gets the grant's key added to the keys that lack it.
// One that answers by keys of its own, with no look at the grant's, is refused.
import type { CallHandler, ExecutionContext } from '@nestjs/common'
import { INTERCEPTORS_METADATA } from '@nestjs/common/constants.js'
import type { ApplicationConfig, ModulesContainer } from '@nestjs/core'
import { tap, type Observable } from 'rxjs'
import { hasReadCacheKey } from '../../engine/request-access'
import { DataRbacError } from '../../errors'
import { isPromiseLike } from '../options'
import type { Call } from './call'
import { metadataOf, type Handler } from './handlers'
import { answeredCall } from './observables'

type TrackBy = (this: Caching, context: ExecutionContext) => unknown
type Intercept = (
  this: Caching,
  context: ExecutionContext,
  next: CallHandler,
) => Observable<unknown> | Promise<Observable<unknown>>

interface Caching {
  trackBy: TrackBy
  intercept: Intercept
}

const calls = new WeakMap<ExecutionContext, Call>()
const originals = new WeakMap<object, object>()

/** Nest hands the same ExecutionContext to all the interceptors of one call. */
export function noteCacheKey(context: ExecutionContext, call: Call): void {
  calls.set(context, call)
}

/** An interceptor may have passed on a copy of the ExecutionContext. */
const callOf = (context: ExecutionContext): Call | undefined => calls.get(context) ?? answeredCall()

/** Gives those of the handlers whose replies a CacheInterceptor keeps with no methods of the app's. */
export async function keyCachesByGrant(
  handlers: readonly Handler[],
  config: ApplicationConfig,
  modules: ModulesContainer,
): Promise<Set<Handler>> {
  // The app's own interceptor may call one that Nest knows nothing of.
  const library = await import('@nestjs/cache-manager').catch(() => undefined)
  asCaching(library?.CacheInterceptor).forEach(guardCache)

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
      guardCache(cache)
    }
  }
  // An instance may have a `trackBy` that its class lacks.
  for (const { injectables, providers } of modules.values()) {
    for (const { instance } of injectables.values()) asCaching(instance).forEach(guardCache)
    // Other providers may be proxies, on which reading a property has effects.
    for (const { metatype } of providers.values()) asCaching(metatype).forEach(guardCache)
  }
  return stock
}

function asCaching(interceptor: unknown): Caching[] {
  const holder: unknown = typeof interceptor === 'function' ? interceptor.prototype : interceptor
  const { trackBy, intercept } = (holder ?? {}) as Record<string, unknown>
  return typeof trackBy === 'function' && typeof intercept === 'function' ? [holder as Caching] : []
}

const originalOf = (method: object): object => originals.get(method) ?? method

function isStock(cache: Caching): boolean {
  let base: object | null = cache
  while (
    base &&
    !(Object.hasOwn(base, 'constructor') && base.constructor.name === 'CacheInterceptor')
  )
    base = Object.getPrototypeOf(base) as object | null
  return (['trackBy', 'intercept'] as const).every(
    (name) => base !== null && originalOf((base as Caching)[name]) === originalOf(cache[name]),
  )
}

function guardCache(cache: Caching): void {
  addGrantToKeys(cache)
  refuseUnkeyedReplies(cache)
}

function refuseUnkeyedReplies(cache: Caching): void {
  const original = cache.intercept
  if (originals.has(original)) return
  const intercept: Intercept = async function (context, next) {
    const call = callOf(context)
    if (!call?.userContext.grant || call.services.engine.reportsOnly)
      return original.call(this, context, next)
    let isHandled = false
    const handle = (): Observable<unknown> => {
      isHandled = true
      return next.handle()
    }
    const requireKey = (): void => {
      if (isHandled || hasReadCacheKey(call.userContext)) return
      throw new DataRbacError(
        'DATA_RBAC_FUNCTION_DENIED',
        `${this.constructor.name} gave a reply that may be another user's. Take its keys from ` +
          'this.trackBy(), or start them with request.dataRbac.cacheKey.',
      )
    }
    return (await original.call(this, context, { handle })).pipe(tap(requireKey))
  }
  originals.set(intercept, original)
  cache.intercept = intercept
}

function addGrantToKeys(cache: Caching): void {
  const original = cache.trackBy
  if (originals.has(original)) return
  const trackBy: TrackBy = function (context) {
    const key = original.call(this, context)
    const call = callOf(context)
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
