import { dialectOf } from '../support/guarded'

const quoted = (text) => `'${text}'`
const WORDS = ['', 'a', 'A', 'a ', 'ä', 'b', 'B', '1'].map(quoted)
const DAYS = ['2030-01-01', '2030-01-02', '2030-01-03'].map(quoted)
const MOMENTS = ['2030-01-01 00:00:00', '2030-01-01 10:00:00', '2030-01-02 00:00:00'].map(quoted)

/**
 * Tables to fill with every combination of their columns' `values`. A column is compared with its
 * `literals`, the columns of its `sort` and that sort's parameter. Where the database converts
 * between text and numbers, such literals are thrown in too.
 */
export function tablesFor(name) {
  const lax = (...literals) => (name === 'postgres' ? [] : literals)
  const number = (type, ...values) => ({
    sort: 'number',
    type,
    values,
    literals: [-1, 0, 0.1, 0.5, 1, '1.0', 1.5, 2, 3, `'1'`, ...lax(`'a'`)],
  })
  const text = (type) => ({
    sort: 'text',
    type,
    values: [...WORDS, `'c'`, null],
    literals: [...WORDS, ...lax(0, 1)],
  })
  const time = (type, values) => ({
    sort: 'time',
    type,
    values: [...values, null],
    literals: [...DAYS, ...MOMENTS],
  })
  const own = {
    postgres: { real: 'real', other: 'char(4)', moment: 'timestamp' },
    mariadb: { real: 'float', other: 'varchar(4) collate utf8mb4_bin', moment: 'datetime' },
    sqlite: { real: 'real', other: 'text collate nocase', moment: 'datetime' },
  }[dialectOf(name)]
  return {
    numbers: {
      i: number('integer', -2, -1, 0, 1, 2, 3, 4, null, ...(name === 'sqlite' ? [1.5] : [])),
      j: number('integer not null', 0, 1, 2),
      d: number('decimal(4,1)', -1, 0, 0.1, 0.3, 1, 1.5, 1.7, 3, null),
      f: number(own.real, 0, 0.1, 0.5, 1, 2.5, null),
    },
    texts: { s: text('varchar(4)'), t: text('varchar(4)'), u: text(own.other) },
    times: {
      d: time('date', [...DAYS, `'2029-12-31'`]),
      m: time(own.moment, [...MOMENTS, `'2030-01-02 12:00:00'`]),
      n: time(own.moment, MOMENTS),
      b: {
        sort: 'flag',
        type: 'boolean',
        values: ['true', 'false', null, ...lax(2)],
        literals: ['true', 'false'],
      },
    },
  }
}

/** The values that `:user.<sort>` and the list `:user.<sort>s` take. */
export const USERS = [
  {
    number: 1,
    numbers: [1, 2],
    text: 'a',
    texts: ['a', 'B'],
    time: '2030-01-01',
    times: [],
    flag: true,
    flags: [true],
  },
  {
    number: 0,
    numbers: [],
    text: 'B',
    texts: [],
    time: '2030-01-02',
    times: ['2030-01-02'],
    flag: false,
    flags: [],
  },
]

export function randomCondition(random, columns, depth = 2) {
  const part = () => randomCondition(random, columns, depth - 1)
  if (depth === 0 || random.chance(0.3)) return randomTest(random, columns)
  return random.oneOf(
    () => `(${part()} and ${part()})`,
    () => `${part()} and ${part()}`,
    () => `(${part()} or ${part()})`,
    () => `${part()} or ${part()} and ${part()}`,
    () => `not (${part()})`,
    () => `(${part()}) is ${random.pick(['true', 'not true', 'false', 'not false'])}`,
  )
}

function randomTest(random, columns) {
  const name = random.pick(Object.keys(columns))
  const { sort, literals } = columns[name]
  const alike = Object.keys(columns).filter((other) => columns[other].sort === sort)
  const literal = () => (random.chance(0.04) ? 'null' : random.pick(literals))
  const operand = () =>
    random.oneOf(
      literal,
      literal,
      literal,
      () => random.pick(alike),
      () => `:user.${sort}`,
    )
  const operator = random.pick(['=', '=', '<>', '!=', '<', '<=', '>', '>='])
  const not = random.pick(['', '', 'not '])
  return random.oneOf(
    () => `${name} ${operator} ${operand()}`,
    () => `${not}${name} ${operator} ${operand()}`,
    () => `${operand()} ${operator} ${name}`,
    () => `${name} ${not}in (${random.times(1, 3, literal).join(', ')})`,
    () => `${name} ${not}between ${operand()} and ${operand()}`,
    () =>
      random.oneOf(
        () => `${name} is ${not}null`,
        () => `${name} ${not}in (:user.${sort}s)`,
      ),
    sort === 'flag' && (() => `${not}${name}`),
    random.chance(0.2) &&
      (() => `coalesce(${name}, ${random.pick(alike)}) ${operator} ${literal()}`),
  )
}
