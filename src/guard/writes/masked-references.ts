// A write's target can't be replaced by a derived table, so each use of a masked column is
// replaced. A name that may or may not mean such a column is refused.
//
//   before: UPDATE orders SET note = client RETURNING client
//   after:  UPDATE orders SET note = 'no access' RETURNING 'no access' AS client

import { unsupportedSql } from '../../errors'
import { join, sql, TRUE, type Sql } from '../../sql/fragment'
import type { Assignment, ColumnUse } from '../../sql/outline'
import { contains } from '../../sql/token'
import type { RowName } from '../../strategies/conditions/bound-condition'
import type { Column } from '../../catalog/schema'
import { refuseSearchWithoutIndex } from '../reads/mysql-full-text'
import { scopesAround } from '../../sql/scopes'
import {
  columnAt,
  columnNamed,
  isWithin,
  joinsByName,
  onlyColumnIn,
  sameName,
  type Rewrite,
} from '../rewrite'
import { expandStars, starsOf } from '../stars'
import { assignedColumns, assignmentsTo, type Target } from './targets'

export function maskReferences(rewrite: Rewrite, target: Target, returnsReadable: boolean): void {
  const { outline, splice, dialect } = rewrite
  const { write, table, rules } = target
  const readable = returnsReadable ? TRUE : rules.rows('read', target.returnedRow)
  if (rules.maskedColumns.length === 0 && !rules.listsColumns('read') && readable === TRUE) return
  refuseOtherNames(rewrite, target)
  refuseSearchWithoutIndex(rewrite, table, rules, false)

  const cellIn = (column: Column, isReturned: boolean): Sql | undefined =>
    isReturned ? rules.cell(column, target.returnedRow, readable) : rules.cell(column, target.row)
  const listIn = (isReturned: boolean): Sql =>
    join(
      isReturned
        ? itemsOf(rewrite, target, target.returnedRow, readable)
        : itemsOf(rewrite, target, target.row),
      ', ',
    )
  const stars = new Set(starsOf(rewrite, table).map(({ from }) => from))
  const items = new Map(write.returning?.map((item) => [onlyColumnIn(rewrite, item), item]))
  // `size = size + 1` is denied wherever the cell is masked, so it can read the stored value.
  const selfReads = new Set(
    assignmentsTo(rewrite, target).flatMap((assignment) => {
      const [column, second] = assignedColumns(rewrite, target, [assignment])
      return column && !second ? ownColumnUses(rewrite, target, assignment, column) : []
    }),
  )

  for (const use of outline.columns) {
    if (
      !isWithin(use.scope, write.scope) ||
      stars.has(use.span.from) ||
      !namesTarget(rewrite, use, target)
    )
      continue
    const isReturned =
      write.returning !== undefined &&
      use.span.from > write.returningAt &&
      use.span.from < (write.returning.at(-1)?.to ?? 0)
    const column =
      use.name === undefined ? undefined : columnNamed(rewrite, rules.relation, use.name)
    if (column && selfReads.has(use)) continue
    const cell =
      !column && isWholeRow(rewrite, use, target)
        ? sql`(SELECT data_rbac_row FROM (SELECT ${listIn(isReturned)}) data_rbac_row)`
        : column && cellIn(column, isReturned)
    if (!cell || belongsToSubquery(rewrite, use, target)) continue
    refuseAmbiguous(rewrite, use, target, isReturned ? target.returnedRow : target.row)
    splice.replace(use.span, cell)
    const item = items.get(use)
    if (item) splice.addAfter(item.to - 1, `AS ${dialect.quote(column?.name ?? table.alias)}`)
  }
  expandStars(rewrite, table, listIn(true))
}

/** Each of the row's columns as the user reads it. Outside `readable`, that is only its key. */
export function itemsOf(
  { dialect }: Rewrite,
  { rules }: Target,
  row: RowName,
  readable = TRUE,
): Sql[] {
  return rules.relation.columns
    .filter(({ invisible }) => !invisible)
    .map(
      (each) =>
        sql`${rules.cell(each, row, readable) ?? rules.stored(each.name, row)} AS ${dialect.quote(each.name)}`,
    )
}

/** The uses, in an assignment's value, of the column that it sets or of its whole row. */
export function ownColumnUses(
  rewrite: Rewrite,
  target: Target,
  { value }: Assignment,
  column: Column,
): ColumnUse[] {
  const uses: ColumnUse[] = []
  for (let at = value.from; at < value.to; at++) {
    const use = columnAt(rewrite.outline, at)
    if (!use || !namesTarget(rewrite, use, target)) continue
    const named = columnNamed(rewrite, target.rules.relation, use.name ?? '')
    const isOwn = named ? named === column : isWholeRow(rewrite, use, target)
    if (isOwn && !belongsToSubquery(rewrite, use, target)) uses.push(use)
  }
  return uses
}

function isWholeRow(
  { dialect }: Rewrite,
  { name, qualifiers }: ColumnUse,
  target: Target,
): boolean {
  if (name === undefined) return true
  return !!dialect.grammar.hasRowValues && qualifiers.length === 0 && name === target.table.alias
}

function namesTarget(
  rewrite: Rewrite,
  { qualifiers }: ColumnUse,
  { table, write }: Target,
): boolean {
  const qualifier = qualifiers.at(-1)
  if (qualifier === undefined || sameName(rewrite, qualifier, table.alias)) return true
  const isReturnedName =
    rewrite.dialect.writes.returningIgnoresAlias && write.returning !== undefined
  return !!isReturnedName && sameName(rewrite, qualifier, table.name)
}

/** Only where every database looks in the subquery's own tables first, and finds the name there. */
function belongsToSubquery(
  rewrite: Rewrite,
  { scope, clause, qualifiers, name, span }: ColumnUse,
  { write, table: written }: Target,
): boolean {
  if (rewrite.outline.viewBodies?.some((body) => contains(body, span.from))) return true
  if (scope === write.scope || clause === 'condition' || clause === 'other') return false
  const qualifier = qualifiers.at(-1)
  return scope.tables.some((table) => {
    const relation = rewrite.resolver.relationOf(table)
    if (qualifier !== undefined && !sameName(rewrite, qualifier, table.alias)) return false
    if (qualifiers.length > 1 || table.columnAliases) return false
    if (name === undefined || (name === written.alias && name === table.alias)) return true
    return relation !== undefined && rewrite.inputs.catalog.column(relation, name) !== undefined
  })
}

function refuseAmbiguous(
  rewrite: Rewrite,
  use: ColumnUse,
  { write, table }: Target,
  row: RowName,
): void {
  for (const scope of scopesAround(use.scope)) {
    if (scope === write.scope) return
    const aliases = [...scope.tables.map(({ alias }) => alias), ...scope.otherSources]
    const mayHaveName =
      scope.otherSources.length > 0 ||
      scope.tables.some((each) => {
        const relation = rewrite.resolver.relationOf(each)
        return (
          !relation || each.columnAliases || rewrite.inputs.catalog.column(relation, use.name ?? '')
        )
      })
    if (
      !(mayHaveName && use.qualifiers.length === 0) &&
      !aliases.some((alias) => sameName(rewrite, alias, row.alias))
    )
      continue
    throw unsupportedSql(
      `"${use.name ?? '*'}" in a subquery, where it may mean a masked value of "${table.name}"`,
      "Give the subquery's tables aliases of their own, and qualify the column.",
    )
  }
}

/** Ways to read a column that don't spell out its name and its table's. */
function refuseOtherNames({ outline, dialect }: Rewrite, { write, table }: Target): void {
  if (dialect.grammar.writesToJoins && joinsByName(write.scope)) {
    throw unsupportedSql(
      `USING or NATURAL in a write to "${table.name}", which has masks`,
      'Join with ON.',
    )
  }
  if (!dialect.writes.returnsOtherRows || !write.returning) return
  const usesVersions = outline.columns.some(({ qualifiers, name, span }) => {
    const first = qualifiers[0] ?? name
    return (
      span.from > write.returningAt && (first === 'old' || first === 'new') && first !== table.alias
    )
  })
  if (usesVersions || outline.tokens[write.returningAt + 1]?.key === 'WITH') {
    throw unsupportedSql(
      `OLD or NEW in the RETURNING of "${table.name}"`,
      "Qualify its columns by the table's name.",
    )
  }
}
