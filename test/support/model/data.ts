const REGIONS = ['east', 'west', 'north', '华南区']
const WORDS = ['apple', "o'neil", 'what?', 'leek$1', 'plum--', '沃尔玛超市', 'kale']
const PEOPLE = [1, 2, 3, 4, 5]
const ORDERS = [1, 2, 3, 4, 5, 6, 7, 8, 9]

const int = (values) => ({ kind: 'int', values })
const text = (values) => ({ kind: 'text', values })

/** A table with a simple key, one with a second unique key, a composite key, and no key. */
export const TABLES = {
  people: {
    key: ['id'],
    columns: { id: int(PEOPLE), name: text(WORDS), region: text(REGIONS), boss: int(PEOPLE) },
  },
  orders: {
    key: ['id'],
    unique: 'code',
    columns: {
      id: int(ORDERS),
      code: int(ORDERS.map((id) => id + 100)),
      owner: int(PEOPLE),
      money: int([0, 10, 20, 30, 40, 50, 60, 70]),
      client: text(WORDS),
      region: text(REGIONS),
    },
  },
  items: {
    key: ['order_id', 'line'],
    columns: { order_id: int(ORDERS), line: int([1, 2]), sku: text(WORDS), qty: int(PEOPLE) },
  },
  teams: { key: [], columns: { lead_id: int(PEOPLE), member_id: int(PEOPLE) } },
}

export const TABLE_NAMES = Object.keys(TABLES)
export const columnsOf = (table) => Object.keys(TABLES[table].columns)
export const plainColumnsOf = (table) =>
  columnsOf(table).filter((name) => ![...TABLES[table].key, TABLES[table].unique].includes(name))

export const CREATE_TABLES = Object.entries(TABLES).map(([table, { key, unique, columns }]) => {
  const parts = Object.entries(columns).map(
    ([name, { kind }]) => `${name} ${kind === 'int' ? 'int' : 'varchar(40)'}`,
  )
  if (key.length > 0) parts.push(`primary key (${key})`)
  if (unique) parts.push(`unique (${unique})`)
  return `create table ${table} (${parts.join(', ')})`
})

export function literal(value) {
  return typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : String(value ?? null)
}

export function generateValue(random, table, column) {
  return random.chance(0.12) ? null : random.pick(TABLES[table].columns[column].values)
}

export function generateRow(random, table, keys) {
  const cells = columnsOf(table).map((column) => [column, generateValue(random, table, column)])
  return { ...Object.fromEntries(cells), ...keys }
}

export function generateData(random) {
  const lines = ORDERS.flatMap((id) => [1, 2].map((line) => ({ order_id: id, line })))
  return {
    people: PEOPLE.map((id) => generateRow(random, 'people', { id })),
    orders: ORDERS.map((id) => generateRow(random, 'orders', { id, code: id + 100 })),
    items: random.some(lines, 5, 8).map((keys) => generateRow(random, 'items', keys)),
    teams: random.times(4, 7, () => generateRow(random, 'teams')),
  }
}

/** A user whose attributes are now and then missing, null or empty. */
export function generateUser(random) {
  const mostly = (value) => (random.chance(0.85) ? value : random.pick([undefined, null]))
  return {
    id: random.pick(PEOPLE),
    roles: random.some(['clerk', 'manager'], 1, 2),
    regions: mostly(random.some(REGIONS, 0, 3)),
    home: mostly({ region: mostly(random.pick(REGIONS)) }),
    limit: mostly(random.pick([0, 3, 30, 50])),
  }
}

export function loadData(dataSource, data) {
  return dataSource.transaction(async (manager) => {
    for (const [table, rows] of Object.entries(data)) {
      await manager.query(`delete from ${table}`)
      const values = rows.map((row) => `(${columnsOf(table).map((name) => literal(row[name]))})`)
      if (rows.length > 0) await manager.query(`insert into ${table} values ${values}`)
    }
  })
}
