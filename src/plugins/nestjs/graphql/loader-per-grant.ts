import { getOrAdd } from '../../../collections'
import { engineOf, type DataRbac } from '../../../data-rbac'

/**
 * Keeps a DataLoader, or anything else that batches or caches, for each grant: one for each request,
 * root field, event of a subscription or `runAs`. So the provider that holds it can be a singleton.
 *
 * @example
 * const clients = loaderPerGrant(rbac, () => new DataLoader(findClients))
 * clients().load(order.clientId)
 */
export function loaderPerGrant<Loader extends object>(
  rbac: DataRbac,
  create: () => Loader,
): () => Loader {
  const { context } = engineOf(rbac)
  if (typeof create !== 'function') {
    throw new TypeError('loaderPerGrant needs a function, such as () => new DataLoader(batch).')
  }
  const loaders = new WeakMap<object, Loader>()
  return () => {
    const { userContext } = context
    const owner = userContext?.unguarded ? userContext : userContext?.grant
    // Before a check the rights can still change, so nothing is kept.
    return owner ? getOrAdd(loaders, owner, create) : create()
  }
}
