// The database checks the row that an upsert offers before it looks for the existing one. A mask
// may not pass: NULL in a NOT NULL column, or a text in a number. So the stored value stands in:
//
//   before: INSERT INTO staff (id, salary) VALUES (1, NULL) ON CONFLICT ...
//   after:  INSERT INTO staff (id, salary) VALUES (1, (SELECT salary FROM staff WHERE id = 1)) ...
//
// The offered row then holds a hidden value, so nothing in the statement may go on reading it.

import { and, or, sql, type Sql } from '../../sql/fragment'
import { isName } from '../../sql/lexer'
import type { Assignment } from '../../sql/outline'
import { END } from '../../sql/token'
import type { Column } from '../../catalog/schema'
import { roomIn } from '../../strategies/masks'
import { columnNamed, nameAt, type Rewrite } from '../rewrite'
import { assignedCells, type AssignedCell } from './assigned-cells'
import { fillIn } from './fills'
import { insertedValues } from './inserted-masks'
import { uniqueKeys } from './offered-key'
import { isTextMask, sentValuesOf, type SentValue } from './sent-values'
import { insertedColumns, isDefault, type Target } from './targets'
import { TextMasks } from './text-masks'
import { denialOf, describeDenial } from './verdicts'

const SHORTEST_ROOMY_TEXT = 10
const EXISTING = { alias: 'data_rbac_existing' }

export function replaceOfferedMasks(rewrite: Rewrite, target: Target): void {
  const { write, rules } = target
  const columns = insertedColumns(rewrite, target)
  if (write.upserts.length === 0 || !write.rows || !rewrite.inputs.policy.hasMasks) return
  const cells = assignedCells(rewrite, target)
  const replaced = columns.flatMap((column) => {
    if (!column || rules.governance.masksOf(rules.relation, column).length === 0) return []
    const values = insertedValues(rewrite, target, column)
    const isMask = (sent: SentValue): boolean =>
      isTextMask(sent) || (sent.kind === 'null' && rules.maskedColumns.includes(column))
    if (column.nullable && TextMasks.of(rules, column)) offerNulls(rewrite, target, column)
    if (values.every((sent) => !isMask(sent) || canHold(target, column, sent))) return []
    if (values.every(isTextMask) || values.every(({ kind }) => kind === 'null')) return [column]
    throw denial(target, column, 'Send the rows that have its mask in an upsert of their own')
  })
  if (replaced.length === 0) return

  const keys = uniqueKeys(rules).filter((key) =>
    key.every(
      (column) =>
        (columns.includes(column) || rules.fills.has(column)) && !replaced.includes(column),
    ),
  )
  for (const column of replaced) hideOfferedValue(rewrite, target, column, cells)
  for (const [index, values] of write.rows.entries()) {
    const matches = (column: Column): Sql => {
      const fill = fillIn(rewrite, target, column, index)
      if (fill) return sql`(${rules.stored(column.name, EXISTING)} = ${fill.sql})`
      const span = values[columns.indexOf(column)]
      const isGiven = span && !isDefault(rewrite, column, span)
      const sent = isGiven ? sentValuesOf(rewrite, rules, column)(span) : undefined
      const value = sent && sent.kind !== 'expression' ? sent.sql : 'NULL'
      return sql`(${rules.stored(column.name, EXISTING)} = ${value})`
    }
    const existing = or(keys.map((key) => and(key.map(matches))))
    for (const column of replaced) {
      const span = values[columns.indexOf(column)]
      if (span) rewrite.splice.replace(span, storedValue(rewrite, target, column, existing))
    }
  }
}

/** TypeORM parses a text mask into an invalid date, which no column takes. */
function offerNulls(rewrite: Rewrite, target: Target, column: Column): void {
  const index = insertedColumns(rewrite, target).indexOf(column)
  insertedValues(rewrite, target, column).forEach(({ kind }, row) => {
    const span = target.write.rows?.[row]?.[index]
    if (span && kind === 'null') rewrite.splice.replace(span, 'NULL')
  })
}

/** A short text column has no room for a text mask. */
function canHold({ rules }: Target, column: Column, sent: SentValue): boolean {
  if (sent.kind === 'null') return column.nullable
  const literals = TextMasks.of(rules, column)?.literals ?? []
  const needed = Math.max(SHORTEST_ROOMY_TEXT, ...literals.map(({ length }) => length))
  return column.kind === 'text' && roomIn(column) >= needed
}

/** The inner query is there because MySQL lets an insert read its table only through a copy. */
function storedValue(rewrite: Rewrite, { rules }: Target, column: Column, existing: Sql): Sql {
  const table = rewrite.inputs.catalog.qualified(rules.relation)
  const select = sql`SELECT ${rules.stored(column.name, EXISTING)} AS kept FROM ${table} AS ${EXISTING.alias}`
  return sql`(SELECT kept FROM (${select} WHERE ${existing} LIMIT 1) data_rbac_kept)`
}

/** `excluded.salary` reads as the cell does. Any other way to the offered value is denied. */
function hideOfferedValue(
  rewrite: Rewrite,
  target: Target,
  column: Column,
  cells: readonly AssignedCell[],
): void {
  const { outline, splice, dialect } = rewrite
  const { write, rules, row } = target
  const own = cells.flatMap((cell) => (cell.column === column ? [cell.assignment] : []))
  const wayOut = 'Use its offered value only to set that column'
  if (write.scope.otherSources.length > 0) throw denial(target, column, wayOut)
  const nameIn = (at: number): string | undefined =>
    isName(outline.tokens[at] ?? END, dialect) ? nameAt(outline, at) : undefined
  const names = (at: number): boolean => {
    const name = nameIn(at)
    return name !== undefined && columnNamed(rewrite, rules.relation, name) === column
  }
  for (const { span, where } of write.upserts) {
    for (let at = span.from; at < span.to; at++) {
      const token = outline.tokens[at] ?? END
      const isRow = /^excluded$/i.test(nameIn(at) ?? '')
      const isWholeRow =
        isRow && (outline.tokens[at + 1]?.key !== '.' || outline.tokens[at + 2]?.key === '*')
      if (!isWholeRow && !((isRow || /^VALUES?$/.test(token.key)) && names(at + 2))) continue
      const isWholeValue = ({ value }: Assignment): boolean =>
        value.from === at && value.to === at + (isRow ? 3 : 4)
      if (!isWholeRow && own.some(isWholeValue)) continue
      if (isWholeRow || !where || at < where.from) throw denial(target, column, wayOut)
      const cell = rules.cell(column, row) ?? rules.stored(column.name, row)
      splice.replace({ from: at, to: at + 3 }, cell)
    }
  }
}

function denial({ rules }: Target, column: Column, wayOut: string): Error {
  const failure = `the column "${column.name}" can't hold its mask. ${wayOut}`
  const attempt = `upsert "${rules.relation.name}"`
  return denialOf(describeDenial({ attempt, failure, strategies: [] }))
}
