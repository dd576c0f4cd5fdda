import type { Route } from '../../rbac/routes'
import type { Target } from '../request-check'
import { readPublicRoutes } from '../routes'

/** What the options say of routes and root fields that have no decorator. */
export interface Listing {
  isPublic(route: Route): boolean
  /** For a name such as `Query.orders`. Undefined if the field is public. */
  targetOfField(field: string): Target | undefined
  readonly fields: readonly string[]
}

const isField = (name: unknown): name is string =>
  typeof name === 'string' && /^\w+\.\w+$/.test(name)

export function readListing(publicRoutes: unknown = [], rootFields: unknown = {}): Listing {
  const names: unknown[] | undefined = Array.isArray(publicRoutes) ? publicRoutes : undefined
  const isPublic = readPublicRoutes(names?.filter((name) => !isField(name)))
  const publicFields = new Set(names?.filter(isField))
  const functions = readRootFields(rootFields)
  const twice = [...functions.keys()].find((field) => publicFields.has(field))
  if (twice) throw new TypeError(`"${twice}" may be in "publicRoutes" or "rootFields", not both.`)

  return {
    isPublic,
    fields: [...publicFields, ...functions.keys()],
    targetOfField(field) {
      if (publicFields.has(field)) return undefined
      const name = functions.get(field)
      // No policy can list this route, so it is refused as any route in no function is.
      return name ? { function: name } : { route: { method: 'GRAPHQL', pattern: field } }
    },
  }
}

function readRootFields(given: unknown): Map<string, string> {
  const entries = typeof given === 'object' && given !== null ? Object.entries(given) : undefined
  if (entries?.every(([field, name]) => isField(field) && typeof name === 'string' && name !== ''))
    return new Map(entries as [string, string][])
  throw new TypeError(
    'The option "rootFields" must map fields to functions, as in { "Query._entities": "catalogue" }.',
  )
}
