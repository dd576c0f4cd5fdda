// Typed expressions for generated queries. `scope` lists the columns in reach, as
// `{ sql, kind, values, hidden }`; `hidden` holds values that only hidden rows or cells have.

const FAILS_AT = {
  postgres: (column, value) => `100 / (${column} - ${value}) <> 1000`,
  mariadb: (column, value) => `exp(1000 * (${column} = ${value})) > 0`,
  sqlite: (column, value) => `abs(-9223372036854775807 - (${column} = ${value})) > 0`,
}

export function pickColumn({ random }, scope, kind) {
  const columns = scope.filter((column) => column.kind === kind)
  return columns.length > 0 ? random.pick(columns) : undefined
}

export function expression(context, scope, kind, depth) {
  const { random, spell } = context
  const column = pickColumn(context, scope, kind)
  const constant = () => spell.value(kind === 'int' ? random.int(0, 9) : "it's from orders")
  if (!column) return constant()
  const inner = () => expression(context, scope, kind, 0)
  return random.oneOf(
    () => column.sql,
    () => column.sql,
    () => column.sql,
    () => `coalesce(${column.sql}, ${constant()})`,
    () => (kind === 'int' ? `(${column.sql} + ${inner()})` : `substr(${column.sql}, 1, 3)`),
    () => `case when ${predicate(context, scope, depth)} then ${column.sql} else ${inner()} end`,
    depth > 0 && (() => `(${context.aggregate(scope, kind, depth - 1)})`),
    depth > 0 && (() => `coalesce((${context.aggregate(scope, kind, depth - 1)}), ${column.sql})`),
  )
}

export function predicate(context, scope, depth) {
  const { random, spell, dialect } = context
  const column = random.pick(scope)
  const { sql, kind } = column
  const value = () => spell.value(random.pick(column.values))
  const not = random.chance(0.3) ? 'not ' : ''
  const below = () => predicate(context, scope, random.chance(0.5) ? depth : 0)
  const list = (outer) => context.subquery(outer, [kind], depth - 1)
  // MariaDB 10.11 gives NULL for `x >= ALL (SELECT max(c) OVER (...) ...)` even on plain tables.
  const quantified = () => context.subquery([], [kind], depth - 1, dialect !== 'mariadb')
  return random.oneOf(
    () => `${sql} ${random.pick(['<>', '<=', '>='])} ${value()}`,
    () => `${sql} ${not}in (${random.times(2, 4, value).join(', ')})`,
    () => `${sql} is not null`,
    () => (kind === 'int' ? `${sql} ${not}between 1 and ${value()}` : `${sql} ${not}like '%a%'`),
    () => `${below()} or ${below()}`,
    () => `${not}(${below()} and ${below()})`,
    column.hidden?.length > 0 && (() => FAILS_AT[dialect](sql, random.pick(column.hidden))),
    column.hidden?.length > 0 && (() => FAILS_AT[dialect](sql, random.pick(column.hidden))),
    depth > 0 && (() => `${sql} ${not}in (${list(scope)})`),
    depth > 0 && (() => `${not}exists (${list(scope)})`),
    depth > 0 && (() => `${sql} <= (${context.aggregate(scope, kind, depth - 1)})`),
    depth > 0 &&
      dialect !== 'sqlite' &&
      (() => `${sql} >= ${random.pick(['any', 'all'])} (${quantified()})`),
  )
}
