// Tables that the policy has probably forgotten: the children of closed tables, and those that the
// tenant's wall passes by. `openTables` says that a table is open on purpose.
import type { Relation } from '../../catalog/schema'
import { cached, groupBy } from '../../collections'
import { OWN_TABLE_PREFIX } from '../../strategies/governance'
import { followEntry, keysBesideTenant, openChildren } from '../children'
import { looksLikeTenant, plainName } from '../column-names'
import type { Finding } from '../findings'
import { closesRows } from '../tables'
import { inYaml, quoted, theNamed } from '../wording'
import { finding, type Review } from './review'

export function* openTables(review: Review): Iterable<Finding> {
  const { catalog, governance } = review
  const tables = catalog.named('*').filter(({ name }) => !name.startsWith(OWN_TABLE_PREFIX))
  const isClosed = orFollows(review, (table) => needsAllow(review, table))
  const isNarrowed = orFollows(review, (table) => isClosed(table) || governance.walled.has(table))
  const open = tables.filter((table) => !isClosed(table) && !review.openOnPurpose.has(table))
  const unwalled = open.filter((table) => !isNarrowed(table))
  yield* children(review, open, isClosed)
  yield* children(review, unwalled, isNarrowed)
  yield* tenantGaps(review, tables, unwalled)
  yield* allowsAcrossTenants(review, tables)
  yield* guestsWithoutTenant(review)
}

function needsAllow({ governance }: Review, table: Relation): boolean {
  const follows = governance.following.has(table)
  return (
    (!follows && governance.protectedRelations.has(table)) ||
    (governance.governed.get(table) ?? []).some(
      (each) => each.actions.includes('read') && closesRows({ follows }, each),
    )
  )
}

/** Extends a test to the tables that follow one which passes it. */
function orFollows(
  { governance }: Review,
  test: (table: Relation) => boolean,
): (table: Relation) => boolean {
  const known = new Map<Relation, boolean>()
  const passes = (table: Relation): boolean => {
    const links = governance.following.get(table)?.links ?? []
    const answer = known.get(table) ?? (test(table) || links.some(({ key }) => passes(key.parent)))
    known.set(table, answer)
    return answer
  }
  return passes
}

function* children(
  review: Review,
  open: readonly Relation[],
  isClosed: (table: Relation) => boolean,
): Iterable<Finding> {
  const { catalog, compiled, governance } = review
  const tenantOf = (table: Relation): string | undefined =>
    isWalled(table) ? compiled.policy.tenant?.column : undefined
  const isWalled = (table: Relation): boolean => governance.walled.has(table)
  // A table can't follow one that follows it.
  const keysOf = (table: Relation) => {
    const followsIt = orFollows(review, (each) => each === table)
    return keysBesideTenant(catalog, table, tenantOf(table)).filter(
      ({ parent }) => !followsIt(parent),
    )
  }
  for (const [child, keys] of openChildren(open, cached(keysOf), isClosed, isWalled)) {
    const name = catalog.policyName(child)
    const parents = new Set(keys.map(({ parent }) => catalog.policyName(parent)))
    const how = keys.some(({ parent }) => isClosed(parent))
      ? 'whose rows are not'
      : 'and so to a closed table'
    const kept = governance.following.get(child)?.links.map(({ key }) => key) ?? []
    const entry = followEntry(catalog, child, [...kept, ...keys])
    yield about(review, child, 'open-child', {
      message: `The rows of ${quoted(name)} are open to every user${tenantOf(child) ? ' of a tenant' : ''}, but refer to ${theNamed('table', parents)}, ${how}.`,
      advice: `Add follows: ${inYaml({ [name]: entry })}. ${ifMeant(name)}`,
    })
  }
}

function* tenantGaps(
  review: Review,
  tables: readonly Relation[],
  unwalled: readonly Relation[],
): Iterable<Finding> {
  const { catalog, compiled } = review
  const { tenant } = compiled.policy
  if (tenant && !tables.some((table) => catalog.column(table, tenant.column))) {
    yield finding(['column'], {
      kind: 'tenant-gap',
      severity: 'warning',
      message: `No table has the tenant's column ${quoted(tenant.column)}, so "tenant" narrows nothing.`,
      advice: 'Write the column as the tables spell it, in tenant: { column: … }.',
      strategies: [],
      paths: [],
    })
  }
  const shared = new Set(tenant?.except?.flatMap((name) => catalog.named(name)))
  for (const { column, value } of tenant ? [tenant] : tenantsInRights(review)) {
    for (const table of unwalled) {
      const own = table.columns.find(({ name }) => plainName(name) === plainName(column))?.name
      if (own === undefined || shared.has(table)) continue
      const name = catalog.policyName(table)
      const rows = `${catalog.dialect.quote(own)} = ${value}`
      const mend = tenant
        ? `Rename the column to ${quoted(column)}, or allow only the right ${inYaml({ table: name, rows })}.`
        : `Add tenant: ${inYaml({ column: own, value })}, which narrows every table that has the column.`
      yield about(review, table, 'tenant-gap', {
        message: `Other tables are narrowed to the user's tenant by ${quoted(column)}. ${quoted(name)} has the column ${quoted(own)}, but is open to all tenants.`,
        advice: `${mend} ${ifMeant(name)}`,
      })
    }
  }
}

/** A table that has a tenant only through its parent, and an allow of all its rows. */
function* allowsAcrossTenants(review: Review, tables: readonly Relation[]): Iterable<Finding> {
  const { catalog, compiled, governance } = review
  const hasTenant = orFollows(review, (table) => governance.walled.has(table))
  const shared = new Set(compiled.policy.tenant?.except?.flatMap((name) => catalog.named(name)))
  for (const table of tables) {
    if (hasTenant(table) || shared.has(table) || review.openOnPurpose.has(table)) continue
    const whole = governance.governed
      .get(table)
      ?.find(({ effect, right }) => effect === 'allow' && right.rows === undefined)
    const followsIt = orFollows(review, (each) => each === table)
    const key = keysBesideTenant(catalog, table).find(
      ({ parent }) => hasTenant(parent) && !followsIt(parent),
    )
    if (!whole || !key || !needsAllow(review, table)) continue
    const name = catalog.policyName(table)
    yield about(review, table, 'tenant-gap', {
      message: `The rows of ${quoted(name)} belong to a tenant through ${quoted(catalog.policyName(key.parent))}, but ${quoted(whole.name)} allows those of all tenants.`,
      advice: `Add follows: ${inYaml({ [name]: followEntry(catalog, table, [key], 'read') })}. ${ifMeant(name)}`,
    })
  }
}

function* guestsWithoutTenant({ catalog, compiled, governance }: Review): Iterable<Finding> {
  if (!compiled.policy.tenant?.value.includes(':user')) return
  for (const table of governance.walled) {
    for (const { name, effect, userSet } of governance.governed.get(table) ?? []) {
      if (effect !== 'allow' || !('guests' in (compiled.userSets.get(userSet) ?? {}))) continue
      yield finding(['guests', name, table.name], {
        kind: 'never-matches',
        severity: 'warning',
        message: `A guest has no tenant, so ${quoted(name)} gives nothing of ${quoted(table.name)}.`,
        advice:
          'Let the "user" callback give visitors a stand-in user, with a role of their own and the tenant of the site.',
        strategies: [name],
        paths: [],
        table: catalog.policyName(table),
      })
    }
  }
}

/** The tenants that a policy with no `tenant` keeps apart table by table. */
function tenantsInRights({ compiled }: Review): { column: string; value: string }[] {
  const tests = compiled.strategies.flatMap(({ effect, right: { table, rows = '' } }) =>
    [...(effect === 'deny' ? [] : rows.matchAll(/\b(\w+)["`]?\s*=\s*(:user\.[\w.]+)/g))].map(
      ([, column = '', value = '']) => ({ column, value, table, effect }),
    ),
  )
  return [...groupBy(tests, ({ column }) => plainName(column)).values()].flatMap((same) => {
    const walls = same.filter(({ effect, value }) => effect === 'restrict' && value !== ':user.id')
    const isRepeated = new Set(walls.map(({ table }) => table)).size > 1
    return isRepeated || looksLikeTenant(same[0].column) ? [same[0]] : []
  })
}

const ifMeant = (table: string): string =>
  `If it is open on purpose, add openTables: ${inYaml([table])}.`

function about(
  { catalog }: Review,
  relation: Relation,
  kind: Finding['kind'],
  wording: Pick<Finding, 'message' | 'advice'>,
): Finding {
  const table = catalog.policyName(relation)
  const rest = { strategies: [], paths: [], table }
  return finding(['table', table], { kind, severity: 'warning', ...wording, ...rest })
}
