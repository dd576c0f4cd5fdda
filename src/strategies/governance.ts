// Matches the table names in a policy to the database's relations. Where a name could mean several,
// it errs towards governing: a bare name also covers tables of that name in other schemas, and a
// deny follows a renamed column.
import { getOrAdd } from '../collections'
import type { Catalog } from '../catalog/catalog'
import type { CompiledPolicy, CompiledStrategy } from './compiled-policy'
import { circleFrom, resolveFollows, type Following } from './follows'
import { defaultMask, fittedTo } from './masks'
import { ACTIONS, type Action, type Mask, type Policy, type Right } from '../policy/policy'
import type { Column, Relation } from '../catalog/schema'

/** Our own tables start with this. */
export const OWN_TABLE_PREFIX = 'data_rbac_'

const known = new WeakMap<CompiledPolicy, Governance>()

export class Governance {
  readonly protectedRelations: ReadonlySet<Relation>
  /** The strategies on each governed relation, in whichever function. */
  readonly governed = new Map<Relation, CompiledStrategy[]>()
  /** The tables that `tenant` narrows. */
  readonly walled: ReadonlySet<Relation>
  /** The tables under `follows`. */
  readonly following = new Map<Relation, Following>()
  private readonly byName = new Map<string, readonly Relation[]>()
  // Cached, so that the first statement of each user doesn't cost a look at every strategy.
  private readonly strategiesOn = new Map<Relation, ReadonlySet<CompiledStrategy>>()
  private readonly closed = new WeakMap<object, Map<Relation, ReadonlySet<Action>>>()
  private readonly masks = new Map<Relation, Map<Column, readonly Mask[]>>()

  static of(policy: CompiledPolicy, catalog: Catalog): Governance {
    let governance = known.get(policy)
    if (governance?.catalog !== catalog)
      known.set(policy, (governance = new Governance(policy, catalog)))
    return governance
  }

  private constructor(
    readonly policy: CompiledPolicy,
    readonly catalog: Catalog,
  ) {
    const { protectedTables = [], follows = {} } = policy.policy
    const names = tablesIn(policy.policy)
    const named = new Set(names.flatMap((name) => this.relationsOf(name)))
    const spelledOut = new Set(
      names.flatMap((name) => (name.endsWith('*') ? [] : this.relationsOf(name))),
    )
    // A bare name also governs its namesakes in other schemas, unless the policy spells those out.
    // Its allows don't open one that a pattern governs.
    const reachedBy = (name: string, opens = false): Relation[] => [
      ...this.relationsOf(name),
      ...this.namesakesOf(name).filter((each) => !(opens ? named : spelledOut).has(each)),
    ]
    this.protectedRelations = new Set(protectedTables.flatMap((name) => reachedBy(name)))
    for (const name of names) for (const each of reachedBy(name)) this.governed.set(each, [])
    for (const strategy of policy.strategies) {
      for (const relation of reachedBy(strategy.right.table, strategy.effect === 'allow'))
        this.governed.get(relation)?.push(strategy)
    }
    this.walled = new Set(this.tablesWithTenant())
    for (const relation of this.walled) getOrAdd(this.governed, relation, () => [])
    for (const [name, entry] of Object.entries(follows)) {
      for (const relation of reachedBy(name)) {
        const { links = [], problems = [] } = this.following.get(relation) ?? {}
        const added = resolveFollows(entry, relation, catalog)
        this.following.set(relation, {
          links: [...links, ...added.links],
          problems: [...problems, ...added.problems],
        })
      }
    }
    this.breakCircles()
  }

  private tablesWithTenant(): Relation[] {
    const { tenant } = this.policy.policy
    if (!tenant) return []
    const shared = new Set(tenant.except?.flatMap((name) => this.relationsOf(name)))
    const hasColumn = (relation: Relation): boolean =>
      relation.columns.some((column) =>
        this.denies({ table: relation.name, columns: [tenant.column] }, relation, column),
      )
    return this.relationsOf('*').filter(
      (relation) =>
        !shared.has(relation) && !relation.name.startsWith(OWN_TABLE_PREFIX) && hasColumn(relation),
    )
  }

  private breakCircles(): void {
    const circles = [...this.following.keys()].map(
      (relation) => [relation, circleFrom(relation, this.following)] as const,
    )
    for (const [relation, circle] of circles) {
      const problems = [`Tables follow each other in a circle: ${circle?.join(' → ')}.`]
      if (circle) this.following.set(relation, { links: [], problems })
    }
  }

  private namesakesOf(policyName: string): Relation[] {
    const { dialect } = this.catalog
    return this.catalog
      .namesakes(policyName)
      .filter(
        ({ name, system }) => !system && dialect.tableKey(name) === dialect.tableKey(policyName),
      )
  }

  /** The relations that the name means first, without their namesakes. */
  relationsOf(policyName: string): readonly Relation[] {
    return getOrAdd(this.byName, policyName, () => this.catalog.named(policyName))
  }

  /** The names and patterns that the policy has for tables, without their schemas. */
  get tableNames(): string[] {
    const names = tablesIn(this.policy.policy).map((name) => name.replace(/^.*\./, ''))
    return [...new Set([...names, ...[...this.walled].map(({ name }) => name)])]
  }

  /** Whether the policy says the same of both. */
  haveSameRules(one: Relation, other: Relation): boolean {
    if (one === other) return true
    const [ones = [], others = []] = [this.governed.get(one), this.governed.get(other)]
    return (
      this.protectedRelations.has(one) === this.protectedRelations.has(other) &&
      this.walled.has(one) === this.walled.has(other) &&
      !this.following.has(one) &&
      !this.following.has(other) &&
      ones.every((each) => others.includes(each)) &&
      others.every((each) => ones.includes(each))
    )
  }

  /** Whether the policy says no more of the child than that it is protected or walled, as its parent is. */
  addsNoRules(child: Relation, parent: Relation): boolean {
    return (
      !this.governed.get(child)?.length &&
      !this.following.has(child) &&
      (!this.walled.has(child) || this.walled.has(parent)) &&
      (!this.protectedRelations.has(child) ||
        this.protectedRelations.has(parent) ||
        this.following.has(parent))
    )
  }

  covers({ columns }: Right, relation: Relation, column: Column): boolean {
    return columns?.some((name) => this.catalog.column(relation, name) === column) ?? true
  }

  /** A deny also follows a column's values to their new name. */
  denies(right: Right, relation: Relation, column: Column): boolean {
    const { dialect } = this.catalog
    const wasNamed = (name: string): boolean =>
      column.formerNames?.some((former) => dialect.columnKey(former) === dialect.columnKey(name)) ??
      false
    return this.covers(right, relation, column) || (right.columns?.some(wasNamed) ?? false)
  }

  isOn(strategy: CompiledStrategy, relation: Relation): boolean {
    const all = (): Set<CompiledStrategy> => new Set(this.governed.get(relation))
    return getOrAdd(this.strategiesOn, relation, all).has(strategy)
  }

  /** The actions that need an allow, in a function with these strategies. */
  closedActions(tied: readonly CompiledStrategy[], relation: Relation): ReadonlySet<Action> {
    const ofFunction = getOrAdd(this.closed, tied, () => new Map<Relation, ReadonlySet<Action>>())
    return getOrAdd(ofFunction, relation, () => {
      const follows = this.following.has(relation)
      const closing = tied.filter((each) => this.isOn(each, relation) && closes(each, follows))
      const closed = new Set(closing.flatMap(({ actions }) => actions))
      const isProtected = !follows && this.protectedRelations.has(relation)
      // Rows that need an allow to be read need one to be written, too.
      return closed.has('read') || isProtected ? new Set(ACTIONS) : closed
    })
  }

  /** The masks that some user, in some function, may have read in place of the column. */
  masksOf(relation: Relation, column: Column): readonly Mask[] {
    const columns = getOrAdd(this.masks, relation, () => new Map<Column, readonly Mask[]>())
    return getOrAdd(columns, column, () => [...new Set(this.findMasks(relation, column))])
  }

  private findMasks(relation: Relation, column: Column): Mask[] {
    const fallback = defaultMask(column)
    return (this.governed.get(relation.standsFor ?? relation) ?? []).flatMap(
      ({ effect, actions, right }) => {
        if (effect === 'restrict' || !right.columns || !actions.includes('read')) return []
        if (effect === 'deny')
          return this.denies(right, relation, column)
            ? [fittedTo(column, right.mask ?? fallback)]
            : []
        const isCovered = this.covers(right, relation, column)
        return isCovered || relation.primaryKey.includes(column.name) ? [] : [fallback]
      },
    )
  }
}

/** Whether a strategy makes the table's rows need an allow, for every user of its function. */
export function closes({ effect, right }: CompiledStrategy, followsParent: boolean): boolean {
  if (!followsParent) return effect !== 'deny' || !right.columns
  // Its parent decides already. An administrator's allow of all tables must not take that away.
  return effect === 'allow' && (!right.table.endsWith('*') || right.rows !== undefined)
}

export function tablesIn({ protectedTables = [], rights = {}, follows = {} }: Policy): string[] {
  const ofRights = Object.values(rights).map(({ table }) => table)
  return [...new Set([...protectedTables, ...ofRights, ...Object.keys(follows)])]
}
