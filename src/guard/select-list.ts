import { join, sql, type Sql } from '../sql/fragment'
import type { ColumnUse, TableUse } from '../sql/outline'
import type { TableRules } from '../strategies/table-rules'
import { columnNamed, usesOf, type Rewrite } from './rewrite'
import { expandStars, starsOf } from './stars'

/** The derived table's columns: those that the statement can use, since each costs planning time. */
export function selectListFor(rewrite: Rewrite, table: TableUse, rules: TableRules): Sql {
  const { dialect } = rewrite
  const uses = usesOf(rewrite, table)
  const extras = table.form === 'from' ? extraColumns(rewrite, uses, rules) : []
  const needed = neededColumns(rewrite, table, uses, rules)
  if (extras.length === 0)
    return needed
      ? join(needed.length > 0 ? needed : ['1 AS data_rbac_row'], ', ')
      : rules.selectList

  const listed = rules.relation.columns.filter(({ invisible }) => !invisible)
  const names = listed.map(
    ({ name }, index) =>
      `${dialect.quote(table.alias)}.${dialect.quote(table.columnAliases?.[index] ?? name)}`,
  )
  expandStars(rewrite, table, [names.join(', ')])
  return join([...(needed ?? [rules.selectList]), ...extras], ', ')
}

/** Undefined where the statement can use a column without naming it. */
function neededColumns(
  rewrite: Rewrite,
  table: TableUse,
  uses: readonly ColumnUse[],
  rules: TableRules,
): Sql[] | undefined {
  const { joinWords, otherSources } = table.scope
  if (table.form !== 'from' || table.columnAliases || otherSources.length > 0) return undefined
  if (joinWords.has('USING') || joinWords.has('NATURAL') || starsOf(rewrite, table).length > 0)
    return undefined
  const { catalog } = rewrite.viewer
  const { relation } = rules
  const items = new Set<Sql>()
  for (const { name, qualifiers, clause } of uses) {
    const column = name === undefined ? undefined : catalog.column(relation, name)
    if (column && !column.invisible) items.add(rules.selectItem(column))
    // It is the whole row, or perhaps a column that is newer than the catalog.
    else if (
      !column &&
      (name === undefined || name === table.alias || qualifiers.length > 0 || clause !== 'order')
    )
      return undefined
  }
  return [...items]
}

/** The columns outside `*`, such as `rowid`, that the statement asks for. */
function extraColumns(rewrite: Rewrite, uses: readonly ColumnUse[], rules: TableRules): Sql[] {
  const { dialect, viewer } = rewrite
  const { relation } = rules
  const hasSystemColumns = relation.kind === 'table' && !relation.withoutRowId
  const extras = new Map<string, Sql>()
  for (const { name } of uses) {
    if (name === undefined) continue
    const listed = viewer.catalog.column(relation, name)
    if (
      listed
        ? !listed.invisible
        : !hasSystemColumns || !dialect.systemColumns.has(dialect.columnKey(name))
    )
      continue
    const column = columnNamed(rewrite, relation, name)
    extras.set(
      dialect.columnKey(name),
      sql`${(column && rules.cell(column)) ?? rules.stored(name)} AS ${dialect.quote(name)}`,
    )
  }
  return [...extras.values()]
}
