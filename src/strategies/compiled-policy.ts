import { createHash } from 'node:crypto'
import { getOrAdd } from '../collections'
import { createAccess, type Access } from '../rbac/access'
import type { Dialect } from '../sql/dialect'
import type { Catalog } from '../catalog/catalog'
import { parseCondition, type Condition } from './conditions/condition'
import {
  ACTIONS,
  type Action,
  type Effect,
  type Policy,
  type Right,
  type Tenant,
  type UserSet,
} from '../policy/policy'
import { findSlip } from './conditions/slips'
import { compileWhen } from '../policy/when'

export interface CompiledStrategy {
  readonly name: string
  readonly effect: Effect
  readonly actions: readonly Action[]
  readonly userSet: string
  readonly right: Right
  readonly message: string | undefined
  readonly when: ReturnType<typeof compileWhen> | undefined
}

/** The strategies tied to one function. */
export interface FunctionStrategies {
  readonly name: string
  readonly strategies: readonly CompiledStrategy[]
  /** The names of the SQL user sets among them. */
  readonly sqlSets: readonly string[]
}

export interface PolicySettings {
  readonly dialect: Dialect
  readonly maskLiteral: string
  /** The latest catalog, whose column types a user's attributes must fit. */
  readonly catalog: () => Catalog
}

const ALL_FUNCTIONS = '*'
let nextId = 0

/** One revision of the policy, indexed so that a request's cost doesn't grow with its size. */
export class CompiledPolicy {
  readonly id = nextId++
  readonly strategies: readonly CompiledStrategy[]
  readonly userSets: ReadonlyMap<string, UserSet>
  /** Whether anyone, in any function, may read a mask. */
  readonly hasMasks: boolean
  /** The tenant's wall, as a restrict that closes nothing. Its table is each that has the column. */
  readonly tenant: CompiledStrategy | undefined
  /** The SQL user sets with a miswritten parameter, whose intended members are unknown. */
  readonly unknownSets = new Set<string>()
  private readonly tied = new Map<string, CompiledStrategy[]>()
  private readonly functions = new Map<string, FunctionStrategies>()
  private readonly conditions = new Map<string, Condition>()
  private readonly listedUsers = new Map<string, ReadonlySet<string>>()
  private readonly rowTexts: ReadonlySet<string | undefined>
  private cachedDigest?: string

  /** Takes a document that `parsePolicy` has passed. */
  static async of(
    policy: Policy,
    revision: number,
    settings: PolicySettings,
  ): Promise<CompiledPolicy> {
    return new CompiledPolicy(policy, revision, settings, await createAccess(policy))
  }

  private constructor(
    readonly policy: Policy,
    readonly revision: number,
    readonly settings: PolicySettings,
    readonly access: Access,
  ) {
    const rights = new Map(Object.entries(policy.rights ?? {}))
    this.rowTexts = new Set([...rights.values()].flatMap(({ rows, after }) => [rows, after]))
    this.tenant = policy.tenant && tenantStrategy(policy.tenant, settings.dialect)
    this.userSets = new Map(Object.entries(policy.userSets ?? {}))
    for (const [name, set] of this.userSets)
      if ('sql' in set && findSlip(set.sql, settings.dialect)) this.unknownSets.add(name)
    this.strategies = Object.entries(policy.strategies ?? {}).map(([name, strategy]) => {
      const { effect, actions = ACTIONS, userSet, message, functions } = strategy
      const right = rights.get(strategy.right)
      if (!right) throw new Error(`The strategy "${name}" has no right.`)
      const when = strategy.when && compileWhen(strategy.when)
      const compiled = { name, effect, actions, userSet, right, message, when }
      for (const tiedTo of functions.includes(ALL_FUNCTIONS)
        ? [ALL_FUNCTIONS]
        : new Set(functions)) {
        if (!this.tied.get(tiedTo)?.push(compiled)) this.tied.set(tiedTo, [compiled])
      }
      return compiled
    })
    this.hasMasks = this.strategies.some(
      ({ right, actions }) => right.columns && actions.includes('read'),
    )
  }

  /** The same in every process that has this policy. */
  get digest(): string {
    return (this.cachedDigest ??= createHash('sha256')
      .update(JSON.stringify([this.policy, this.settings.maskLiteral]))
      .digest('hex'))
  }

  takesGuests(name: string): boolean {
    return this.hasFunction(name) && this.policy.functions?.[name]?.guests === true
  }

  hasFunction(name: string): boolean {
    return Object.hasOwn(this.policy.functions ?? {}, name)
  }

  forFunction(name: string): FunctionStrategies {
    let found = this.functions.get(name)
    if (!found) {
      const strategies = [...(this.tied.get(name) ?? []), ...(this.tied.get(ALL_FUNCTIONS) ?? [])]
      const sets = [...new Set(strategies.map(({ userSet }) => userSet))]
      found = {
        name,
        strategies,
        sqlSets: sets.filter(
          (set) => 'sql' in (this.userSets.get(set) ?? {}) && !this.unknownSets.has(set),
        ),
      }
      if (this.hasFunction(name)) this.functions.set(name, found)
    }
    return found
  }

  condition(text: string): Condition {
    return getOrAdd(this.conditions, text, () =>
      parseCondition(text, this.settings.dialect, this.rowTexts.has(text)),
    )
  }

  /** The ids of a `{ users }` set, as text. */
  usersOf(setName: string): ReadonlySet<string> {
    return getOrAdd(this.listedUsers, setName, () => {
      const set = this.userSets.get(setName)
      return new Set(set && 'users' in set ? set.users.map(String) : [])
    })
  }
}

/** The SQL texts of a right. */
export function sqlOf({ rows, after, fill = {}, mask }: Right): string[] {
  const maskSql = typeof mask === 'object' && 'sql' in mask ? mask.sql : undefined
  return [rows, after, maskSql, ...Object.values(fill).map(String)].filter(
    (text) => text !== undefined,
  )
}

function tenantStrategy({ column, value }: Tenant, dialect: Dialect): CompiledStrategy {
  // Bare, a parameter is compared directly with the column, and so is checked against its type.
  const operand = /^\s*:[\w.]+\s*$/.test(value) ? value : `(${value})`
  const rows = `${dialect.quote(column)} = ${operand}`
  const right = { table: '*', rows, fill: { [column]: value } }
  const rest = { userSet: '', message: undefined, when: undefined }
  return { name: 'tenant', effect: 'restrict', actions: ACTIONS, right, ...rest }
}
