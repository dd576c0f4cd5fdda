// Works out which strategies apply to one request, and the values of their parameters. A grant has
// two halves: its shape decides the SQL, and its values are bound to that SQL. Users with one shape
// share cached statements, so all that changes the SQL must be in the shape's key, and no user's
// value may be in the shape.
import { createHash } from 'node:crypto'
import { LRUCache } from 'lru-cache'
import { getOrAdd } from '../collections'
import type { User } from '../rbac/types'
import type { ParameterLookup } from './conditions/bound-condition'
import type { Catalog } from '../catalog/catalog'
import {
  sqlOf,
  type CompiledPolicy,
  type CompiledStrategy,
  type FunctionStrategies,
} from './compiled-policy'
import { Governance } from './governance'
import { parameterTypes } from './conditions/parameter-types'
import {
  formOf,
  isMissing,
  MISSING,
  parameterValue,
  type ParameterForm,
} from './conditions/parameters'
import { StrategyIndex } from './strategy-index'
import type { ValueType } from './conditions/value-types'

/** Who asks, for what, from where and when. */
export interface GrantRequest {
  readonly user: User
  readonly function: string
  readonly ip?: string
  readonly now?: Date
}

/** All of a grant that its SQL depends on. Users with one shape share rewritten statements. */
export interface GrantShape {
  readonly id: number
  readonly policy: CompiledPolicy
  /** The function's strategies, for whichever users. */
  readonly tied: readonly CompiledStrategy[]
  /** Those that apply. */
  readonly applied: readonly CompiledStrategy[]
  /** The tenant's wall, unless the user is exempt from it. */
  readonly tenant: CompiledStrategy | undefined
  readonly parameter: ParameterLookup
}

/** What one user may do in one function, fixed for one request. */
export interface Grant extends GrantRequest {
  readonly now: Date
  /** The roles that the user holds directly. */
  readonly roles: ReadonlySet<string>
  /** It follows the catalog, since a value may fit a column's old type and not its new one. */
  readonly shape: GrantShape
  /** The values of the strategies' parameters. */
  readonly values: readonly unknown[]
  /** A dangerous option let the request through, so its statements run as they are. */
  readonly unchecked?: boolean
}

/** The strategies of a function that apply to a request, and the names of their parameters. */
interface Selection {
  readonly key: string
  readonly positions: readonly number[]
  readonly applied: readonly CompiledStrategy[]
  readonly tenant: CompiledStrategy | undefined
  readonly names: readonly string[]
  readonly paths: readonly (readonly string[])[]
  /** For each parameter, the types that it is compared with, under the catalog with this id. */
  typed?: { readonly catalogId: number; readonly types: readonly (readonly ValueType[])[] }
}

/** The user of a request that has none. It has no attribute, not even an id. */
export const GUEST: User = Object.freeze({ id: '' })

/** The roles that the user holds directly. A guest has none, whatever a role's rule says. */
export function heldRoles({ access }: CompiledPolicy, user: User): ReadonlySet<string> {
  return user === GUEST ? new Set() : access.rolesOf(user)
}

/** Stands among the positions of the strategies that apply. */
const TENANT_POSITION = -1
const CACHED_STRATEGIES = 20_000
const OVERHEAD_IN_STRATEGIES = 10
const newCache = <Entry extends Pick<Selection, 'applied'>>(): LRUCache<string, Entry> =>
  new LRUCache({
    maxSize: CACHED_STRATEGIES,
    sizeCalculation: ({ applied }) => applied.length + OVERHEAD_IN_STRATEGIES,
  })
const selections = newCache<Selection>()
const shapes = new WeakMap<CompiledPolicy, LRUCache<string, GrantShape>>()
/** Each function's most recent shape. The next user often has the same, and needs no cache key. */
const latest = new WeakMap<
  FunctionStrategies,
  { selection: Selection; forms: readonly ParameterForm[]; shape: GrantShape }
>()
let nextShapeId = 0

/** `sqlSets` are the function's SQL user sets that the user is in. */
export function buildGrant(
  policy: CompiledPolicy,
  request: GrantRequest,
  roles: ReadonlySet<string>,
  sqlSets: ReadonlySet<string>,
): Grant {
  const { user, ip, now = new Date() } = request
  const tied = policy.forFunction(request.function)
  const positions: number[] = []
  for (const position of StrategyIndex.of(policy, tied).candidates(user.id, roles, sqlSets)) {
    const strategy = tied.strategies[position] as CompiledStrategy
    const isUnknownSet = policy.unknownSets.has(strategy.userSet)
    if (!isUnknownSet && !isMember(policy, strategy.userSet, user, roles, sqlSets)) continue
    // `*` is any signed-in user. A guest is bound by its denies, but gets none of its allows.
    if (user === GUEST && strategy.effect === 'allow' && !isGuestSet(policy, strategy.userSet))
      continue
    const holds = strategy.when?.({ now, ip }) ?? true
    // An unknown address or membership gets no allow, and escapes no deny.
    const isUnknown = isUnknownSet || holds === 'unknown'
    if (holds && !(isUnknown && strategy.effect === 'allow')) positions.push(position)
  }
  if (policy.tenant && !holdsAny(policy, roles, policy.policy.tenant?.exemptRoles))
    positions.push(TENANT_POSITION)

  const last = latest.get(tied)
  const selection =
    last && areEqual(last.selection.positions, positions)
      ? last.selection
      : selectionOf(policy, tied, positions)
  const values = selection.paths.map((path) =>
    parameterValue(path, user === GUEST ? undefined : user, now),
  )
  return new UserGrant(user, request.function, ip, now, roles, values, policy, tied, selection)
}

/** `shape` is a getter of the class, so a copy made by spreading would lack it. */
class UserGrant implements Grant {
  readonly function: string
  unchecked = false
  #catalog: Catalog | undefined
  #shape: GrantShape | undefined
  readonly #policy: CompiledPolicy
  readonly #tied: FunctionStrategies
  readonly #selection: Selection

  constructor(
    readonly user: User,
    name: string,
    readonly ip: string | undefined,
    readonly now: Date,
    readonly roles: ReadonlySet<string>,
    readonly values: readonly unknown[],
    policy: CompiledPolicy,
    tied: FunctionStrategies,
    selection: Selection,
  ) {
    this.function = name
    this.#policy = policy
    this.#tied = tied
    this.#selection = selection
  }

  get shape(): GrantShape {
    const catalog = this.#policy.settings.catalog()
    if (!this.#shape || this.#catalog !== catalog) {
      const types = typesOf(this.#policy, this.#selection, catalog)
      const forms = this.values.map((each, index) => formOf(each, types[index] ?? []))
      this.#shape = latestShape(this.#policy, this.#tied, this.#selection, forms)
      this.#catalog = catalog
    }
    return this.#shape
  }
}

function typesOf(
  policy: CompiledPolicy,
  selection: Selection,
  catalog: Catalog,
): readonly (readonly ValueType[])[] {
  if (selection.names.length === 0) return []
  if (selection.typed?.catalogId !== catalog.id) {
    const governance = Governance.of(policy, catalog)
    const conditions = selection.applied.flatMap(({ right }) =>
      sqlOf(right).flatMap((text) =>
        governance
          .relationsOf(right.table)
          .map((relation) => [policy.condition(text), relation] as const),
      ),
    )
    for (const text of selection.tenant ? sqlOf(selection.tenant.right) : [])
      for (const relation of governance.walled) conditions.push([policy.condition(text), relation])
    selection.typed = {
      catalogId: catalog.id,
      types: parameterTypes(selection.names, conditions, catalog),
    }
  }
  return selection.typed.types
}

function latestShape(
  policy: CompiledPolicy,
  tied: FunctionStrategies,
  selection: Selection,
  forms: readonly ParameterForm[],
): GrantShape {
  const last = latest.get(tied)
  if (last?.selection === selection && areEqual(last.forms, forms)) return last.shape
  const shape = shapeOf(policy, tied, selection, forms)
  latest.set(tied, { selection, forms, shape })
  return shape
}

export function mayCall(
  policy: CompiledPolicy,
  { user, roles }: Pick<Grant, 'user' | 'roles'>,
  name: string,
): boolean {
  return user === GUEST ? policy.takesGuests(name) : policy.access.mayCall(roles, name)
}

export function isMember(
  policy: CompiledPolicy,
  setName: string,
  user: User,
  roles: ReadonlySet<string>,
  sqlSets: ReadonlySet<string>,
): boolean {
  const set = policy.userSets.get(setName)
  if (holdsAny(policy, roles, set?.exceptRoles)) return false
  if (set && 'role' in set) return policy.access.reaches(roles, set.role, set.reach)
  if (user === GUEST) return isGuestSet(policy, setName)
  return sqlSets.has(setName) || policy.usersOf(setName).has(String(user.id))
}

export function isGuestSet(policy: CompiledPolicy, setName: string): boolean {
  return 'guests' in (policy.userSets.get(setName) ?? {})
}

/** Directly, or by holding a senior role. */
function holdsAny(
  { access }: CompiledPolicy,
  held: ReadonlySet<string>,
  roles: readonly string[] | undefined,
): boolean {
  return roles?.some((role) => access.reaches(held, role)) ?? false
}

function areEqual<T>(one: readonly T[], other: readonly T[]): boolean {
  return one.length === other.length && one.every((item, index) => item === other[index])
}

function selectionOf(
  policy: CompiledPolicy,
  tied: FunctionStrategies,
  positions: readonly number[],
): Selection {
  const key = `${policy.id} ${positions.join()} ${tied.name}`
  const known = selections.get(key)
  if (known) return known
  const applied = positions.flatMap((position) => tied.strategies[position] ?? [])
  const tenant = positions.includes(TENANT_POSITION) ? policy.tenant : undefined
  const uses = [...applied, ...(tenant ? [tenant] : [])].flatMap(({ right }) =>
    sqlOf(right).flatMap((text) => policy.condition(text).parameters),
  )
  const names = [...new Set(uses.map(({ name }) => name))]
  const selection = {
    key,
    positions,
    applied,
    tenant,
    names,
    paths: names.map((name) => name.split('.')),
  }
  selections.set(key, selection)
  return selection
}

function shapeOf(
  policy: CompiledPolicy,
  tied: FunctionStrategies,
  { key: selectionKey, applied, tenant, names }: Selection,
  forms: readonly ParameterForm[],
): GrantShape {
  const key = `${JSON.stringify(forms.map((form) => form.key))} ${selectionKey}`
  return getOrAdd<string, GrantShape>(getOrAdd(shapes, policy, newCache<GrantShape>), key, () => {
    const parameter = lookupIn(names, forms)
    return { id: nextShapeId++, policy, tied: tied.strategies, applied, tenant, parameter }
  })
}

function lookupIn(names: readonly string[], forms: readonly ParameterForm[]): ParameterLookup {
  return (name) => {
    const index = names.indexOf(name)
    return [index, forms[index] ?? MISSING]
  }
}

/** Equal, in any process, for two grants that see the same data. */
export function fingerprintOf({
  function: name,
  shape,
  values,
}: Pick<Grant, 'function' | 'shape' | 'values'>): string {
  const parts = [shape.policy.digest, name, shape.applied.map((each) => each.name), !shape.tenant]
  // What can't be bound counts as missing, and may not fit in JSON.
  const bound = values.map((each) => (isMissing(each) ? null : each))
  const text = JSON.stringify([parts, bound], (_, each: unknown) =>
    typeof each === 'bigint' ? `${each}n` : each,
  )
  return createHash('sha256').update(text).digest('hex')
}
