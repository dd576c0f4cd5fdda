import { FALSE, or, type Sql } from '../sql/fragment'
import { withValues } from '../strategies/bind'
import { BoundCondition } from '../strategies/conditions/bound-condition'
import type { Catalog } from '../catalog/catalog'
import { sqlOf, type CompiledPolicy, type CompiledStrategy } from '../strategies/compiled-policy'
import { Governance } from '../strategies/governance'
import {
  buildGrant,
  GUEST,
  heldRoles,
  isGuestSet,
  isMember,
  mayCall,
  type Grant,
  type GrantRequest,
} from '../strategies/grant'
import type { Column, Relation } from '../catalog/schema'
import { TableRules } from '../strategies/table-rules'
import { SqlUserSets } from '../strategies/user-sets'
import type { Session } from '../database'

export interface ExplainSource {
  readonly policy: CompiledPolicy
  readonly catalog: Catalog
  /** Asked only for the members of SQL user sets. */
  readonly database: Session
  /** Remembers those members from one grant to the next. */
  readonly sets?: SqlUserSets
}

/** The data as one user gets it on one function. Its SQL has the user's values bound. */
export class ExplainedGrant {
  readonly allowed: boolean
  readonly governance: Governance

  static async of(source: ExplainSource, request: GrantRequest): Promise<ExplainedGrant> {
    const { policy, catalog, database } = source
    const sets = source.sets ?? new SqlUserSets(policy, (statement) => database.query(statement), 0)
    const names = request.user === GUEST ? [] : policy.forFunction(request.function).sqlSets
    const sqlSets = await sets.of(request.user.id, names)
    const grant = buildGrant(policy, request, heldRoles(policy, request.user), sqlSets)
    return new ExplainedGrant(policy, catalog, grant, sqlSets)
  }

  private constructor(
    readonly policy: CompiledPolicy,
    readonly catalog: Catalog,
    readonly grant: Grant,
    private readonly sqlSets: ReadonlySet<string>,
  ) {
    this.allowed = mayCall(policy, grant, grant.function)
    this.governance = Governance.of(policy, catalog)
  }

  /** Those that the function's strategies name, then the protected, walled and following ones. */
  get relations(): Relation[] {
    const { governance, grant } = this
    const named = grant.shape.tied.flatMap(({ right }) => governance.relationsOf(right.table))
    return [
      ...new Set([
        ...named,
        ...governance.protectedRelations,
        ...governance.walled,
        ...governance.following.keys(),
      ]),
    ]
  }

  get isGuest(): boolean {
    return this.grant.user === GUEST
  }

  /** Whether the strategy is for this user, leaving its `when` aside. */
  isFor({ userSet, effect }: CompiledStrategy): boolean {
    if (this.isGuest && effect === 'allow') return isGuestSet(this.policy, userSet)
    return isMember(this.policy, userSet, this.grant.user, this.grant.roles, this.sqlSets)
  }

  /** For a strategy that applies. */
  missingParameters({ right }: CompiledStrategy): string[] {
    const uses = sqlOf(right).flatMap((text) => this.policy.condition(text).parameters)
    const names = new Set(uses.map(({ name }) => name))
    return [...names].filter((name) => this.grant.shape.parameter(name)[1].missing)
  }

  /** The same, with those of the wrong shape or type for their place in the right's rows. */
  unusableParameters({ right: { rows } }: CompiledStrategy, relation: Relation): string[] {
    if (rows === undefined) return []
    const { policy, catalog, grant } = this
    const bound = new BoundCondition(
      policy.condition(rows),
      relation,
      catalog,
      grant.shape.parameter,
    )
    return [...new Set(bound.unusableParameters)]
  }

  rules(relation: Relation): TableRules {
    return TableRules.of(this.grant.shape, this.governance, relation)
  }

  readable(relation: Relation): Sql {
    return this.allowed ? withValues(this.rules(relation).rows('read'), this.grant) : FALSE
  }

  /** Where a readable row's cell is a mask. */
  masked(relation: Relation, column: Column): Sql {
    const cases = this.rules(relation).maskCases(column)
    return withValues(or(cases.map(({ when }) => when)), this.grant)
  }

  cell(relation: Relation, column: Column): Sql {
    const rules = this.rules(relation)
    return withValues(rules.cell(column) ?? rules.stored(column.name), this.grant)
  }
}
