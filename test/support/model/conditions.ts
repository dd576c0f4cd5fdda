import { columnsOf, literal, TABLES } from './data'

// A condition is its SQL together with `test(row, { user, data })`, which gives true, false or null.

const COMPARISONS = {
  '=': (a, b) => a === b,
  '<>': (a, b) => a !== b,
  '<': (a, b) => a < b,
  '>=': (a, b) => a >= b,
}

const compare = (operator, a, b) => (a === null || b === null ? null : COMPARISONS[operator](a, b))
const not = (value) => (value === null ? null : !value)
const any = (values) => (values.includes(true) ? true : values.includes(null) ? null : false)
const all = (values) => not(any(values.map(not)))
const isIn = (value, list) => any(list.map((item) => compare('=', value, item)))

export const parameterOf = (user, path) =>
  path.split('.').reduce((value, key) => value?.[key], user)

/** `plain` conditions use no parameters and no other tables, so a statement can carry them too. */
export function generateCondition(random, table, { plain = false, depth = 2 } = {}) {
  if (depth === 0 || random.chance(0.5)) return generateTest(random, table, plain)
  const [a, b] = [0, 1].map(() => generateCondition(random, table, { plain, depth: depth - 1 }))
  const both = (row, world) => [a.test(row, world), b.test(row, world)]
  const either = () => ({ sql: `${a.sql} or ${b.sql}`, test: (...at) => any(both(...at)) })
  return random.oneOf(
    either,
    either,
    () => ({ sql: `(${a.sql}) and (${b.sql})`, test: (...at) => all(both(...at)) }),
    () => ({ sql: `not (${a.sql})`, test: (...at) => not(a.test(...at)) }),
  )
}

function generateTest(random, table, plain) {
  const column = random.pick(columnsOf(table))
  const { kind, values } = TABLES[table].columns[column]
  const name = random.chance(0.5) ? column : `${table}.${column}`
  const operator = random.pick(kind === 'int' ? Object.keys(COMPARISONS) : ['=', '<>'])
  const value = random.pick(values)
  const list = random.some(values, 2, 4)
  const path = kind === 'int' ? random.pick(['id', 'limit']) : 'home.region'
  const withUser = !plain && (kind === 'int' || column === 'region')
  const withTables = !plain && kind === 'int'
  return random.oneOf(
    () => ({
      sql: `${name} ${operator} ${literal(value)}`,
      test: (row) => compare(operator, row[column], value),
    }),
    () => ({ sql: `${name} in (${list.map(literal)})`, test: (row) => isIn(row[column], list) }),
    () => ({ sql: `${name} is not null`, test: (row) => row[column] !== null }),
    withUser &&
      (() => ({
        sql: `${name} ${operator} :user.${path}`,
        test: (row, { user }) => compare(operator, row[column], parameterOf(user, path)),
      })),
    withUser &&
      kind === 'text' &&
      (() => ({
        sql: `${name} in (:user.regions)`,
        test: (row, { user }) => isIn(row[column], user.regions),
      })),
    withTables &&
      table !== 'teams' &&
      (() => ({
        sql: `${name} in (select member_id from teams where lead_id <> :user.id)`,
        test: (row, { user, data }) => {
          const teams = data.teams.filter((team) => compare('<>', team.lead_id, user.id))
          const members = teams.map((team) => team.member_id)
          return isIn(row[column], members)
        },
      })),
    withTables &&
      table !== 'orders' &&
      (() => ({
        sql: `exists (select 1 from orders o where o.id = ${table}.${column} and o.money >= 30)`,
        test: (row, { data }) =>
          data.orders.some((order) => order.id === row[column] && order.money >= 30),
      })),
  )
}
