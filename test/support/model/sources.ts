import { TABLE_NAMES, TABLES } from './data'
import { pickColumn, predicate } from './expressions'

// FROM clauses for generated queries. Each part is `{ sql, columns }`.

const JOINS = {
  postgres: ['join', 'inner join', 'left join', 'left outer join', 'right join', 'full join'],
  mariadb: ['join', 'inner join', 'left join', 'left outer join', 'right join', 'straight_join'],
  sqlite: ['join', 'inner join', 'left join', 'left outer join', 'right join', 'full outer join'],
}

export const columnsNamed = (kinds) =>
  kinds.map((kind, index) => ({
    name: `c${index}`,
    kind,
    values: kind === 'int' ? [1, 3, 5, 30] : ['east', 'kale', 'no access'],
  }))

export const generateKinds = (random) => [
  'int',
  ...random.times(0, 2, () => random.pick(['int', 'text'])),
]

export function generateFrom(context, depth) {
  const { random } = context
  let from = source(context, depth)
  for (let joins = random.int(0, depth); joins > 0; joins--) {
    const nested = depth > 1 && random.chance(0.15)
    const right = nested
      ? bracket(join(context, source(context, 0), source(context, 0), 0))
      : source(context, depth - 1)
    from = join(context, from, right, depth - 1)
  }
  if (depth === 0 || random.chance(0.85)) return from
  const last = source(context, 0)
  if (context.dialect !== 'postgres' || random.chance(0.5)) return pair(from, ',', last)
  const alias = context.newAlias()
  const sql = `lateral (${context.subquery(from.columns, ['int'], 0)}) ${alias}`
  return pair(from, ',', { sql, columns: qualify(context, alias, columnsNamed(['int'])) })
}

const bracket = ({ sql, columns }) => ({ sql: `(${sql})`, columns })

const pair = (left, operator, right, condition = '') => ({
  sql: `${left.sql} ${operator} ${right.sql}${condition}`,
  columns: [...left.columns, ...right.columns],
})

function join(context, left, right, depth) {
  const { random, dialect } = context
  const operator = random.pick(JOINS[dialect])
  if (random.chance(0.08)) return pair(left, 'cross join', right)
  // SQLite finds `*` ambiguous where USING meets a right or full join.
  const takesUsing = dialect === 'sqlite' ? !context.selectsStar : operator !== 'straight_join'
  const shared = left.alone && right.alone && takesUsing && sharedName(left, right)
  if (shared && random.chance(0.4)) return pair(left, operator, right, ` using (${shared})`)
  const [a, b] = [left, right].map(({ columns }) => pickColumn(context, columns, 'int').sql)
  const scope = [...left.columns, ...right.columns]
  const more = random.chance(0.35) ? ` and (${predicate(context, scope, depth)})` : ''
  return pair(left, operator, right, ` on ${a} = ${b}${more}`)
}

const sharedName = (left, right) =>
  left.columns.find(({ name, kind }) =>
    right.columns.some((other) => other.name === name && other.kind === kind),
  )?.name

const qualify = ({ spell }, alias, columns) =>
  columns.map((column) => ({ ...column, sql: `${spell.name(alias)}.${spell.name(column.name)}` }))

function source(context, depth) {
  const { random, spell, ctes } = context
  const named = (sql, alias, columns) => ({
    sql: `${sql} ${random.chance(0.5) ? 'as ' : ''}${spell.name(alias)}`,
    columns: qualify(context, alias, columns),
    alone: true,
  })
  if (depth > 0 && random.chance(0.2)) {
    const kinds = generateKinds(random)
    const sql = `(${context.query(kinds, depth - 1)})`
    return named(sql, context.newAlias(), columnsNamed(kinds))
  }
  if (context.views && random.chance(0.5)) {
    const [view, { like }] = random.pick(Object.entries(context.views))
    const sql = `${random.chance(0.1) ? `${spell.name(context.schema)}.` : ''}${spell.name(view)}`
    return named(sql, context.newAlias(), tableColumns(context, like))
  }
  const name = random.pick([...TABLE_NAMES, 'orders', ...Object.keys(ctes), ...Object.keys(ctes)])
  const withSchema = name in TABLES && (ctes[name] === null || random.chance(0.1))
  const columns = (!withSchema && ctes[name]) || tableColumns(context, name)
  const sql = `${withSchema ? `${spell.name(context.schema)}.` : ''}${spell.name(name)}`
  if (random.chance(0.3) && context.claimAlias(name)) {
    return { sql, columns: qualify(context, name, columns), alone: true }
  }
  return named(sql, context.newAlias(), columns)
}

function tableColumns({ data, visible, dialect }, table) {
  return Object.entries(TABLES[table].columns).map(([name, { kind, values }]) => {
    // MariaDB carries a condition across a join's equality, so it meets other columns' values too.
    const seen =
      dialect === 'mariadb'
        ? Object.values(visible).flat().flatMap(Object.values)
        : visible[table].map((row) => row[name])
    const isHidden = (value) => value !== null && !seen.includes(value)
    const hidden = kind === 'int' ? data[table].map((row) => row[name]).filter(isHidden) : []
    return { name, kind, values: kind === 'text' ? [...values, 'no access'] : values, hidden }
  })
}
