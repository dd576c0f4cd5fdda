import type { AccessRequest } from '../engine/authorizer'
import type { UserContext } from '../engine/context'
import type { Engine } from '../engine/engine'
import { isUser } from '../rbac/access'
import type { Grant } from '../strategies/grant'
import { isPromiseLike, type UserCallback } from './options'

/** What a request wants to use: a function by its name, or by one of its routes. */
export type Target = Pick<AccessRequest, 'function' | 'route'>

export type Done = (error?: Error) => void

interface Addressed {
  /** The client's address, as far as the framework trusts proxies. */
  readonly ip: string | undefined
}

export interface RequestCheck<Request> {
  /** A context in which a query that comes before the check runs the check itself. */
  open(request: Request, target: Target): UserContext
  /** Gives the context its grant, or takes it away. `done` runs inside the context. */
  check(request: Request, target: Target, userContext: UserContext, done: Done): void
}

export function createRequestCheck<Request extends Addressed>(
  engine: Engine,
  user: UserCallback<Request>,
): RequestCheck<Request> {
  const { context } = engine
  const warnings = new Set<string>()

  function warnOnce(message: string, details: object = {}): void {
    if (warnings.has(message)) return
    warnings.add(message)
    engine.logger.warn(details, message)
  }

  const isLetThrough = ({ function: name, route }: Target): boolean =>
    engine.allowsUnlistedRoutes &&
    name === undefined &&
    !(route && engine.policies.current().access.functionOfRoute(route.method, route.pattern))

  function takesGuests({ function: name, route }: Target): boolean {
    const policy = engine.policies.current()
    return policy.takesGuests(
      name ?? (route && policy.access.functionOfRoute(route.method, route.pattern)) ?? '',
    )
  }

  // Where nothing is enforced, a callback that fails must not fail the request.
  function ignoreIfUnenforced(failure: unknown, target: Target): undefined {
    if (!engine.reportsOnly && !isLetThrough(target)) throw asError(failure)
    warnOnce('The "user" callback failed, and the request went on without a user.', {
      err: failure,
    })
  }

  // A lazy thenable, such as a query builder, starts its work in `then`: call that unguarded too.
  const findUser = (request: Request, target: Target): ReturnType<UserCallback<Request>> =>
    context.unguarded(() => {
      try {
        const found = user(request)
        if (!isPromiseLike(found)) return found
        return Promise.resolve(found).catch((failure: unknown) =>
          ignoreIfUnenforced(failure, target),
        )
      } catch (failure) {
        return ignoreIfUnenforced(failure, target)
      }
    })

  function authorize(request: Request, target: Target, found: unknown): Grant | Promise<Grant> {
    if (isUser(found)) return engine.authorize({ user: found, ip: request.ip, ...target })
    // Tokens and sessions often say `sub` or `userId`, and a bare 401 would not show it.
    if (found) warnOnce('The "user" callback gave a user with no "id", who counts as signed out.')
    return engine.authorize({ user: undefined, ip: request.ip, ...target })
  }

  function grantFor(request: Request, target: Target): Grant | PromiseLike<Grant> {
    const found = findUser(request, target)
    return isPromiseLike(found)
      ? found.then((resolved) => authorize(request, target, resolved))
      : authorize(request, target, found)
  }

  return {
    open: (request, target) =>
      context.open(async () => {
        const found = await findUser(request, target)
        return found || isLetThrough(target) || takesGuests(target)
          ? authorize(request, target, found)
          : undefined
      }),

    check(request, target, userContext, done) {
      const allow = (grant: Grant): void => {
        userContext.grant = grant
        context.run(userContext, done)
      }
      const refuse = (reason: unknown): void => {
        userContext.grant = undefined
        context.run(userContext, () => done(asError(reason)))
      }
      let grant: Grant | PromiseLike<Grant>
      try {
        grant = grantFor(request, target)
      } catch (error) {
        return refuse(error)
      }
      if (isPromiseLike(grant)) grant.then(allow, refuse)
      else allow(grant)
    },
  }
}

// Both frameworks take a falsy reason for success, and Express takes 'route' for a command.
function asError(reason: unknown): Error {
  if (typeof reason === 'object' && reason !== null) return reason as Error
  return new Error('The "user" callback failed without an error.', { cause: reason })
}
