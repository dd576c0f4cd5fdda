// PostgreSQL lets a primary key in GROUP BY stand for all of its table's columns, but a derived
// table has no key. So the columns in use join the list. They depend on the key, and so split no
// group.
//
//   before: SELECT o.money ... GROUP BY o.id
//   after:  SELECT o.money ... GROUP BY o.id, o.money

import type { ColumnUse, TableUse } from '../../sql/outline'
import type { Span } from '../../sql/token'
import type { Column, Relation } from '../../catalog/schema'
import { columnAt, mayMean, nameAt, onlyColumnIn, textOf, usesOf, type Rewrite } from '../rewrite'
import { expandStars, starsOf } from '../stars'
import { groupingOf } from './postgres-grouping-sets'

export function completeGrouping(rewrite: Rewrite, table: TableUse, relation: Relation): void {
  const { splice, dialect } = rewrite
  const last = table.scope.groupBy?.at(-1)
  if (dialect.name !== 'postgres' || !last || relation.primaryKey.length === 0) return
  const nameFor = (column: Column): string =>
    table.columnAliases?.[relation.columns.indexOf(column)] ?? column.name
  const columnOf = (use: ColumnUse | undefined): Column | undefined =>
    use && mayMean(rewrite, use, table)
      ? relation.columns.find((column) => nameFor(column) === use.name)
      : undefined
  const { always, ever } = groupingOf(
    rewrite.outline,
    table.scope.groupBy ?? [],
    (item) => columnOf(onlyColumnIn(rewrite, item)) ?? columnOf(selectedBy(rewrite, table, item)),
  )
  if (!relation.primaryKey.every((key) => [...always].some((column) => column?.name === key)))
    return

  const alias = dialect.quote(table.alias)
  const reference = (column: Column): string => `${alias}.${dialect.quote(nameFor(column))}`
  // A type with no equality, such as json, is grouped as text.
  const groupable = (column: Column): string =>
    column.ungroupable ? `CAST(${reference(column)} AS text)` : reference(column)
  const restored = (column: Column): string =>
    column.ungroupable ? `CAST(${groupable(column)} AS ${column.type})` : reference(column)

  const hasStar = starsOf(rewrite, table).length > 0
  const added = new Set(hasStar ? relation.columns.map(groupable) : [])
  if (hasStar && relation.columns.some(({ ungroupable }) => ungroupable)) {
    expandStars(rewrite, table, [relation.columns.map(restored).join(', ')])
  }
  for (const use of usesOf(rewrite, table)) {
    const isOwn = use.scope === table.scope
    if (isOwn && (use.clause === 'where' || use.clause === 'condition')) continue
    const column = columnOf(use)
    const isItem = table.scope.items.some(
      ({ from, to }) => from === use.span.from && to === use.span.to,
    )
    if (column && (isOwn || !column.ungroupable)) {
      added.add(groupable(column))
      if (column.ungroupable) splice.replace(use.span, restored(column))
    } else if (use.name === undefined ? !isItem : use.name === table.alias && !column)
      added.add(`${alias}.*`)
  }
  // Added to every set, a column of a ROLLUP would no longer be rolled up.
  for (const column of ever) if (column) added.delete(groupable(column))
  if (added.size > 0) splice.addAfter(last.to - 1, `, ${[...added].join(', ')}`)
}

/** The column behind `GROUP BY 1` or `GROUP BY label`. */
function selectedBy(rewrite: Rewrite, { scope }: TableUse, grouping: Span): ColumnUse | undefined {
  const { outline } = rewrite
  const label = onlyColumnIn(rewrite, grouping)?.name
  const item =
    label === undefined
      ? scope.items[Number(textOf(outline, grouping)) - 1]
      : scope.items.find(({ to }) => nameAt(outline, to - 1) === label)
  const use = item && columnAt(outline, item.from)
  if (!use) return undefined
  const rest = outline.tokens.slice(use.span.to, item.to)
  return rest.length <= (rest[0]?.key === 'AS' ? 2 : 1) ? use : undefined
}
