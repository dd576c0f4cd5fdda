import type { Catalog } from './catalog'
import type { CompiledPolicy, CompiledStrategy } from './compiled-policy'
import { defaultMask, fittedTo } from './masks'
import type { Mask, Policy, Right } from './policy'
import type { Column, Relation } from './schema'

/** Our own tables start with this. */
export const OWN_TABLE_PREFIX = 'data_rbac_'

const known = new WeakMap<CompiledPolicy, Governance>()

/** Which of the database's relations a policy governs. */
export class Governance {
  readonly protectedRelations: ReadonlySet<Relation>
  /** The strategies on each governed relation, in whichever function. */
  readonly governed = new Map<Relation, CompiledStrategy[]>()
  private readonly byName = new Map<string, readonly Relation[]>()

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
    const { protectedTables = [], rights = {} } = policy.policy
    this.protectedRelations = new Set(protectedTables.flatMap((name) => this.relationsOf(name)))
    for (const relation of this.protectedRelations) this.governed.set(relation, [])
    for (const { table } of Object.values(rights)) {
      for (const relation of this.relationsOf(table)) this.governed.set(relation, [])
    }
    for (const strategy of policy.strategies) {
      for (const relation of this.relationsOf(strategy.right.table))
        this.governed.get(relation)?.push(strategy)
    }
  }

  relationsOf(policyName: string): readonly Relation[] {
    let relations = this.byName.get(policyName)
    if (!relations) this.byName.set(policyName, (relations = this.catalog.named(policyName)))
    return relations
  }

  /** The names and patterns that the policy has for tables, without their schemas. */
  get tableNames(): string[] {
    return [...new Set(tablesIn(this.policy.policy).map((name) => name.replace(/^.*\./, '')))]
  }

  covers({ columns }: Right, relation: Relation, column: Column): boolean {
    return columns?.some((name) => this.catalog.column(relation, name) === column) ?? true
  }

  /** The masks that some user, in some function, may have read in place of the column. */
  masksOf(relation: Relation, column: Column): Mask[] {
    const fallback = defaultMask(column)
    return (this.governed.get(relation) ?? []).flatMap(({ effect, actions, right }) => {
      if (effect === 'restrict' || !right.columns || !actions.includes('read')) return []
      const isCovered = this.covers(right, relation, column)
      if (effect === 'deny') return isCovered ? [fittedTo(column, right.mask ?? fallback)] : []
      return isCovered || relation.primaryKey.includes(column.name) ? [] : [fallback]
    })
  }
}

export function tablesIn({ protectedTables = [], rights = {} }: Policy): string[] {
  return [...new Set([...protectedTables, ...Object.values(rights).map(({ table }) => table)])]
}
