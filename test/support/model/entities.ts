import { randomBytes } from 'node:crypto'
import { EntitySchema } from 'typeorm'

// Random entities, with rows to store and masks to put on them.

const cents = { to: (value) => value && Math.round(value * 100), from: (value) => value / 100 }
const asNumber = { to: (value) => value, from: (value) => Number(value) }
// Like real encryption, it never gives the same text twice.
const sealed = {
  to: (value) => value && `${randomBytes(2).toString('hex')}:${Buffer.from(value).toString('hex')}`,
  from(value) {
    if (value && !/^\w{4}:/.test(value)) throw new Error(`Cannot decrypt "${value}".`)
    return value && Buffer.from(value.slice(5), 'hex').toString()
  },
}

const TEXT_MASKS = [undefined, 'null', { keepLast: 2 }, { sql: "'on file'" }]
const OTHER_MASKS = [undefined, undefined, 'literal', { keepLast: 2 }]

// The `sql` masks of a column `c`. A text in a column of another type is for all rows or none.
const HIDDEN = "'hidden'"
const rounded = (c) => [`${c} - ${c} % 50`, `${c} / 7.0`, "'4000'", HIDDEN]
const decimals = (c) => [`round(${c})`, `${c} / 7`, '0.5']
const days = (c, database) => [
  "'2000-01-01'",
  HIDDEN,
  { postgres: `date_trunc('year', ${c})`, sqlite: `date(${c}, 'start of year')` }[database] ??
    `makedate(year(${c}), 1)`,
]
const moments = (c, database) => [
  "'2000-01-01 00:00:00'",
  HIDDEN,
  { postgres: `date_trunc('year', ${c})`, sqlite: `datetime(${c}, 'start of year')` }[database] ??
    `cast(makedate(year(${c}), 1) as datetime)`,
]
const documents = () => [`'{"b": 1, "a": [2]}'`, HIDDEN]

/** `fallback` is a default that the column may have. */
const KINDS = [
  { column: { type: String }, value: (n) => `text ${n}`, fallback: 'none yet', masks: TEXT_MASKS },
  { column: { type: String, length: 6 }, value: (n) => `ab${n}`, masks: TEXT_MASKS },
  { column: { type: String, transformer: sealed }, value: (n) => `X${n}`, masks: TEXT_MASKS },
  { column: { type: Number }, value: (n) => 100 + n, fallback: 5, sql: rounded },
  {
    column: { type: Number, transformer: cents },
    value: (n) => 2.5 + n,
    sql: (c) => rounded(c).slice(0, 1),
  },
  {
    column: { type: 'decimal', precision: 8, scale: 2, transformer: asNumber },
    value: (n) => 12.5 + n,
    sql: (c) => [`round(${c})`],
  },
  { column: { type: 'decimal', precision: 8, scale: 2 }, value: (n) => 4321.55 + n, sql: decimals },
  {
    column: { type: Boolean },
    value: (n) => n % 2 === 0,
    fallback: true,
    sql: (c) => ['false', `not ${c}`],
  },
  { column: { type: 'date' }, value: (n) => `2020-03-0${n}`, sql: days },
  { column: { type: Date }, value: (n) => new Date(`2020-01-0${n}T03:04:05Z`), sql: moments },
  { column: { type: 'simple-json' }, value: (n) => ({ n }), sql: documents },
  { column: { type: 'json' }, value: (n) => ({ list: [n] }), sql: documents },
  { column: { type: 'simple-array' }, value: (n) => ['a', `b${n}`] },
]

/** An entity `<prefix>_thing` that refers to `<prefix>_vendor` and to itself. */
export function generateEntities(random, prefix, database) {
  const [thing, vendor] = [`${prefix}_thing`, `${prefix}_vendor`]
  const fields = random.some(KINDS, 2, 5).map((kind, index) => {
    const name = `field_${index}`
    const computed = (kind.sql?.(name, database) ?? []).map((sql) => ({ sql }))
    const fallback = random.chance(0.4) ? kind.fallback : undefined
    return {
      name,
      value: kind.value,
      masks: [...(kind.masks ?? OTHER_MASKS), ...computed, ...computed],
      needsAllRows: (mask) => mask?.sql === HIDDEN,
      column: { ...kind.column, nullable: random.chance(0.6), default: fallback },
    }
  })
  const common = { id: { type: Number, primary: true }, owner: { type: Number } }
  const toOne = (target, name) => ({ type: 'many-to-one', target, joinColumn: { name } })
  const entities = [
    new EntitySchema({ name: vendor, columns: common }),
    new EntitySchema({
      name: thing,
      columns: {
        ...common,
        title: { type: String },
        ...Object.fromEntries(fields.map(({ name, column }) => [name, column])),
      },
      relations: { vendor: toOne(vendor, 'vendor_id'), parent: toOne(thing, 'parent_id') },
    }),
  ]
  // User 1 owns the odd ids.
  const rows = [1, 2, 3, 4, 5].map((id) => ({
    id,
    owner: 2 - (id % 2),
    title: 'old',
    vendor: random.pick([null, { id: 1 }, { id: 2 }]),
    parent: id > 1 && random.chance(0.8) ? { id: random.int(1, id - 1) } : null,
    ...Object.fromEntries(fields.map(({ name, value }) => [name, value(id)])),
  }))
  return { thing, vendor, fields, entities, rows }
}
