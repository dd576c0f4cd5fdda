// Finds the app's GraphQL schemas, and wraps their resolvers in place. In a schema that it misses,
// Nest's handlers are refused, since the check finds no context for them.
import type { HttpServer } from '@nestjs/common'
import type { ModulesContainer } from '@nestjs/core'
import { warnOfEach } from '../../routes'
import type { Parts } from '../enhancers'
import type { Handler } from '../handlers'
import { isFastify } from '../requests'
import { withOwnLoaders } from './mercurius-loaders'
import {
  belowRoot,
  eventResolver,
  readProperty,
  rootResolver,
  subscriber,
  type Resolver,
} from './resolvers'
import { rootTypesOf, type RootTypes } from './root-calls'

// The parts of graphql's and @nestjs/graphql's types that are used here. The app may have neither.
interface Field {
  resolve?: Resolver
  subscribe?: Resolver
}

interface NamedType {
  readonly name: string
  readonly [Symbol.toStringTag]: string
  getFields?(): Record<string, Field>
  resolveType?: (...given: unknown[]) => unknown
  isTypeOf?: (...given: unknown[]) => unknown
}

interface Schema extends RootTypes<NamedType> {
  getTypeMap(): Record<string, NamedType>
}

interface GraphqlOptions {
  readonly schema?: Schema | null
  readonly context?: unknown
  readonly fieldResolver?: Resolver
}

/** The app that wrapped each resolver. A schema that is given as an option can outlive its app. */
const wrapped = new WeakMap<object, { parts: Parts; original: unknown }>()

export function guardSchemas(
  parts: Parts,
  modules: ModulesContainer,
  adapter: HttpServer | undefined,
  handlers: readonly Handler[],
): void {
  const app = adapter && isFastify(adapter) ? (adapter.getInstance() as object) : undefined
  const marks = new Map(handlers.map(({ rootField, mark }) => [rootField, mark]))
  const fields = new Set<string>()

  for (const { providers, instance } of modules.values()) {
    const given = providers.get('GqlModuleOptions')?.instance as GraphqlOptions | undefined
    if (!given) continue
    if (typeof given.context === 'object' && given.context !== null) {
      throw new TypeError(
        'The option "context" of GraphQLModule must be a function. In an object, Nest keeps the ' +
          "first request for good, so all later ones would run as that request's user.",
      )
    }
    const { completeOptions } = instance as { completeOptions?: GraphqlOptions }
    // Mercurius may have replaced the schema that it was given.
    const { graphql } = (app ?? {}) as { graphql?: GraphqlOptions }
    for (const schema of new Set([completeOptions?.schema, graphql?.schema])) {
      if (!schema) continue
      const roots = guardSchema(parts, schema, marks, given.fieldResolver ?? readProperty, app)
      for (const field of roots) fields.add(field)
    }
  }

  const { listing, engine } = parts
  warnOfEach(
    engine.logger,
    'These root fields are neither public nor in a function',
    [...fields].filter((field) => !marks.get(field) && listing.targetOfField(field)?.route),
  )
  warnOfEach(
    engine.logger,
    'The options name root fields that the schema does not have',
    adapter ? listing.fields.filter((field) => !fields.has(field)) : [],
  )
}

/** Gives the names of its root fields. */
function guardSchema(
  parts: Parts,
  schema: Schema,
  handled: Pick<ReadonlySet<string>, 'has'>,
  fallback: Resolver,
  fastify: object | undefined,
): string[] {
  function wrap<Wrapped extends object>(current: Wrapped, how: (own: Wrapped) => Wrapped): Wrapped {
    const known = wrapped.get(current)
    if (known?.parts === parts) return current
    const original = (known?.original ?? current) as Wrapped
    const wrapper = how(original)
    wrapped.set(wrapper, { parts, original })
    return wrapper
  }

  const rootTypes = rootTypesOf(schema)
  const rootFields: string[] = []
  for (const type of Object.values(schema.getTypeMap())) {
    // The types of introspection are shared by all schemas.
    if (type.name.startsWith('__')) continue
    type.resolveType &&= wrap(type.resolveType, (own) => belowRoot(parts, 2, own))
    type.isTypeOf &&= wrap(type.isTypeOf, (own) => belowRoot(parts, 2, own))
    if (type[Symbol.toStringTag] !== 'GraphQLObjectType') continue

    for (const [key, field] of Object.entries(type.getFields?.() ?? {})) {
      const { resolve = fallback, subscribe = fallback } = field
      if (!rootTypes.includes(type)) {
        field.resolve = wrap(resolve, (own) =>
          belowRoot(parts, 3, withOwnLoaders(parts, fastify, own)),
        )
        continue
      }
      const name = `${type.name}.${key}`
      const root = { name, hasHandler: handled.has(name) }
      rootFields.push(name)
      if (type === schema.getSubscriptionType()) {
        field.subscribe = wrap(subscribe, (own) => subscriber(parts, root, own))
        field.resolve = wrap(resolve, (own) => eventResolver(parts, own))
      } else {
        field.resolve = wrap(resolve, (own) =>
          rootResolver(parts, root, withOwnLoaders(parts, fastify, own)),
        )
      }
    }
  }
  return rootFields
}
