// Mercurius keeps one set of loaders on the reply, so a batch would run in the function of whichever
// root field came first, and its cache would serve the others. Here each root field has its own set.
import { getOrAdd } from '../../../collections'
import type { UserContext } from '../../../engine/context'
import type { CallServices } from '../call'
import type { Resolver } from './resolvers'

const loaderSets = new WeakMap<UserContext, object>()

/** Mercurius does not export its symbols. */
function symbolOn(holder: object | null, description: string): symbol | undefined {
  if (!holder) return undefined
  return (
    Object.getOwnPropertySymbols(holder).find((each) => each.description === description) ??
    symbolOn(Object.getPrototypeOf(holder) as object | null, description)
  )
}

export function withOwnLoaders(
  { engine }: CallServices,
  fastify: object | undefined,
  resolve: Resolver,
): Resolver {
  const factoryKey = fastify && symbolOn(fastify, 'mercurius.loadersFactory')
  if (!factoryKey) return resolve
  const factory = Reflect.get(fastify, factoryKey) as { create(context: unknown): object }
  let key: symbol | undefined

  return (source, args, context, info) => {
    const { reply } = (context ?? {}) as { reply?: Record<symbol, unknown> }
    const { userContext } = engine.context
    key ??= symbolOn(reply ?? null, 'mercurius.loaders')
    if (!reply || !key || !userContext) return resolve(source, args, context, info)
    // A loader's resolver takes the set before it returns.
    const shared = reply[key]
    reply[key] = getOrAdd(loaderSets, userContext, () => factory.create(context))
    try {
      return resolve(source, args, context, info)
    } finally {
      reply[key] = shared
    }
  }
}
