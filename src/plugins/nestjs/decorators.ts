import { Inject } from '@nestjs/common'

/** The token of the instance, as in `app.get(DATA_RBAC)`. */
export const DATA_RBAC = 'DataRbac'

/** What a handler or its class says of itself. */
export type Mark = { readonly function: string } | 'public'

/** One key for both decorators, so that the nearest one decides. */
const MARK = 'data-rbac:mark'

export const markOn = (target: object): Mark | undefined =>
  Reflect.getMetadata(MARK, target) as Mark | undefined

export const markOf = (handler: object, owner: object): Mark | undefined =>
  markOn(handler) ?? markOn(owner)

function decorator(mark: Mark): ClassDecorator & MethodDecorator {
  return (owner: object, key?: string | symbol, descriptor?: PropertyDescriptor): void => {
    const target: unknown = key === undefined ? owner : descriptor?.value
    if (typeof target !== 'function') {
      throw new TypeError('@DataFunction() and @PublicRoute() belong on a method or a class.')
    }
    if (Reflect.hasOwnMetadata(MARK, target)) {
      throw new TypeError(
        `"${String(key ?? target.name)}" may have only one @DataFunction() or @PublicRoute().`,
      )
    }
    Reflect.defineMetadata(MARK, mark, target)
  }
}

/**
 * Names the function of a route or a root field, or of all those of a class.
 *
 * @example \@DataFunction('list-orders')
 */
export function DataFunction(name: string): ClassDecorator & MethodDecorator {
  if (typeof name === 'string' && name.trim() !== '') return decorator({ function: name })
  throw new TypeError("@DataFunction needs the name of a function, as in @DataFunction('orders').")
}

/** The handler needs no user, and cannot touch a governed table. */
export function PublicRoute(): ClassDecorator & MethodDecorator {
  return decorator('public')
}

/** Injects the instance, for `runAs`, `unrestricted` and `current`. */
export function InjectDataRbac(): PropertyDecorator & ParameterDecorator {
  return Inject(DATA_RBAC)
}
