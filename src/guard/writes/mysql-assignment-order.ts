// In MySQL an assignment sees those before it, so one could lift a mask for the next. Those that
// read masks move to the front, or the update is refused if that would change its meaning.
//
//   before: SET owner = 1, note = <client's cell>
//   after:  SET note = <client's cell>, owner = 1

import { unsupportedSql } from '../../errors'
import { join, TRUE } from '../../sql/fragment'
import type { Assignment } from '../../sql/outline'
import { columnNamed, type Rewrite } from '../rewrite'
import { canChangeRights } from './requirements'
import { assignedColumns, type Target } from './targets'

export function readMasksFirst(
  rewrite: Rewrite,
  target: Target,
  assignments: readonly Assignment[],
): void {
  const { splice, outline, dialect } = rewrite
  if (dialect.name !== 'mysql') return
  const { rules } = target
  const movesMasks = (assignment: Assignment): boolean =>
    canChangeRights(rules, 'read', assignedColumns(rewrite, target, [assignment]))
  const dependsOnRow = rules.maskedColumns.some((column) =>
    rules
      .maskCases(column)
      .some(({ when, mask }) => when !== TRUE || (typeof mask === 'object' && 'sql' in mask)),
  )
  const readsMasks = ({ value }: Assignment): boolean => splice.changes(value)
  const isSafe = (list: readonly Assignment[]): boolean => {
    const first = list.findIndex(movesMasks)
    return first < 0 || !list.slice(first + 1).some(readsMasks)
  }
  if (
    !dependsOnRow ||
    (isSafe(assignments) && target.write.scope.tables.length === 1) ||
    !assignments.some(movesMasks) ||
    !assignments.some(readsMasks)
  )
    return

  const rank = (assignment: Assignment): number =>
    movesMasks(assignment) ? (readsMasks(assignment) ? 1 : 2) : 0
  const sorted = assignments.toSorted((a, b) => rank(a) - rank(b))
  const [first, last] = [assignments[0], assignments.at(-1)]
  // The order is free where no value reads a column that is set.
  const set = new Set(assignedColumns(rewrite, target, assignments))
  const readsSetColumn = outline.columns.some(({ name = '', span, clause }) => {
    const isInside = span.from > (first?.left.from ?? 0) && span.from < (last?.value.to ?? 0)
    const column =
      isInside && clause !== 'group' ? columnNamed(rewrite, rules.relation, name) : undefined
    return column !== undefined && set.has(column)
  })
  if (
    !first ||
    !last ||
    readsSetColumn ||
    !isSafe(sorted) ||
    target.write.scope.tables.length > 1
  ) {
    throw unsupportedSql(
      `an update of "${rules.relation.name}" that reads a masked column and sets one that decides on masks`,
      'Use two statements.',
    )
  }
  const pieces = sorted.map(({ left, value }) => splice.copy({ from: left.from, to: value.to }))
  splice.replace({ from: first.left.from, to: last.value.to }, join(pieces, ', '))
}
