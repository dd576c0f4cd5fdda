import { randomBytes } from 'node:crypto'
import { runAll } from '../guarded'
import { parameterOf } from './conditions'
import { literal, TABLE_NAMES } from './data'
import { lacksParameter, rulesFor } from './policies'

/**
 * Runs `work` under PostgreSQL's own row-level security, set up as the world's policy. All of it
 * is rolled back, the server-wide role too.
 */
export async function withRowLevelSecurity(dataSource, world, work) {
  const role = `data_rbac_test_${randomBytes(6).toString('hex')}`
  const runner = dataSource.createQueryRunner()
  await runner.startTransaction()
  try {
    await runAll(runner, [
      `create role ${role}`,
      // A right's subqueries see all data, where a native policy's would be filtered.
      'create schema everything',
      ...TABLE_NAMES.map((table) => `create table everything.${table} as table ${table}`),
      `grant usage on schema everything to ${role}`,
      `grant all on all tables in schema public, everything to ${role}`,
      ...TABLE_NAMES.flatMap((table) => policiesOn(table, world)),
      `set local role ${role}`,
    ])
    return await work(runner)
  } finally {
    await runner.rollbackTransaction()
    await runner.release()
  }
}

function policiesOn(table, { policy, user, action }) {
  const { closed, allows, restricts, rowDenies } = rulesFor(policy, user, table, action)
  const command = { read: 'select', create: 'insert', update: 'update', delete: 'delete' }[action]
  const clause = action === 'create' ? 'with check' : 'using'
  const sqlOf = (rule) => conditionSql(rule, user)
  const policies = [
    ...(closed ? allows.map(sqlOf) : ['true']).map((sql) => ['permissive', sql]),
    ...restricts.map((rule) => ['restrictive', sqlOf(rule)]),
    ...rowDenies.map((rule) => ['restrictive', `(${sqlOf(rule)}) is not true`]),
  ].map(([kind, sql]) => `as ${kind} for ${command} ${clause} (${sql})`)
  if (action !== 'read') policies.push('for select using (true)')
  if (action === 'update' || action === 'delete') {
    // A native SELECT policy would also be held against the new row, which ours isn't.
    const check = action === 'update' ? 'with check (true)' : ''
    const readable = readableSql(rulesFor(policy, user, table, 'read'), sqlOf)
    policies.push(`as restrictive for ${command} using (${readable}) ${check}`)
  }
  return [
    `alter table ${table} enable row level security`,
    ...policies.map((text, index) => `create policy p${index} on ${table} ${text}`),
  ]
}

function readableSql({ closed, allows, restricts, rowDenies }, sqlOf) {
  return [
    `(${[String(!closed), ...allows.map(sqlOf)].join(' or ')})`,
    ...restricts.map((rule) => `(${sqlOf(rule)})`),
    ...rowDenies.map((rule) => `(${sqlOf(rule)}) is not true`),
  ].join(' and ')
}

function conditionSql(rule, user) {
  if (lacksParameter(rule, user)) return String(rule.effect === 'deny')
  return (rule.condition?.sql ?? 'true')
    .replaceAll(' from ', ' from everything.')
    .replaceAll('in (:user.regions)', () => `= any (array[${user.regions.map(literal)}]::text[])`)
    .replace(/:user\.([\w.]+)/g, (_, path) => literal(parameterOf(user, path)))
}
