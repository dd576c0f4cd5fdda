import { generateCondition } from './conditions'
import { columnsOf, generateRow, generateValue, plainColumnsOf, TABLES } from './data'
import { judge, visibleData, visibleRow } from './policies'
import { createSpelling } from './spelling'

// Random writes, each with the outcome that the model expects: `rows`, the table afterwards, and
// `affected`. `denied` is true, false, or null where a denial and success are both sound.

export function generateWrite(
  random,
  dialect,
  world,
  { upserts, subqueries, bossesSql = 'select boss from people' },
) {
  const table = random.pick(['orders', 'orders', 'people', 'items', 'teams'])
  const context = {
    random,
    dialect,
    world,
    table,
    subqueries,
    bossesSql,
    spell: createSpelling(random, dialect),
  }
  const hasRows = world.data[table].length > 0
  const makers = [
    insert,
    update,
    update,
    remove,
    upserts && table === 'orders' && hasRows && upsert,
  ]
  const { sql, verdicts = [], ...outcome } = random.pick(makers.filter(Boolean))(context)
  const denied = verdicts.includes(false) ? true : verdicts.includes(null) ? null : false
  return { table, denied, ...outcome, ...context.spell.finish(sql) }
}

function filter({ random, world, table, subqueries, bossesSql }) {
  if (random.chance(0.15)) return { sql: '', test: () => true }
  if (!subqueries || random.chance(0.75)) {
    const { sql, test } = generateCondition(random, table, { plain: true, depth: 1 })
    return { sql: ` where ${sql}`, test }
  }
  const [column] = columnsOf(table)
  const bosses = visibleData(world).people.map((person) => person.boss)
  return {
    sql: ` where ${column} in (${bossesSql})`,
    test: (row) => row[column] !== null && bosses.includes(row[column]),
  }
}

function reaches({ world, table }, action, row, where) {
  const seen = visibleRow(world, table, row)
  return Boolean(seen) && judge(world, table, action, row).permitted && where.test(seen) === true
}

function newRow({ random, table }, index) {
  const keys = { people: { id: 20 + index }, orders: { id: 20 + index, code: 120 + index } }
  const line = { order_id: random.int(1, 9), line: 3 + index }
  return generateRow(random, table, table === 'items' ? line : keys[table])
}

function createVerdicts({ world, table }, row, columns) {
  const { permitted, grants } = judge(world, table, 'create', row)
  return [permitted, ...columns.map((name) => grants(name) || (row[name] === null ? null : false))]
}

function updateVerdicts({ world, table }, before, after, columns) {
  const [old, next] = [before, after].map((row) => judge(world, table, 'update', row))
  const cell = (name) => {
    if (old.grants(name)) return next.grants(name) || null
    return before[name] === after[name] ? null : false
  }
  return [next.permitted, ...columns.map(cell)]
}

function insert(context) {
  const { random, spell, world, table } = context
  const omitted = random.some(plainColumnsOf(table), 0, 1)
  const columns = random.shuffle(columnsOf(table).filter((name) => !omitted.includes(name)))
  const blanks = Object.fromEntries(omitted.map((name) => [name, null]))
  const rows = random.times(1, 2, (index) => ({ ...newRow(context, index), ...blanks }))
  const tuples = rows.map((row) => columns.map((name) => spell.value(row[name])).join(', '))
  const source =
    rows.length === 1 && random.chance(0.4) ? `select ${tuples}` : `values (${tuples.join('), (')})`
  return {
    action: 'create',
    sql: `insert into ${spell.name(table)} (${columns.map(spell.name).join(', ')}) ${source}`,
    rows: [...world.data[table], ...rows],
    affected: rows.length,
    verdicts: rows.flatMap((row) => createVerdicts(context, row, columns)),
  }
}

function assignment({ random, spell, table }, column) {
  const { kind } = TABLES[table].columns[column]
  const value = generateValue(random, table, column)
  if (kind === 'int' && random.chance(0.4)) {
    const next = (seen) => (seen[column] === null ? null : seen[column] + 1)
    return { column, sql: `${spell.name(column)} = ${column} + 1`, next, readsItself: true }
  }
  return { column, sql: `${spell.name(column)} = ${spell.value(value)}`, next: () => value }
}

function update(context) {
  const { random, spell, world, table } = context
  const columns = random.some(plainColumnsOf(table), 1, 2)
  const assignments = columns.map((column) => assignment(context, column))
  const where = filter(context)
  const verdicts = []
  let affected = 0
  const rows = world.data[table].map((row) => {
    if (!reaches(context, 'update', row, where)) return row
    const seen = visibleRow(world, table, row)
    const after = { ...row }
    const changed = []
    for (const { column, next, readsItself } of assignments) {
      const isMasked = !judge(world, table, 'read', row).grants(column)
      if (isMasked && readsItself) verdicts.push(false)
      if (isMasked && next(seen) === seen[column]) continue
      after[column] = next(seen)
      changed.push(column)
    }
    affected++
    verdicts.push(...updateVerdicts(context, row, after, changed))
    return after
  })
  // A column that is denied outright may be refused before any row is looked at.
  const isSettable = (name) =>
    world.data[table].some((row) => judge(world, table, 'update', row).grants(name))
  if (!columns.every(isSettable)) verdicts.push(null)
  const sql = `update ${spell.name(table)} set ${assignments.map(({ sql }) => sql).join(', ')}`
  return { action: 'update', sql: sql + where.sql, rows, affected, verdicts }
}

function remove(context) {
  const { spell, world, table } = context
  const where = filter(context)
  const rows = world.data[table].filter((row) => !reaches(context, 'delete', row, where))
  const affected = world.data[table].length - rows.length
  return { action: 'delete', sql: `delete from ${spell.name(table)}${where.sql}`, rows, affected }
}

function upsert(context) {
  const { random, spell, dialect, world } = context
  const key = random.pick(['id', 'code'])
  const column = random.pick(plainColumnsOf('orders'))
  const columns = columnsOf('orders')
  const proposed = random.some([...world.data.orders, {}, {}, {}], 1, 2).map((target, index) => {
    const row = newRow(context, index)
    return {
      ...row,
      [key]: target[key] ?? row[key],
      [column]: random.pick(TABLES.orders.columns[column].values),
    }
  })
  const rows = [...world.data.orders]
  const verdicts = proposed.flatMap((row) => {
    const index = rows.findIndex((stored) => stored[key] === row[key])
    if (index < 0) return createVerdicts(context, rows[rows.push(row) - 1], columns)
    const before = rows[index]
    rows[index] = { ...before, [column]: row[column] }
    const isReached = reaches(context, 'update', before, { test: () => true })
    return [isReached, ...updateVerdicts(context, before, rows[index], [column])]
  })
  const tuples = proposed.map(
    (row) => `(${columns.map((name) => spell.value(row[name])).join(', ')})`,
  )
  const onConflict =
    dialect === 'mariadb'
      ? `on duplicate key update ${column} = values(${column})`
      : `on conflict (${key}) do update set ${column} = excluded.${column}`
  return { sql: `insert into orders (${columns}) values ${tuples} ${onConflict}`, rows, verdicts }
}
