// A form shows a mask and sends it back. Storing it would lose the real value, so that value stays.
//
//   before: SET client = ?
//   after:  SET client = CASE WHEN <? is this row's mask> THEN client ELSE ? END

import { FALSE, sql, TRUE, type Sql } from '../../sql/fragment'
import type { Column } from '../../catalog/schema'
import type { Rewrite } from '../rewrite'
import { assignedCells, type AssignedCell } from './assigned-cells'
import { readMasksFirst } from './mysql-assignment-order'
import type { Target } from './targets'
import { TextMasks } from './text-masks'

export function keepMaskedValues(rewrite: Rewrite, target: Target): void {
  const { splice } = rewrite
  const { rules, row, write } = target
  for (const cell of assignedCells(rewrite, target)) {
    const { assignment, column, keeps } = cell
    if (!column) continue
    const stored = rules.stored(column.name, row)
    if (keeps === TRUE) splice.replace(assignment.value, stored)
    else if (keeps !== FALSE) {
      const given = newValueOf(rewrite, target, column, cell)
      splice.replace(assignment.value, sql`CASE WHEN ${keeps} THEN ${stored} ELSE ${given} END`)
    } else if (offersNull(target, column, cell)) splice.replace(assignment.value, 'NULL')
  }
  for (const { assignments } of [write, ...write.upserts])
    readMasksFirst(rewrite, target, assignments)
}

/** Whether an upsert sets the column to NULL. In a filled column, the offered NULL becomes the fill. */
function offersNull({ write, rules }: Target, column: Column, { sent }: AssignedCell): boolean {
  return sent?.kind === 'null' && write.verb === 'insert' && !rules.fills.has(column)
}

function newValueOf(
  { splice, dialect }: Rewrite,
  target: Target,
  column: Column,
  cell: AssignedCell,
): Sql | string {
  const { assignment, sent } = cell
  // The parameter can't be used for a NULL: it may be an invalid date that was parsed from a mask, or
  // in an upsert may have been replaced by the stored value.
  const isParsedMask = target.write.verb !== 'insert' && TextMasks.of(target.rules, column)
  if (offersNull(target, column, cell) || (sent?.kind === 'null' && isParsedMask)) return 'NULL'
  const given = splice.copy(assignment.value)
  // PostgreSQL converts a value to the column's type in an assignment, but not in a CASE.
  if (!dialect.typing.strict || !column.baseType) return given
  const isTyped = sent?.kind === 'expression' || column.kind === 'text'
  return isTyped ? sql`CAST(${given} AS ${column.baseType})` : given
}
