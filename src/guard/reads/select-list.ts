// Builds a derived table's select list. A masked column is listed only as its masked cell, and a
// column that is left out can't be read at all.

import { join, sql, type Sql } from '../../sql/fragment'
import type { ColumnUse, TableUse } from '../../sql/outline'
import type { RowName } from '../../strategies/conditions/bound-condition'
import type { Column } from '../../catalog/schema'
import type { TableRules } from '../../strategies/table-rules'
import { rowExists } from './mysql-merging'
import { columnNamed, joinsByName, usesOf, type Rewrite } from '../rewrite'
import { expandStars, starsOf } from '../stars'

/** The derived table's columns: those that the statement can use, since each costs planning time, and those `tested` by its shields. */
export function selectListFor(
  rewrite: Rewrite,
  table: TableUse,
  rules: TableRules,
  row: RowName | undefined,
  tested: readonly Column[],
): Sql {
  const { dialect } = rewrite
  const exists = rowExists(rewrite, rules, row)
  const cellOf = (column: Column): Sql | undefined => {
    const cell = rules.cell(column, row)
    if (!cell || !exists || rules.maskCases(column).every(({ mask }) => mask === 'null'))
      return cell
    return sql`(CASE WHEN ${exists} THEN ${cell} END)`
  }
  const itemOf = (column: Column): Sql => {
    const cell = (row ?? exists) && rules.maskedColumns.includes(column) && cellOf(column)
    return cell ? sql`${cell} AS ${dialect.quote(column.name)}` : rules.selectItem(column)
  }
  const listed = rules.relation.columns.filter(({ invisible }) => !invisible)
  const uses = usesOf(rewrite, table)
  const needed = neededColumns(rewrite, table, uses, rules, tested)
  const items =
    needed?.map(itemOf) ??
    (rules.maskedColumns.length > 0 ? listed.map(itemOf) : [rules.selectList])
  const extras = (table.form === 'from' ? extraColumns(rewrite, uses, rules) : []).map(
    ([name, column]) =>
      sql`${(column && cellOf(column)) ?? rules.stored(name, row)} AS ${dialect.quote(name)}`,
  )
  if (extras.length === 0) return join(items.length > 0 ? items : ['1 AS data_rbac_row'], ', ')

  const names = listed.map(
    ({ name }, index) =>
      `${dialect.quote(table.alias)}.${dialect.quote(table.columnAliases?.[index] ?? name)}`,
  )
  expandStars(rewrite, table, [names.join(', ')])
  return join([...items, ...extras], ', ')
}

/** Undefined where the statement can use a column without naming it. */
function neededColumns(
  rewrite: Rewrite,
  table: TableUse,
  uses: readonly ColumnUse[],
  rules: TableRules,
  tested: readonly Column[],
): Column[] | undefined {
  const { otherSources } = table.scope
  if (table.form !== 'from' || table.columnAliases || otherSources.length > 0) return undefined
  if (joinsByName(table.scope) || starsOf(rewrite, table).length > 0) return undefined
  const { catalog } = rewrite.inputs
  const { relation } = rules
  const needed = new Set<Column>()
  for (const { name, qualifiers, clause } of uses) {
    const column = name === undefined ? undefined : catalog.column(relation, name)
    if (column && !column.invisible) needed.add(column)
    // It is the whole row, or perhaps a column that is newer than the catalog.
    else if (
      !column &&
      (name === undefined || name === table.alias || qualifiers.length > 0 || clause !== 'order')
    )
      return undefined
  }
  for (const column of tested) needed.add(column)
  return rewrite.dialect.planning.indexesCopiesInOrder ? [...needed].reverse() : [...needed]
}

type Extra = readonly [name: string, column: Column | undefined]

/** The columns outside `*`, such as `rowid`, that the statement asks for. */
function extraColumns(rewrite: Rewrite, uses: readonly ColumnUse[], rules: TableRules): Extra[] {
  const { dialect, inputs } = rewrite
  const { relation } = rules
  const hasSystemColumns = relation.kind === 'table' && !relation.withoutRowId
  const extras = new Map<string, Extra>()
  for (const { name } of uses) {
    if (name === undefined) continue
    const listed = inputs.catalog.column(relation, name)
    if (
      listed
        ? !listed.invisible
        : !hasSystemColumns || !dialect.systemColumns.has(dialect.columnKey(name))
    )
      continue
    extras.set(dialect.columnKey(name), [name, columnNamed(rewrite, relation, name)])
  }
  return [...extras.values()]
}
