// What a table's rows owe to the rows that they point at: `follows`, `checkReferences`, and the
// tenant's wall. Each is a test of the parent under the same user's rules on the parent's table.
import { isSameKey, parentKeysOf, type ParentKey } from '../catalog/parent-keys'
import type { Relation } from '../catalog/schema'
import type { Action } from '../policy/policy'
import { and, FALSE, or, TRUE, type Sql } from '../sql/fragment'
import type { RowCondition, RowName } from './conditions/bound-condition'
import { ParentCondition } from './conditions/parent-condition'
import type { ParentLink } from './follows'
import type { Governance } from './governance'
import type { Requirement } from './requirement'

/** One user's rules on one table. */
export interface RelatedRules {
  readonly relation: Relation
  rows(action: Action, row: RowName): Sql
  rowRequirements(action: Action, row: RowName): Requirement[]
  tenantRows(row: RowName): Sql
  conditionsOf(action: Action): RowCondition[]
}

/** What a key must point at when a write sets it. */
export interface ReferenceRule {
  readonly condition: ParentCondition
  /** It leads to a parent that the table follows. */
  readonly link?: ParentLink
  readonly failure: string
}

const ANY_ROW = { alias: 'data_rbac_row' }

export class ParentRules {
  private readonly links: readonly ParentLink[]
  private readonly problem: string | undefined
  private rules?: readonly ReferenceRule[]

  constructor(
    private readonly governance: Governance,
    private readonly own: RelatedRules,
    private readonly rulesOf: (relation: Relation) => RelatedRules,
    implied: readonly ParentLink[],
  ) {
    const following = governance.following.get(own.relation.standsFor ?? own.relation)
    this.links = following?.links.filter((link) => !implied.includes(link)) ?? []
    this.problem = following?.problems[0]
  }

  /** Of a row that exists. A written row's parents are tested by `references`. */
  requirements(action: Action, row: RowName): Requirement[] {
    if (this.problem !== undefined)
      return [
        {
          holds: FALSE,
          strategies: [],
          failure: `its entry under "follows" is wrong. ${this.problem.replace(/\.$/, '')}`,
        },
      ]
    return (row.isResult ? [] : this.links).map((link) => {
      const condition = this.conditionOf(link, action)
      const holds = or([link.opensOrphans ? condition.isUnset(row) : FALSE, condition.holds(row)])
      return { holds, strategies: [], failure: failureOf(link.key, actionOn(link, action)) }
    })
  }

  conditions(action: Action): ParentCondition[] {
    return this.links.map((link) => this.conditionOf(link, action))
  }

  get references(): readonly ReferenceRule[] {
    return (this.rules ??= [
      ...this.links.map((link) => ({
        condition: this.conditionOf(link, 'create'),
        link,
        failure: failureOf(link.key, link.writes),
      })),
      ...parentKeysOf(this.governance.catalog, this.own.relation)
        .filter((key) => !this.links.some((link) => isSameKey(link.key, key)))
        .flatMap((key) => this.referenceTo(key)),
    ])
  }

  private referenceTo(key: ParentKey): ReferenceRule[] {
    const { checkReferences } = this.governance.policy.policy
    if (!checkReferences && this.own.tenantRows(ANY_ROW) === TRUE) return []
    const parent = this.rulesOf(key.parent)
    const condition = new ParentCondition(key, this.own.relation, this.governance.catalog, {
      rows: (row) => (checkReferences ? parent.rows('read', row) : parent.tenantRows(row)),
      conditions: checkReferences ? parent.conditionsOf('read') : [],
    })
    const failure = checkReferences
      ? failureOf(key, 'read')
      : `${namesOf(key)} must point at a row of "${key.parent.name}" in the user's tenant`
    return condition.asksNothing ? [] : [{ condition, failure }]
  }

  private conditionOf(link: ParentLink, action: Action): ParentCondition {
    const parent = this.rulesOf(link.key.parent)
    const actions = [...new Set<Action>(['read', actionOn(link, action)])]
    return new ParentCondition(link.key, this.own.relation, this.governance.catalog, {
      rows(row) {
        const all = actions.flatMap((each) => parent.rowRequirements(each, row))
        // One strategy is often for both actions, and its condition is needed only once.
        return and([...new Map(all.map(({ holds }) => [JSON.stringify(holds), holds])).values()])
      },
      conditions: actions.flatMap((each) => parent.conditionsOf(each)),
    })
  }
}

function actionOn({ writes }: ParentLink, action: Action): 'read' | 'update' {
  return action === 'read' ? 'read' : writes
}

function namesOf({ columns }: ParentKey): string {
  return columns.map(({ name }) => `"${name}"`).join(', ')
}

function failureOf(key: ParentKey, action: Action): string {
  return `${namesOf(key)} must point at a row of "${key.parent.name}" that the user may ${action}`
}
