import { FALSE, sql, TRUE, type Sql } from '../sql/fragment'
import { toDriver, withValues } from '../strategies/bind'
import type { GrantRequest } from '../strategies/grant'
import { nearMiss } from '../near-miss'
import { ACTIONS } from '../policy/policy'
import { listed } from '../policy/problems'
import type { Relation } from '../catalog/schema'
import { explainStatement, type AskedStatement } from './explain-statement'
import { explainStrategies } from './explain-strategies'
import type { Explanation, TableExplanation } from './explain-types'
import { ExplainedGrant, type ExplainSource } from './explained-grant'

export async function explain(
  source: ExplainSource,
  request: GrantRequest,
  asked?: AskedStatement,
): Promise<Explanation> {
  return explanationOf(await ExplainedGrant.of(source, request), asked)
}

export function explanationOf(explained: ExplainedGrant, asked?: AskedStatement): Explanation {
  const { policy, grant, allowed } = explained
  return {
    userId: grant.user.id,
    function: grant.function,
    allowed,
    reason: reasonOf(explained),
    roles: policy.access.withInherited(grant.roles),
    strategies: explainStrategies(explained),
    tables: allowed ? explained.relations.map((each) => explainTable(explained, each)) : [],
    ...(allowed && asked && { statement: explainStatement(explained, asked) }),
  }
}

function reasonOf({ policy, grant, allowed, isGuest }: ExplainedGrant): string {
  const functions = policy.policy.functions ?? {}
  if (!policy.hasFunction(grant.function)) {
    const hint = nearMiss(grant.function, Object.keys(functions))
    return `The policy has no function "${grant.function}".${hint}`
  }
  if (isGuest) return allowed ? 'Guests may use this function.' : 'It takes no guests.'
  const roles = functions[grant.function]?.roles ?? []
  if (roles.length === 0) return 'No role may use this function.'
  if (!allowed) return `It takes the role ${listed(roles, 'or')}, which the user doesn't hold.`
  const held = policy.access.withInherited(grant.roles).filter((role) => roles.includes(role))
  if (held.length === 0) return 'Every signed-in user may use this function.'
  return `The user may use this function as ${listed(held, 'and')}.`
}

function explainTable(explained: ExplainedGrant, relation: Relation): TableExplanation {
  const { catalog } = explained
  const rules = explained.rules(relation)
  const reach = ACTIONS.map((action) => {
    const needs = action === 'update' || action === 'delete' ? ['read' as const, action] : [action]
    const reached =
      action === 'create'
        ? rules.outerRequirements(action)
        : needs.flatMap((each) => rules.rowRequirements(each))
    const writes = action === 'create' || action === 'update'
    const written = writes
      ? rules.rowRequirements(action, { ...rules.ownName, isResult: true })
      : []
    const requirements = [...reached, ...written]
    if (requirements.some(({ holds }) => holds === FALSE)) return [action, 'none']
    return [action, requirements.length === 0 ? 'all' : 'some']
  })
  const select = withValues(selectAll(explained, relation), explained.grant)
  const { text, parameters } = toDriver(select, catalog.dialect)
  return {
    table: catalog.policyName(relation),
    rows: Object.fromEntries(reach) as TableExplanation['rows'],
    limits: limitsOf(explained, relation),
    maskedColumns: rules.maskedColumns.map(({ name }) => name),
    sql: text,
    parameters,
  }
}

function limitsOf(explained: ExplainedGrant, relation: Relation): string[] {
  const { policy, governance, grant } = explained
  const rules = explained.rules(relation)
  const limits: string[] = []
  const { tenant } = policy.policy
  if (tenant && governance.walled.has(relation)) {
    if (!grant.shape.tenant) limits.push("A role exempts the user from the tenant's wall.")
    else if (rules.tenantRows(rules.ownName) === FALSE)
      limits.push(`The user has no usable ${tenant.value}, so no row is in their tenant.`)
    else limits.push(`Only the tenant's rows: "${tenant.column}" must be ${tenant.value}.`)
  }
  for (const { key } of governance.following.get(relation)?.links ?? [])
    limits.push(`A row is read only if its parent in "${key.parent.name}" can be.`)
  return [...limits, ...rules.references.map(({ failure }) => `In a write, ${failure}.`)]
}

function selectAll(explained: ExplainedGrant, relation: Relation): Sql {
  const rules = explained.rules(relation)
  const { dialect } = explained.catalog
  const table = explained.catalog.qualified(relation)
  if (rules.isOpen('read')) return sql`SELECT * FROM ${table}`
  const alias = dialect.quote(relation.name)
  const rows = rules.rows('read')
  const where = rows === TRUE ? '' : sql` WHERE ${rows}`
  return sql`SELECT * FROM (SELECT ${rules.selectList} FROM ${table} AS ${alias}${where}) AS ${alias}`
}
