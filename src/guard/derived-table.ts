import { and, join, sql, TRUE, type Sql } from '../sql/fragment'
import { nameOf } from '../sql/lexer'
import type { TableUse } from '../sql/outline'
import type { TableRules } from '../strategies/table-rules'
import { plainComparisons } from './fence'
import { columnNamed, mayMean, sameName, textOf, type Rewrite } from './rewrite'
import { expandStars } from './stars'

/**
 * `FROM orders o` becomes `FROM (SELECT id, 'no access' AS client FROM orders WHERE owner = ?) o`,
 * so that every other clause sees permitted values only.
 */
export function replaceTable(
  rewrite: Rewrite,
  table: TableUse,
  rules: TableRules,
  isFenced: boolean,
): void {
  const { splice, dialect, outline } = rewrite
  const rows = rules.rows('read')
  const fence =
    isFenced && (rows !== TRUE || (dialect.name === 'mysql' && outline.writes.length > 0))
      ? ` ${dialect.fence}`
      : ''
  const lock = dialect.name === 'mysql' ? innerLock(rewrite, table) : ''
  const filter = and([rows, ...(fence || lock ? plainComparisons(rewrite, table, rules) : [])])
  const extras = extraColumns(rewrite, table, rules)
  const hints = table.hints ? sql` ${splice.copy(table.hints)}` : ''
  const source = sql`${splice.copy(table.span)} AS ${dialect.quote(rules.relation.name)}${hints}`
  const where = filter === TRUE ? '' : sql` WHERE ${filter}`
  const derived = sql`(SELECT ${join([rules.selectList, ...extras], ', ')} FROM ${source}${where}${fence}${lock})`
  const aliased =
    table.aliasAt === undefined ? sql`${derived} AS ${dialect.quote(table.alias)}` : derived

  if (table.hints) splice.replace(table.hints, '')
  if (table.form === 'in') splice.replace(table.span, derived)
  else if (table.form === 'table')
    splice.replace({ ...table.span, from: table.span.from - 1 }, sql`SELECT * FROM ${aliased}`)
  else splice.replace(table.span, aliased)
  if (extras.length === 0) return
  const listed = rules.relation.columns.filter(({ invisible }) => !invisible)
  const names = listed.map(
    ({ name }, index) =>
      `${dialect.quote(table.alias)}.${dialect.quote(table.columnAliases?.[index] ?? name)}`,
  )
  expandStars(rewrite, table, [names.join(', ')])
}

/** The columns outside `*`, such as `rowid`, that the statement asks for. */
function extraColumns(rewrite: Rewrite, table: TableUse, rules: TableRules): Sql[] {
  const { outline, dialect, viewer } = rewrite
  const { relation } = rules
  if (table.form !== 'from') return []
  const invisible = new Set(
    relation.columns.flatMap((column) => (column.invisible ? dialect.columnKey(column.name) : [])),
  )
  const extras = new Map<string, Sql>()
  for (const use of outline.columns) {
    if (use.name === undefined) continue
    const key = dialect.columnKey(use.name)
    const isSystem = dialect.systemColumns.has(key) && !viewer.catalog.column(relation, key)
    if ((!isSystem && !invisible.has(key)) || !mayMean(rewrite, use, table)) continue
    if (isSystem && (relation.kind === 'view' || relation.withoutRowId)) continue
    const column = columnNamed(rewrite, relation, use.name)
    extras.set(
      key,
      sql`${(column && rules.cell(column)) ?? rules.stored(use.name)} AS ${dialect.quote(use.name)}`,
    )
  }
  return [...extras.values()]
}

/** MariaDB locks nothing for a clause outside a derived table, and says nothing of it. */
function innerLock(rewrite: Rewrite, table: TableUse): string {
  const { outline, dialect, splice } = rewrite
  const { lock } = table.scope
  if (!lock) return ''
  const tokens = outline.tokens.slice(lock.from, lock.to)
  const of = tokens.findIndex(({ key }) => key === 'OF')
  if (of < 0) return ` ${textOf(outline, lock)}`

  // MySQL's `FOR UPDATE OF a, b` takes real tables only. The others are locked inside.
  let end = of + 2
  while (tokens[end]?.key === ',') end += 2
  const named = tokens
    .slice(of + 1, end)
    .flatMap((token) => (token.key === ',' ? [] : nameOf(token, outline.text, dialect)))
  const clause = (list: string): string =>
    `${textOf(outline, { from: lock.from, to: lock.from + of })} ${list} ${end < tokens.length ? textOf(outline, { from: lock.from + end, to: lock.to }) : ''}`
  const real = named.filter((name) =>
    table.scope.tables.some(
      (other) =>
        sameName(rewrite, other.alias, name) &&
        (rewrite.sources.rulesOf(other)?.isOpen('read') ?? true),
    ),
  )
  splice.replace(
    lock,
    real.length > 0 ? clause(`OF ${real.map((name) => dialect.quote(name)).join(', ')}`) : '',
  )
  return named.some((name) => sameName(rewrite, name, table.alias)) ? ` ${clause('')}` : ''
}
