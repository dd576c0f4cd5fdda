import { and, sql, TRUE } from '../sql/fragment'
import { nameOf } from '../sql/lexer'
import type { TableUse } from '../sql/outline'
import type { TableRules } from '../strategies/table-rules'
import { plainComparisons, sortsUnfiltered } from './fence'
import { refuseSearchWithoutIndex } from './full-text'
import { innerRowOf } from './merging'
import { sameName, textOf, type Rewrite } from './rewrite'
import { selectListFor } from './select-list'

/**
 * `FROM orders o` becomes `FROM (SELECT id, 'no access' AS client FROM orders WHERE owner = ?) o`,
 * so that every other clause sees permitted values only.
 */
export function replaceTable(
  rewrite: Rewrite,
  table: TableUse,
  rules: TableRules,
  { isFenced, isCopied }: { isFenced: boolean; isCopied: boolean },
): void {
  const { splice, dialect } = rewrite
  const row = innerRowOf(rewrite, table, rules)
  const rows = rules.rows('read', row)
  const mayTell = rows !== TRUE && (isFenced || sortsUnfiltered(rewrite, table, rules))
  const fence = isCopied || mayTell ? ` ${dialect.fence}` : ''
  refuseSearchWithoutIndex(rewrite, table, rules, fence !== '')
  const lock = dialect.name === 'mysql' ? innerLock(rewrite, table) : ''
  const filter = and([rows, ...(fence || lock ? plainComparisons(rewrite, table, rules, row) : [])])
  const hints = table.hints ? sql` ${splice.copy(table.hints)}` : ''
  const source = sql`${splice.copy(table.span)} AS ${dialect.quote((row ?? rules.ownName).alias)}${hints}`
  const where = filter === TRUE ? '' : sql` WHERE ${filter}`
  const derived = sql`(SELECT ${selectListFor(rewrite, table, rules, row)} FROM ${source}${where}${fence}${lock})`
  const aliased =
    table.aliasAt === undefined ? sql`${derived} AS ${dialect.quote(table.alias)}` : derived

  if (table.hints) splice.replace(table.hints, '')
  if (table.form === 'in') splice.replace(table.span, derived)
  else if (table.form === 'table')
    splice.replace({ ...table.span, from: table.span.from - 1 }, sql`SELECT * FROM ${aliased}`)
  else splice.replace(table.span, aliased)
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
