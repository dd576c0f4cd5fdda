// MariaDB and MySQL merge a derived table into its statement, and in the cases below then give a
// wrong result. There the derived table is computed first, as a copy, or its table gets another
// alias. Neither changes which rows and cells the user gets.

import { sql, TRUE, type Sql } from '../../sql/fragment'
import { keepFiltersOfIn } from '../../sql/mysql-in-subqueries'
import type { TableUse } from '../../sql/outline'
import type { RowName } from '../../strategies/conditions/bound-condition'
import type { Column } from '../../catalog/schema'
import type { TableRules } from '../../strategies/table-rules'
import { argumentsOf, columnNamed, perStatement, usesOf, type Rewrite } from '../rewrite'
import { starsOf } from '../stars'

const INNER_ROW: RowName = { alias: 'data_rbac_source' }

const isBit = ({ type }: Column): boolean => type.startsWith('bit')

const hasOuterJoin = perStatement(({ tokens }) =>
  tokens.some(({ key }) => key === 'LEFT' || key === 'RIGHT'),
)

/** Beside a window function, `id IN (SELECT ...)` finds nothing, and an outer join's NULL is masked. */
const hasMisplannedWindow = perStatement(
  (outline) =>
    outline.tokens.some(({ key }) => key === 'OVER') &&
    (hasOuterJoin(outline) || outline.tokens.filter(({ key }) => key === 'SELECT').length > 1),
)

const pickedIn = perStatement((outline) =>
  argumentsOf(outline, /^(min|max|lag|lead|(first|last|nth)_value)$/i),
)

const aliasesIn = perStatement(({ tables, columns }) => {
  const scopes = new Set([...tables, ...columns].map(({ scope }) => scope))
  const others = [...scopes].flatMap(({ otherSources }) => otherSources)
  return new Set([...tables.map(({ alias }) => alias), ...others].map((name) => name.toLowerCase()))
})

/** Whether the server must copy the derived table, and not merge it. */
export function needsCopy(rewrite: Rewrite, table: TableUse, rules: TableRules): boolean {
  const { dialect, outline } = rewrite
  const { relation, maskedColumns } = rules
  if (dialect.name !== 'mysql') return false
  // A write turns conversion warnings into errors, and reads its target only through a copy.
  if (outline.writes.length > 0 || hasMisplannedWindow(outline)) return true
  if (groupsBits(rewrite, table, rules)) return true
  if (maskedColumns.length === 0) return false
  if (relation.primaryKey.length === 0 && hasOuterJoin(outline)) return true
  return dialect.server === 'mariadb' && losesType(rewrite, table, rules)
}

/** A derived table is copied if it is fenced, or if a mask in its list has a subquery. */
export function protectInSubqueries(
  { outline, splice }: Rewrite,
  reads: readonly { table: TableUse; rules: TableRules }[],
  fenced: { has(read: { table: TableUse; rules: TableRules }): boolean },
): void {
  const copied = reads.filter(
    (read) =>
      fenced.has(read) || (read.rules.maskedColumns.length > 0 && !read.rules.isSelfContained),
  )
  const tables = copied.map(({ table }) => table)
  keepFiltersOfIn(outline, splice, tables)
}

/** Merged, a BIT that is grouped by comes as a number. */
function groupsBits(rewrite: Rewrite, table: TableUse, { relation }: TableRules): boolean {
  if (!table.scope.groupBy || !relation.columns.some(isBit)) return false
  return usesOf(rewrite, table).some(({ name = '', clause }) => {
    const column = clause === 'items' ? columnNamed(rewrite, relation, name) : undefined
    return column !== undefined && isBit(column)
  })
}

/**
 * Merged by MariaDB, a masked BIT comes as its digits. MAX and LAG of other masked columns get a
 * wider type, such as a BIGINT for an INT, which the driver gives as text.
 */
function losesType(rewrite: Rewrite, table: TableUse, rules: TableRules): boolean {
  const picked = pickedIn(rewrite.outline)
  const retyped = rules.maskedColumns.filter(
    (column) => (picked.size > 0 || isBit(column)) && !rules.readsAsText(column),
  )
  if (retyped.length === 0) return false
  // A subquery hands its items on, under any name.
  const handsOn = !table.scope.outermost
  const shows = (column: Column): boolean =>
    isBit(column) ? rules.maskCases(column).every(({ when }) => when !== TRUE) : handsOn
  if (starsOf(rewrite, table).length > 0 && retyped.some(shows)) return true
  return usesOf(rewrite, table).some((use) => {
    const column = columnNamed(rewrite, rules.relation, use.name ?? '')
    if (!column || !retyped.includes(column)) return false
    return picked.has(use) || (use.clause === 'items' && shows(column))
  })
}

/**
 * The table's name inside its derived table, where its own won't do. The server compares expressions
 * by their names: in `FROM orders, orders b` it would take `b.id + 1` for `orders.id + 1`.
 */
export function innerRowOf(
  { dialect, outline }: Rewrite,
  table: TableUse,
  { relation }: TableRules,
): RowName | undefined {
  if (dialect.name !== 'mysql' || table.alias === relation.name) return undefined
  return aliasesIn(outline).has(relation.name.toLowerCase()) ? INNER_ROW : undefined
}

/**
 * SQL that is false for an outer join's unmatched row, or undefined where there can be none. Without
 * it, MAX or a subquery would get a constant mask for such a row, and not NULL.
 */
export function rowExists(
  { dialect, outline }: Rewrite,
  rules: TableRules,
  row: RowName | undefined,
): Sql | undefined {
  const [key] = rules.relation.primaryKey
  if (dialect.name !== 'mysql' || key === undefined || !hasOuterJoin(outline)) return undefined
  return sql`${rules.stored(key, row)} IS NOT NULL`
}
