// An update that gives a row its entity's delete date makes the row vanish from the application,
// so it needs the action `delete`.

import { or, sql, TRUE } from '../../sql/fragment'
import type { Assignment } from '../../sql/outline'
import type { Column } from '../../catalog/schema'
import type { Requirement } from '../../strategies/requirement'
import { onlyColumnIn, textOf, type Rewrite } from '../rewrite'
import { sentValuesOf, type SentValue } from './sent-values'
import { assignedColumns, assignmentsTo, type Target, type WrittenTable } from './targets'

const NOW = /^(current_timestamp|now)(\(\d?\))?$/i

export function setsDeleteDate(rewrite: Rewrite, written: WrittenTable): boolean {
  return assignedColumns(rewrite, written, assignmentsTo(rewrite, written)).some(
    (column) => column?.ormRole === 'deleteDate',
  )
}

/**
 * Whether the update does nothing but delete, and so needs `delete` in place of `update`. Where no
 * strategy speaks of `delete`, it stays an update, or it would escape the rights to update.
 */
export function isSoftDelete(rewrite: Rewrite, written: WrittenTable): boolean {
  const { write, rules } = written
  if (write.verb !== 'update' || !rules.isClosed('delete') || !setsDeleteDate(rewrite, written))
    return false
  return write.assignments.every((assignment) => {
    const [column] = assignment.partial ? [] : assignedColumns(rewrite, written, [assignment])
    if (!column?.ormRole) return false
    if (column.ormRole === 'version') return raisesVersion(rewrite, assignment, column)
    if (NOW.test(textOf(rewrite.outline, assignment.value))) return true
    const { kind } = sentValuesOf(rewrite, rules, column)(assignment.value)
    return column.ormRole === 'deleteDate' && kind === 'value'
  })
}

/** `version = version + 1`, which the ORM adds to each update. */
export function raisesVersion(rewrite: Rewrite, { value }: Assignment, column: Column): boolean {
  const end = value.to - 2
  return (
    column.ormRole === 'version' &&
    onlyColumnIn(rewrite, { from: value.from, to: end })?.name === column.name &&
    /^\+\s*1$/.test(textOf(rewrite.outline, { from: end, to: value.to }))
  )
}

/** For an update that sets the delete date among other columns. A deleted row may keep its date. */
export function deletionRequirements(
  { rules, row, action }: Target,
  column: Column,
  sent: SentValue,
): Requirement[] {
  if (column.ormRole !== 'deleteDate' || action === 'delete' || sent.kind === 'null') return []
  // A masked date must not tell, by the denial, whether it is set.
  const wasDeleted = sql`(${rules.cell(column, row) ?? rules.stored(column.name, row)} IS NOT NULL)`
  const staysAlive = sent.kind === 'expression' ? [sql`(${sent.sql} IS NULL)`] : []
  const requirements = rules.rowRequirements('delete', row).map((requirement) => ({
    ...requirement,
    holds: or([wasDeleted, ...staysAlive, requirement.holds]),
    failure: `setting "${column.name}" deletes the row, and for that ${requirement.failure}`,
  }))
  return requirements.filter(({ holds }) => holds !== TRUE)
}
