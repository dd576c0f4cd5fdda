import { allow, deny, policyOf } from '../rules'

// Random schemas with chains, junctions and tenants, and a model of who may do what in them that
// shares nothing with the library.

export const IDS = [1, 2, 3, 4, 5]
export const MISSING_ID = 9
const CONDITIONS = [
  { sql: 'owner = :user.id', test: (row, user) => row.owner === user.id },
  { sql: 'amount < 3', test: (row) => row.amount < 3 },
  { sql: 'amount > 1', test: (row) => row.amount > 1 },
]

export function generateSchema(random) {
  const tables = []
  for (let index = 0; index < 5; index++) {
    // The table before is the likeliest parent, which makes chains.
    const parents =
      index === 0 ? [] : [tables.at(-1), random.pick(tables)].slice(random.pick([0, 0, 1]))
    const keys = parents.slice(0, random.int(1, 2)).map((parent, at) => {
      const isForeignKey = random.chance(0.7)
      const follow =
        !isForeignKey || random.chance(0.7)
          ? {
              writes: random.pick(['update', 'read']),
              orphans: random.pick(['hidden', 'hidden', 'open']),
            }
          : undefined
      return { column: `key_${at}`, parent, isForeignKey, follow }
    })
    const name = `t${index}`
    const follows = keys.some(({ follow }) => follow)
    const hasTenant = random.chance(0.4)
    const some = (probability) => (random.chance(probability) ? random.pick(CONDITIONS) : undefined)
    const reading = some(follows ? 0.2 : 0.8)
    tables.push({
      name,
      keys,
      hasTenant,
      columns: ['id', 'owner', 'amount', ...keys.map(({ column }) => column)].concat(
        hasTenant ? ['tenant_id'] : [],
      ),
      reading,
      writing: reading && (some(0.4) ?? reading),
      after: reading && some(0.3),
      denied: follows ? some(0.15) : undefined,
    })
  }
  return { tables, checkReferences: random.chance(0.5) }
}

export function createStatements({ tables }) {
  return tables.map(({ name, columns, keys }) => {
    const foreignKeys = keys
      .filter(({ isForeignKey }) => isForeignKey)
      .map(({ column, parent }) => `foreign key (${column}) references ${parent.name} (id)`)
    const parts = [...columns.map((column) => `${column} int`), 'primary key (id)', ...foreignKeys]
    return `create table ${name} (${parts})`
  })
}

export function policyFor({ tables, checkReferences }) {
  const rules = tables.flatMap(({ name, reading, writing, after, denied }) => [
    ...(reading ? [allow(name, reading.sql, { actions: ['read'] })] : []),
    ...(writing
      ? [allow(name, writing.sql, { actions: ['create', 'update', 'delete'], after: after?.sql })]
      : []),
    ...(denied ? [deny(name, denied.sql)] : []),
  ])
  const follows = tables.flatMap(({ name, keys }) => {
    const entries = keys.flatMap(({ column, parent, isForeignKey, follow }) =>
      follow ? [{ column, ...follow, parent: isForeignKey ? undefined : parent.name }] : [],
    )
    return entries.length > 0 ? [[name, entries]] : []
  })
  return policyOf(rules, {
    roles: { operator: {} },
    tenant: { column: 'tenant_id', value: ':user.tenantId', exemptRoles: ['operator'] },
    follows: Object.fromEntries(follows),
    checkReferences,
  })
}

export function generateRow(random, { keys, hasTenant }, id) {
  const mostly = (usual, other) => (random.chance(0.8) ? usual : other)
  const row = { id, owner: mostly(1, 2), amount: random.pick([1, 2, 2, 2, 3]) }
  for (const { column, isForeignKey } of keys)
    row[column] = mostly(random.pick(IDS), isForeignKey ? null : random.pick([null, MISSING_ID]))
  return hasTenant ? { ...row, tenant_id: mostly(1, 2) } : row
}

export const generateData = (random, { tables }) =>
  Object.fromEntries(
    tables.map((table) => [table.name, IDS.map((id) => generateRow(random, table, id))]),
  )

export const generateUser = (random) => ({
  id: random.pick([1, 1, 1, 2]),
  tenantId: random.pick([1, 1, 1, 1, 2, undefined]),
  roles: random.chance(0.15) ? ['operator'] : [],
})

export const valuesOf = ({ columns }, rows) =>
  rows.map((row) => `(${columns.map((column) => String(row[column] ?? null))})`).join()

export const isWalled = ({ user }, table) => table.hasTenant && !user.roles.includes('operator')

const isInTenant = (world, table, row) =>
  !isWalled(world, table) || row.tenant_id === world.user.tenantId

const parentOf = ({ data }, key, row) =>
  data[key.parent.name].find(({ id }) => id === row[key.column])

function passesOwnRules(world, table, condition, row) {
  return (
    isInTenant(world, table, row) &&
    (condition?.test(row, world.user) ?? true) &&
    !table.denied?.test(row, world.user)
  )
}

function hasParent(world, key, row, writes) {
  if (row[key.column] === null) return key.follow.orphans === 'open'
  const parent = parentOf(world, key, row)
  const test = writes && key.follow.writes === 'update' ? mayChange : mayRead
  return parent !== undefined && test(world, key.parent, parent)
}

const hasParents = (world, { keys }, row, writes) =>
  keys.every((key) => !key.follow || hasParent(world, key, row, writes))

export const mayRead = (world, table, row) =>
  passesOwnRules(world, table, table.reading, row) && hasParents(world, table, row, false)

export const mayChange = (world, table, row) =>
  mayRead(world, table, row) &&
  passesOwnRules(world, table, table.writing, row) &&
  hasParents(world, table, row, true)

/** Whether a write may leave this row, having set these keys. */
export function mayLeave(world, table, row, { keys, isNew }) {
  const mayPoint = (key) => {
    if (row[key.column] === null && !(isNew && key.follow)) return true
    if (key.follow) return hasParent(world, key, row, true)
    const parent = parentOf(world, key, row)
    if (world.schema.checkReferences) return mayRead(world, key.parent, parent)
    return !isWalled(world, table) || isInTenant(world, key.parent, parent)
  }
  return passesOwnRules(world, table, table.after ?? table.writing, row) && keys.every(mayPoint)
}
