// Tells which root field a resolver belongs to. GraphQL runs the root fields of one operation side by
// side, and calls their field resolvers from its own context, so the async context can't tell.
// The answer comes from objects that are made anew for each execution, and so can't be another's.
import { DataRbacError } from '../../../errors'
import { Call, type CallServices } from '../call'

interface Path {
  readonly prev: Path | undefined
  readonly key: string | number
}

interface Named {
  readonly name: string
}

export interface RootTypes<Type extends Named = Named> {
  getQueryType(): Type | null | undefined
  getMutationType(): Type | null | undefined
  getSubscriptionType(): Type | null | undefined
}

/** The part of graphql's GraphQLResolveInfo that is used here. */
export interface Info {
  readonly fieldName: string
  readonly parentType: Named
  readonly path: Path
  readonly schema: RootTypes
  readonly rootValue: unknown
  readonly operation: { readonly operation: string }
  readonly variableValues: object
}

export function rootTypesOf<Type extends Named>(schema: RootTypes<Type>): Type[] {
  const types = [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()]
  return types.flatMap((type) => type ?? [])
}

/** At any depth: a mutation's result may offer the type Query again. */
export const isRootField = ({ schema, parentType }: Info): boolean =>
  rootTypesOf(schema).some(({ name }) => name === parentType.name)

export class RootCall extends Call {
  /** Nest has begun to run the field's handler, so its check comes before any result. */
  isReached = false

  constructor(
    services: CallServices,
    /** Such as `Query.orders`. */
    readonly field: string,
    /** Whether it is a method of a Nest resolver. */
    readonly hasHandler: boolean,
    graphqlContext: unknown,
  ) {
    super(services, requestIn(graphqlContext), { field }, graphqlContext)
    if (!this.request) return
    // One request has a grant for each of its root fields.
    const { engine } = services
    Object.defineProperty(this.request, 'dataRbac', {
      get: () => engine.requestAccess(engine.context.userContext ?? engine.context.open()),
      configurable: true,
    })
  }

  override conceal(error: unknown): void {
    super.conceal(error)
    if (error instanceof DataRbacError) Object.assign(error, { extensions: { code: error.code } })
  }
}

/** Nest's drivers set `req`. A subscription of Mercurius has `request`. */
function requestIn(graphqlContext: unknown): object | undefined {
  const { req, request } = (graphqlContext ?? {}) as Record<string, unknown>
  const found = req ?? request
  return typeof found === 'object' && found !== null ? found : undefined
}

export class RootCalls {
  private readonly byPath = new WeakMap<Path, RootCall>()
  /** For graphql-jit, which builds each resolver's path anew. The key is an execution's variables. */
  private readonly byExecution = new WeakMap<object, Map<string, RootCall>>()

  add({ path, variableValues }: Info, call: RootCall): void {
    this.byPath.set(path, call)
    const calls = this.byExecution.get(variableValues) ?? new Map<string, RootCall>()
    this.byExecution.set(variableValues, calls.set(textOf(path), call))
  }

  /** The call of the nearest root field, which may be the field itself. */
  of(info: Info, graphqlContext: unknown): RootCall | undefined {
    for (let path: Path | undefined = info.path; path; path = path.prev) {
      const call = this.byPath.get(path)
      if (call) return call
    }
    const calls = this.byExecution.get(info.variableValues)
    for (let path: Path | undefined = info.path; path; path = path.prev) {
      const call = calls?.get(textOf(path))
      if (call) return call.graphqlContext === graphqlContext ? call : undefined
    }
    return undefined
  }
}

const textOf = ({ prev, key }: Path): string => (prev ? `${textOf(prev)}.${key}` : String(key))
