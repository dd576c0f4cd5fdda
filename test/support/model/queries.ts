import { TABLE_NAMES } from './data'
import { expression, pickColumn, predicate } from './expressions'
import { columnsNamed, generateFrom, generateKinds } from './sources'
import { createSpelling } from './spelling'

/**
 * A random SELECT whose result SQL fully defines, but for its order unless `ordered`. Some of its
 * expressions fail on values that are in `data` and not in `visible`.
 */
export function generateQuery(random, { dialect, schema, data, visible, views }) {
  const aliases = new Set()
  const context = {
    random,
    dialect,
    schema,
    data,
    visible,
    views,
    spell: createSpelling(random, dialect),
    /** The columns of each CTE in scope; null while a table's name is that of an unfinished CTE. */
    ctes: {},
    hasCtes: false,
    unfinished: [],
    selectsStar: random.chance(0.12),
    claimAlias: (name) => !aliases.has(name) && Boolean(aliases.add(name)),
    newAlias() {
      const misleading = random.pick(TABLE_NAMES)
      if (random.chance(0.1) && context.claimAlias(misleading)) return misleading
      const alias = `t${aliases.size}`
      aliases.add(alias)
      return alias
    },
    query: (kinds, depth) => query(context, kinds, depth).sql,
    subquery: (...given) => select(context, ...given),
    aggregate: (outer, kind, depth) => aggregate(context, outer, kind, depth),
  }
  const { sql, ordered } = context.selectsStar
    ? { sql: `select * ${body(context, [], 2).sql}` }
    : random.chance(0.08)
      ? sortedByOthers(context)
      : query(context, generateKinds(random), random.pick([0, 1, 2, 2]))
  return { ...context.spell.finish(sql), ordered }
}

/** It has no constants, so that it can stand twice, and often reads alike on two tables. */
function keyOn({ random }, column) {
  if (random.chance(0.6)) return column
  return { ...column, sql: column.kind === 'int' ? `(${column.sql} + 1)` : `lower(${column.sql})` }
}

/** A column, and where there is one, another of its name. */
function namesakes({ random }, columns) {
  const first = random.pick(columns)
  const others = columns.filter((other) => other !== first && other.name === first.name)
  return [first, random.pick(others.length > 0 ? others : columns)]
}

function sortedByOthers(context) {
  const { sql, columns } = body(context, [], 1)
  const [shown, key] = namesakes(context, columns).map((column) => keyOn(context, column).sql)
  return { sql: `select ${shown} as c0 ${sql} order by ${key}, 1`, ordered: true }
}

function query(context, kinds, depth) {
  const { random } = context
  const outerCtes = context.ctes
  // A WITH inside another can crash the server of MariaDB 10.11, so there a statement gets only one.
  const mayHaveCtes = depth > 0 && !(context.dialect === 'mariadb' && context.hasCtes)
  const start = mayHaveCtes && random.chance(0.3) ? withClause(context, depth - 1) : ''
  const operator = random.pick(['union', 'union all', 'except', 'intersect'])
  const selects = random.chance(0.2)
    ? [0, 1].map(() => select(context, [], kinds, Math.max(depth - 1, 0)))
    : [select(context, [], kinds, depth)]
  context.ctes = outerCtes
  const sql = start + selects.join(` ${operator} `)
  if (random.chance(0.75)) return { sql }
  const keys = kinds.map((_, index) => `${index + 1}${random.pick(['', ' desc'])}`)
  const page = random.chance(0.6) ? ` limit ${random.int(1, 6)} offset ${random.int(0, 1)}` : ''
  return { sql: `${sql} order by ${keys.join(', ')}${page}`, ordered: true }
}

function withClause(context, depth) {
  const { random, spell, dialect } = context
  const { unfinished } = context
  // SQLite takes an inner CTE for a recursive use of an outer one with its name.
  const isFree = (name) =>
    !(name in context.ctes) && !(dialect === 'sqlite' && unfinished.includes(name))
  const names = random.some([...TABLE_NAMES, 'recent', 'chosen'].filter(isFree), 1, 2)
  context.unfinished = [...unfinished, ...names]
  const recursive = random.chance(0.2)
  context.hasCtes = true
  // There a CTE hides a table from its own body and from earlier ones, so they name the schema.
  if (dialect === 'sqlite' || recursive) {
    for (const name of names.filter((name) => TABLE_NAMES.includes(name))) {
      context.ctes = { ...context.ctes, [name]: null }
    }
  }
  const definitions = names.map((name, index) => {
    const kinds = recursive && index === 0 ? ['int'] : generateKinds(random)
    const step = `union select c0 + 1 from ${name} where c0 < 4`
    const sql =
      recursive && index === 0 ? `${anchor(context)} ${step}` : query(context, kinds, depth).sql
    const columns = columnsNamed(kinds)
    context.ctes = { ...context.ctes, [name]: columns }
    const list = random.chance(0.3) ? ` (${columns.map((column) => column.name)})` : ''
    return `${spell.name(name)}${list} as (${sql})`
  })
  context.unfinished = unfinished
  return names.length > 0 ? `with ${recursive ? 'recursive ' : ''}${definitions.join(', ')} ` : ''
}

function anchor(context) {
  const { sql, columns } = body(context, [], 0)
  return `select ${pickColumn(context, columns, 'int').sql} as c0 ${sql}`
}

function body(context, outer, depth) {
  const { random } = context
  const { sql, columns } = generateFrom(context, depth)
  const conditions = random.chance(0.6) ? [`(${predicate(context, columns, depth)})`] : []
  const link = pickColumn(context, outer, 'int')
  if (link && random.chance(0.6)) {
    conditions.push(`${pickColumn(context, columns, 'int').sql} = ${link.sql}`)
  }
  const where = conditions.length > 0 ? ` where ${conditions.join(' and ')}` : ''
  return { sql: `from ${sql}${where}`, columns }
}

function summary(context, columns, kind) {
  const { random } = context
  const column = pickColumn(context, columns, kind)
  if (!column) return `max(${context.spell.value('kale')})`
  const names = kind === 'int' ? ['min', 'max', 'count', 'sum'] : ['min', 'max']
  return kind === 'int' && random.chance(0.2) ? 'count(*)' : `${random.pick(names)}(${column.sql})`
}

function aggregate(context, outer, kind, depth) {
  const { sql, columns } = body(context, outer, depth)
  return `select ${summary(context, columns, kind)} ${sql}`
}

function select(context, outer, kinds, depth, mayHaveWindow = outer.length === 0) {
  const { random } = context
  const { sql, columns } = body(context, outer, depth)
  const list = (item) => kinds.map((kind, index) => `${item(kind)} as c${index}`).join(', ')
  const plain = (kind) => expression(context, columns, kind, depth)

  const grouped = () => {
    const picked = random.chance(0.5) ? namesakes(context, columns) : random.some(columns, 1, 2)
    // MariaDB 10.11 finds two keys of one name ambiguous in a CTE, even on plain tables.
    const isAmbiguous =
      context.dialect === 'mariadb' && context.hasCtes && picked[0].name === picked[1]?.name
    const keys = picked.slice(0, isAmbiguous ? 1 : 2).map((column) => keyOn(context, column))
    const item = (kind) =>
      (random.chance(0.5) && pickColumn(context, keys, kind)?.sql) ||
      summary(context, columns, kind)
    const limit = depth > 0 ? `(${aggregate(context, [], 'int', 0)})` : '2'
    const having = random.chance(0.4) ? ` having count(*) <= ${limit}` : ''
    return `select ${list(item)} ${sql} group by ${keys.map((key) => key.sql).join(', ')}${having}`
  }
  const windowed = () => {
    const [part, order] = namesakes(context, columns)
    const window = `partition by ${part.sql} order by ${order.sql}`
    const named = random.chance(0.3)
    const item = (kind) => {
      const call = kind === 'int' && random.chance(0.4) ? 'rank()' : summary(context, columns, kind)
      return `${call} over ${named ? 'w' : `(${window})`}`
    }
    return `select ${list(item)} ${sql}${named ? ` window w as (${window})` : ''}`
  }
  const simple = () => `select ${random.chance(0.15) ? 'distinct ' : ''}${list(plain)} ${sql}`
  const totals = () => `select ${list((kind) => summary(context, columns, kind))} ${sql}`
  return random.oneOf(simple, simple, simple, simple, grouped, totals, mayHaveWindow && windowed)
}
