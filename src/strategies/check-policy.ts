import { messageOf, problemAt, type PolicyProblem } from '../errors'
import { join, sql, type Sql } from '../sql/fragment'
import { BoundCondition } from './conditions/bound-condition'
import type { Catalog } from '../catalog/catalog'
import { allSqlFields, sqlFields } from './check-slips'
import type { CompiledPolicy } from './compiled-policy'
import type { Condition } from './conditions/condition'
import type { Session } from '../database'
import { Governance, OWN_TABLE_PREFIX } from './governance'
import { maskedCell } from './masks'
import { nearMiss } from '../near-miss'
import { MISSING } from './conditions/parameters'
import type { Keys } from '../policy/problems'
import type { Right } from '../policy/policy'
import type { Relation } from '../catalog/schema'
import { membersQuery, parseUserSet } from './user-sets'

/** One word that is no SQL value, as YAML gives for `state: 'open'`. */
const BARE_WORD =
  /^(?!(true|false|null|(current|session|utc)_\w+|localtime(stamp)?)$)\p{L}[\p{L}\d_]*$/iu

/** SQL that only the database can judge. */
interface SqlCheck {
  readonly keys: Keys
  readonly statement: Sql
  /** The names that the SQL could have meant. */
  readonly names: () => readonly string[]
}

/** The table of the entity with this name, in any case. */
type TableOfEntity = (name: string) => string | undefined

const CHECKS_IN_ONE_QUERY = 100

/** The problems of the policy's SQL that need no database. */
export function checkSyntax(compiled: CompiledPolicy): PolicyProblem[] {
  const problems: PolicyProblem[] = []
  for (const [keys, text] of allSqlFields(compiled)) {
    try {
      if (keys[0] !== 'userSets') compiled.condition(text)
      else parseUserSet(text, compiled.settings.dialect)
    } catch (error) {
      problems.push(problemAt(keys, messageOf(error)))
    }
  }
  return problems
}

/** Every problem of the policy against the live schema. It reads no row. */
export async function checkPolicy(
  compiled: CompiledPolicy,
  catalog: Catalog,
  database: Session,
  tableOfEntity: TableOfEntity,
): Promise<PolicyProblem[]> {
  const problems = checkSyntax(compiled)
  const unreadable = new Set(problems.map(({ keys }) => JSON.stringify(keys)))
  const { rights = {}, follows = {}, tenant } = compiled.policy
  const sqlChecks = new Map<string, SqlCheck[]>()
  const plan = (identity: unknown, keys: Keys, build: () => Omit<SqlCheck, 'keys'>): void => {
    if (unreadable.has(JSON.stringify(keys))) return
    const key = JSON.stringify(identity)
    const same = sqlChecks.get(key)
    if (same?.[0]) same.push({ ...same[0], keys })
    else sqlChecks.set(key, [{ keys, ...build() }])
  }

  const tablesAt = (name: string, ...keys: Keys): readonly Relation[] =>
    findTables(name, keys, catalog, problems, tableOfEntity)
  const governance = Governance.of(compiled, catalog)
  for (const list of ['protectedTables', 'openTables'] as const)
    compiled.policy[list]?.forEach((table, index) => tablesAt(table, list, index))
  for (const table of Object.keys(follows)) {
    const found = tablesAt(table, 'follows', table).flatMap(
      (relation) => governance.following.get(relation)?.problems ?? [],
    )
    for (const message of new Set(found)) problems.push(problemAt(['follows', table], message))
  }
  tenant?.except?.forEach((table, index) => tablesAt(table, 'tenant', 'except', index))
  if (tenant) problems.push(...checkTenantColumn(tenant.column, catalog))
  for (const relation of governance.walled) {
    const wall = compiled.tenant?.right.rows ?? ''
    const type = catalog.column(relation, tenant?.column ?? '')?.type
    plan(['tenant', type], ['tenant', 'value'], () =>
      conditionCheck(compiled, compiled.condition(wall), relation, catalog, undefined),
    )
  }
  for (const [name, right] of Object.entries(rights)) {
    for (const relation of tablesAt(right.table, 'rights', name, 'table')) {
      checkColumns(name, right, relation, catalog, problems)
      for (const [keys, text] of sqlFields(name, right)) {
        if (keys[2] === 'fill') {
          if (BARE_WORD.test(text))
            problems.push(problemAt(keys, `A fill is SQL. For a text, write "'${text}'".`))
          else
            plan(['fill', text], keys, () => fillCheck(compiled.condition(text), relation, catalog))
          continue
        }
        const isMask = keys[2] === 'mask'
        const identity = [
          relation.schema,
          relation.name,
          text,
          isMask && [right.columns, right.rows !== undefined],
        ]
        plan(identity, keys, () =>
          conditionCheck(
            compiled,
            compiled.condition(text),
            relation,
            catalog,
            isMask ? right : undefined,
          ),
        )
      }
    }
  }
  for (const [name, set] of compiled.userSets) {
    if (!('sql' in set)) continue
    plan(set.sql, ['userSets', name, 'sql'], () => {
      const { select, outline } = parseUserSet(set.sql, catalog.dialect)
      // PostgreSQL would take the first of several columns, which may not be the user's id.
      const oneColumn = catalog.dialect.planning.allowsUnnamedCteColumns
        ? `SELECT (${select})`
        : select
      const members = membersQuery([{ select: oneColumn }], catalog.dialect, 0)
      return {
        // MySQL runs a set of one row while it plans, even under LIMIT 0.
        statement: catalog.dialect.planning.runsSingleRowQueries
          ? sql`SELECT 1 FROM DUAL WHERE 1 = 0 AND EXISTS (${members})`
          : members,
        names: () => namesNear({ outline }, catalog),
      }
    })
  }

  const groups = [...sqlChecks.values()]
  for (let start = 0; start < groups.length; start += CHECKS_IN_ONE_QUERY) {
    problems.push(
      ...(await runSqlChecks(
        groups.slice(start, start + CHECKS_IN_ONE_QUERY),
        database,
        tableOfEntity,
      )),
    )
  }
  return problems
}

function findTables(
  name: string,
  keys: Keys,
  catalog: Catalog,
  problems: PolicyProblem[],
  tableOfEntity: TableOfEntity,
): readonly Relation[] {
  const found = catalog.named(name)
  const isPattern = name.endsWith('*')
  if (name.toLowerCase().startsWith(OWN_TABLE_PREFIX)) {
    problems.push(
      problemAt(keys, `Tables that start with "${OWN_TABLE_PREFIX}" are data-rbac's own.`),
    )
  } else if (found.length === 0 && !isPattern) {
    const names = catalog.relations
      .filter(({ system }) => !system)
      .map((each) => catalog.policyName(each))
    const hint = entityHint(name, tableOfEntity) || nearMiss(name, names)
    problems.push(problemAt(keys, `There is no table "${name}".${hint}`))
  } else if (found.length > 1 && !isPattern) {
    const names = found.map(({ schema }) => `"${schema}.${name}"`).join(' or ')
    problems.push(problemAt(keys, `Several schemas have this table. Write ${names}.`))
  } else return found
  return []
}

function entityHint(name: string, tableOfEntity: TableOfEntity): string {
  const table = tableOfEntity(name)
  return table === undefined || table === name
    ? ''
    : ` That is an entity's name. Write its table's: "${table}".`
}

function checkColumns(
  name: string,
  right: Right,
  relation: Relation,
  catalog: Catalog,
  problems: PolicyProblem[],
): void {
  const named = [
    ...(right.columns ?? []).map((column, index) => [column, 'columns', index] as const),
    ...Object.keys(right.fill ?? {}).map((column) => [column, 'fill', column] as const),
  ]
  named.forEach(([column, ...keys]) => {
    if (catalog.column(relation, column)) return
    const hint = nearMiss(
      column,
      relation.columns.map((each) => each.name),
    )
    const message = `The table "${relation.name}" has no column "${column}".${hint}`
    problems.push(problemAt(['rights', name, ...keys], message))
  })
}

/** Tables may come later. But with a name that is nearly right, a typo would wall none of them. */
function checkTenantColumn(column: string, catalog: Catalog): PolicyProblem[] {
  const tables = catalog.named('*').filter(({ name }) => !name.startsWith(OWN_TABLE_PREFIX))
  if (tables.some((relation) => catalog.column(relation, column))) return []
  const hint = nearMiss(
    column,
    new Set(tables.flatMap(({ columns }) => columns.map(({ name }) => name))),
  )
  return hint
    ? [problemAt(['tenant', 'column'], `No table has the column "${column}".${hint}`)]
    : []
}

/** With no table to select from, since a new row has no columns to read yet. */
function fillCheck(value: Condition, relation: Relation, catalog: Catalog): Omit<SqlCheck, 'keys'> {
  const expression = withNulls(
    new BoundCondition(value, relation, catalog, () => [0, MISSING]),
    relation,
  )
  const statement = sql`SELECT ${expression} FROM (SELECT 1 AS data_rbac_row) data_rbac_none WHERE 1 = 0`
  return { statement, names: () => [`'${value.outline.text}'`] }
}

function withNulls(condition: BoundCondition, { name }: Relation): Sql {
  return condition
    .render({ alias: name })
    .map((part) => (typeof part === 'string' ? part : { value: null }))
}

function conditionCheck(
  { settings }: CompiledPolicy,
  condition: Condition,
  relation: Relation,
  catalog: Catalog,
  maskOf: Right | undefined,
): Omit<SqlCheck, 'keys'> {
  const bound = new BoundCondition(condition, relation, catalog, () => [0, MISSING])
  const expression = withNulls(bound, relation)
  const from = `FROM ${catalog.qualified(relation)} AS ${catalog.dialect.quote(relation.name)} WHERE 1 = 0`
  const names = (): string[] => [
    ...relation.columns.map(({ name }) => name),
    ...namesNear(condition, catalog),
  ]
  if (!maskOf) return { statement: sql`SELECT 1 ${from} AND ${expression}`, names }

  // On some rows only, the mask must share a type with the column.
  const cells = (maskOf.rows === undefined ? [] : (maskOf.columns ?? [])).flatMap((name) => {
    const column = catalog.column(relation, name)
    const cases = [{ when: sql`(1 = 2)`, mask: { sql: expression } }]
    return column ? [maskedCell(column, [catalog.dialect.quote(column.name)], cases, settings)] : []
  })
  return { statement: sql`SELECT ${join([expression, ...cells], ', ')} ${from}`, names }
}

function namesNear({ outline }: Pick<Condition, 'outline'>, catalog: Catalog): string[] {
  const read = outline.tables.flatMap(({ schema, name }) => catalog.find(schema, name) ?? [])
  const tables = catalog.relations.filter(({ system }) => !system)
  return [...read.flatMap(({ columns }) => columns), ...tables].map(({ name }) => name)
}

/** Tries many at once, and halves the batch to find the ones that fail. */
async function runSqlChecks(
  groups: readonly SqlCheck[][],
  database: Session,
  tableOfEntity: TableOfEntity,
): Promise<PolicyProblem[]> {
  const tests = groups.flatMap(([sqlCheck]) =>
    sqlCheck ? [sql`EXISTS (${sqlCheck.statement})`] : [],
  )
  try {
    await database.query(sql`SELECT ${join(tests, ', ')}`)
    return []
  } catch (error) {
    // A lost connection is no fault of the policy.
    await database.query('SELECT 1')
    const [only] = groups
    if (groups.length === 1 && only)
      return only.map((sqlCheck) => refusedBy(error, sqlCheck, tableOfEntity))
    const half = groups.length >> 1
    return [
      ...(await runSqlChecks(groups.slice(0, half), database, tableOfEntity)),
      ...(await runSqlChecks(groups.slice(half), database, tableOfEntity)),
    ]
  }
}

const UNKNOWN_NAME = /(?:column|relation|Table|no such \w+:) ["']?(?:[^\s"']+\.)?([^\s"'.]+)/

function refusedBy(
  error: unknown,
  { keys, names }: SqlCheck,
  tableOfEntity: TableOfEntity,
): PolicyProblem {
  const reason = messageOf(error).replace(/\.$/, '')
  const unknown = UNKNOWN_NAME.exec(reason)?.[1]
  const hint =
    unknown === undefined
      ? ''
      : (/^(relation|Table|no such table)|: no such table/.test(reason) &&
          entityHint(unknown, tableOfEntity)) ||
        nearMiss(
          unknown,
          names().filter((name) => name !== unknown),
        )
  return problemAt(keys, `The database refuses this SQL: ${reason}.${hint}`)
}
