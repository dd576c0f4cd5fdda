// Replaces a restricted table by a query of its permitted rows and cells. No other clause can then
// see anything else, whatever it does.
//
//   before: FROM orders o
//   after:  FROM (SELECT id, 'no access' AS client FROM orders WHERE owner = ?) o

import { and, sql, TRUE } from '../../sql/fragment'
import type { TableUse } from '../../sql/outline'
import type { TableRules } from '../../strategies/table-rules'
import type { Column } from '../../catalog/schema'
import { indexedComparisons } from './indexed-comparisons'
import { refuseSearchWithoutIndex } from './mysql-full-text'
import { innerLock } from './mysql-locks'
import { innerRowOf } from './mysql-merging'
import type { Rewrite } from '../rewrite'
import { selectListFor } from './select-list'

export function replaceTable(
  rewrite: Rewrite,
  table: TableUse,
  rules: TableRules,
  { isFenced, tested }: { isFenced: boolean; tested: readonly Column[] },
): void {
  const { splice, dialect } = rewrite
  const row = innerRowOf(rewrite, table, rules)
  const rows = rules.rows('read', row)
  const fence = isFenced ? ` ${dialect.fence}` : ''
  refuseSearchWithoutIndex(rewrite, table, rules, isFenced)
  const lock = innerLock(rewrite, table)
  const filter = and([
    rows,
    ...indexedComparisons(rewrite, table, rules, row, isFenced || lock !== ''),
  ])
  const hints = table.hints ? sql` ${splice.copy(table.hints)}` : ''
  const source = sql`${splice.copy(table.span)} AS ${dialect.quote((row ?? rules.ownName).alias)}${hints}`
  const where = filter === TRUE ? '' : sql` WHERE ${filter}`
  const derived = sql`(SELECT ${selectListFor(rewrite, table, rules, row, tested)} FROM ${source}${where}${fence}${lock})`
  const aliased =
    table.aliasAt === undefined ? sql`${derived} AS ${dialect.quote(table.alias)}` : derived

  if (table.hints) splice.replace(table.hints, '')
  if (table.form === 'in') splice.replace(table.span, derived)
  else if (table.form === 'table')
    splice.replace({ ...table.span, from: table.span.from - 1 }, sql`SELECT * FROM ${aliased}`)
  else splice.replace(table.span, aliased)
}
