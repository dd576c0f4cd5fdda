import { generateRow, IDS, isWalled, mayChange, mayLeave, valuesOf } from './relations'

// Random reads and writes for the schemas of ./relations. A write comes with the model's outcome.

/** A join along the keys, whose conditions now and then only look as if they bound the two. */
export function generateJoin(random, { tables }) {
  const sources = [{ table: random.pick(tables), alias: 'a0' }]
  const filters = []
  let from = `${sources[0].table.name} a0`
  for (let count = random.int(0, 3); count > 0; count--) {
    const alias = `a${sources.length}`
    const { table: known, alias: other } = random.pick(sources)
    const ways = [
      ...known.keys.map((key) => [key.parent, `${other}.${key.column}`, `${alias}.id`]),
      ...tables.flatMap((child) =>
        child.keys
          .filter(({ parent }) => parent === known)
          .map((key) => [child, `${alias}.${key.column}`, `${other}.id`]),
      ),
    ]
    if (ways.length === 0) break
    const [table, ...sides] = random.pick(ways)
    const equality = random.shuffle(sides).join(' = ')
    const condition = random.pick([
      equality,
      equality,
      `(${equality} and ${alias}.amount > 1)`,
      `${equality} or ${alias}.amount = 3`,
      `not ${equality}`,
      `(${equality}) is not true`,
      sides.join(' <= '),
    ])
    const kind = random.pick(['join', 'join', 'left join', 'left join', 'right join'])
    const isInWhere = random.chance(0.2)
    from += ` ${kind} ${table.name} ${alias} on ${isInWhere ? `${alias}.amount < 3` : condition}`
    if (isInWhere) filters.push(`(${condition})`)
    sources.push({ table, alias })
  }
  const items = sources.map(({ alias }) => `${alias}.id as ${alias}`)
  const query = `select ${items} from ${from}${filters.length > 0 ? ` where ${filters.join(' and ')}` : ''}`
  return random.pick([query, query, `select * from (${query}) q`])
}

export function generateWrite(random, world, dialect) {
  const table = random.pick(world.schema.tables)
  const make = random.pick([insert, insert, update, update, remove, upsert])
  return { table, ...make(random, world, table, dialect) }
}

/** Now and then without the tenant's column, which is then filled. */
function offer(random, world, table, ids) {
  const omits = random.chance(0.5)
  const columns = table.columns.filter((column) => !omits || column !== 'tenant_id')
  const filled = isWalled(world, table) ? (world.user.tenantId ?? null) : null
  const rows = ids
    .map((id) => generateRow(random, table, id))
    .map((row) => (omits && table.hasTenant ? { ...row, tenant_id: filled } : row))
  return { rows, columns, head: `insert into ${table.name} (${columns})` }
}

function insert(random, world, table) {
  const { rows, columns, head } = offer(random, world, table, random.some([6, 7], 1, 2))
  const selects = rows.map(
    (row) => `select ${columns.map((column) => row[column] ?? 'nullif(0, 0)')}`,
  )
  const source = random.chance(0.3)
    ? selects.join(' union all ')
    : `values ${valuesOf({ columns }, rows)}`
  return {
    sql: `${head} ${source}`,
    denied: !rows.every((row) => mayLeave(world, table, row, { keys: table.keys, isNew: true })),
    rows: [...world.data[table.name], ...rows],
  }
}

function reachedBy(random, world, table) {
  const ids = random.some(IDS, 1, 3)
  const reached = world.data[table.name].filter(
    (row) => ids.includes(row.id) && mayChange(world, table, row),
  )
  return { where: `where id in (${ids})`, reached }
}

/** A key that is sent again as it is needs no right. */
const changedKeys = ({ keys }, before, after) =>
  keys.filter(({ column }) => before[column] !== after[column])

function update(random, world, table) {
  const { where, reached } = reachedBy(random, world, table)
  const column = random.pick(table.columns.slice(1))
  const value = generateRow(random, table, 0)[column]
  const isComputed = value !== null && random.chance(0.3)
  const changed = (row) => ({ ...row, [column]: value })
  const keysOf = (row) =>
    isComputed
      ? table.keys.filter((key) => key.column === column)
      : changedKeys(table, row, changed(row))
  return {
    sql: `update ${table.name} set ${column} = ${value}${isComputed ? ' + 0' : ''} ${where}`,
    denied: !reached.every((row) => mayLeave(world, table, changed(row), { keys: keysOf(row) })),
    rows: world.data[table.name].map((row) => (reached.includes(row) ? changed(row) : row)),
  }
}

function remove(random, world, table) {
  const isParent = world.schema.tables.some(({ keys }) =>
    keys.some(({ parent, isForeignKey }) => isForeignKey && parent === table),
  )
  if (isParent) return update(random, world, table)
  const { where, reached } = reachedBy(random, world, table)
  return {
    sql: `delete from ${table.name} ${where}`,
    denied: false,
    rows: world.data[table.name].filter((row) => !reached.includes(row)),
  }
}

function upsert(random, world, table, dialect) {
  const { rows, columns, head } = offer(random, world, table, [random.pick([...IDS, 6, 6])])
  const [offered] = rows
  const column = random.pick(columns.slice(1))
  const ending =
    dialect === 'mariadb'
      ? `on duplicate key update ${column} = values(${column})`
      : `on conflict (id) do update set ${column} = excluded.${column}`
  const sql = `${head} values ${valuesOf({ columns }, rows)} ${ending}`
  const stored = world.data[table.name]
  const old = stored.find(({ id }) => id === offered.id)
  if (!old) {
    const denied = !mayLeave(world, table, offered, { keys: table.keys, isNew: true })
    return { sql, denied, rows: [...stored, offered] }
  }
  const changed = { ...old, [column]: offered[column] }
  const keys = changedKeys(table, old, changed)
  return {
    sql,
    denied: !mayChange(world, table, old) || !mayLeave(world, table, changed, { keys }),
    rows: stored.map((row) => (row === old ? changed : row)),
  }
}
