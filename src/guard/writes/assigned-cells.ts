// Decides what becomes of each cell that an update or an upsert sets. There are three outcomes:
// a mask that is sent back keeps the stored value and needs no right; a value made from a mask is
// denied; and any other value is stored, if the user may update the cell.

import { and, FALSE, notTrue, or, TRUE, type Sql } from '../../sql/fragment'
import type { Assignment } from '../../sql/outline'
import { END } from '../../sql/token'
import type { RowName } from '../../strategies/conditions/bound-condition'
import type { Column } from '../../catalog/schema'
import type { Requirement } from '../../strategies/requirement'
import { columnAt, onlyColumnIn, type Rewrite } from '../rewrite'
import { refersToHiddenRow } from './hidden-references'
import { copiesMask, offeredValues } from './inserted-masks'
import { MaskTests } from './mask-tests'
import { ownColumnUses } from './masked-references'
import { isTextMask, sentValuesOf, type SentValue } from './sent-values'
import { deletionRequirements, raisesVersion } from './soft-deletes'
import { assignedColumns, assignmentsTo, type Target } from './targets'

export interface AssignedCell {
  readonly assignment: Assignment
  /** Undefined for one that the catalog lacks. */
  readonly column: Column | undefined
  readonly sent?: SentValue
  /** Where the stored value stays. */
  readonly keeps: Sql
  /** What the row must meet before it is updated. */
  readonly before: readonly Requirement[]
  /** And afterwards, under the name that the row has there. */
  after(row: RowName): Requirement[]
}

const known = new WeakMap<Target, AssignedCell[]>()

/** The first call must come after the statement's masked columns and subqueries are rewritten. */
export function assignedCells(rewrite: Rewrite, target: Target): AssignedCell[] {
  let cells = known.get(target)
  if (!cells) {
    cells = assignmentsTo(rewrite, target).flatMap((assignment) =>
      assignedColumns(rewrite, target, [assignment]).map((column) =>
        column
          ? describeCell(rewrite, target, assignment, column)
          : { assignment, column, keeps: FALSE, before: [], after: () => [] },
      ),
    )
    known.set(target, cells)
  }
  return cells
}

/** The columns that an update or an upsert may change, but for the cells that `isLeftOut`. */
export function updatedColumns(
  rewrite: Rewrite,
  target: Target,
  isLeftOut?: (cell: AssignedCell) => boolean,
): (Column | undefined)[] {
  return assignedCells(rewrite, target).flatMap((cell) =>
    cell.keeps === TRUE || isLeftOut?.(cell) ? [] : [cell.column],
  )
}

function describeCell(
  rewrite: Rewrite,
  target: Target,
  assignment: Assignment,
  column: Column,
): AssignedCell {
  const { rules, row } = target
  const tests = new MaskTests(rules, column, row)
  const own = sentValuesOf(rewrite, rules, column)(assignment.value)
  const offered = offeredValues(rewrite, target, assignment, column)
  const sent = offered ? asOneValue(offered, own) : own
  const ownUses = ownColumnUses(rewrite, target, assignment, column)
  const rights = (name: RowName): Requirement[] => rightsOn(target, column, name)
  const denial = (where: Sql, failure: string): Requirement[] =>
    where === FALSE ? [] : [{ holds: notTrue(where), strategies: [], failure }]
  const madeOfMask = `the new value of "${column.name}" would be made from its mask`
  const deletion = deletionRequirements(target, column, sent)

  if (assignment.partial || ownUses.length > 0) {
    const isItself = ownUses[0] && onlyColumnIn(rewrite, assignment.value) === ownUses[0]
    if (
      isItself &&
      !assignment.partial &&
      ownUses[0]?.name !== undefined &&
      tests.isMasked !== FALSE
    )
      return { assignment, column, keeps: TRUE, before: [], after: () => [] }
    const readsMask = raisesVersion(rewrite, assignment, column) ? FALSE : tests.isMasked
    const before = [...rights(row), ...denial(readsMask, madeOfMask), ...deletion]
    return { assignment, column, keeps: FALSE, before, after: rights }
  }

  const clearsReference = and([tests.isNull(sent), refersToHiddenRow(rewrite, target, column)])
  const isDeliberate =
    isOnlyAssignment(rewrite, target, assignment) ||
    rewrite.inputs.keyNulls?.mixed.includes(column.name)
  const keeps = or([tests.isSentBack(sent), clearsReference])
  const isFromForm = !isSpeltOut(rewrite, target, sent) && !readsRow(rewrite, assignment, offered)
  const exempt = isFromForm ? keeps : FALSE
  const isEdited = or([
    tests.isEditedMask(sent),
    sent.kind === 'expression' && !offered && copiesMask(rewrite, target, column, assignment.value)
      ? TRUE
      : FALSE,
    offered?.some(({ kind }) => kind === 'edited') ? tests.deniesEdits : FALSE,
  ])
  const before = [
    ...unless(exempt, [...rights(row), ...deletion]),
    ...denial(isEdited, madeOfMask),
    ...denial(
      isDeliberate ? clearsReference : FALSE,
      `"${column.name}" refers to a hidden row, which a null would unlink`,
    ),
  ]
  const after = (name: RowName): Requirement[] =>
    unless(wasKept(target, column, name, exempt, offered ?? [sent]), rights(name))
  return { assignment, column, sent, keeps, before, after }
}

/** A soft delete needs no allow of `update`, but a deny of its columns still stops it. */
function rightsOn({ rules, action }: Target, column: Column, row: RowName): Requirement[] {
  const requirements = rules.cellRequirements('update', column, row)
  return action === 'delete'
    ? requirements.filter(({ strategies }) => strategies[0]?.effect === 'deny')
    : requirements
}

function unless(exempt: Sql, requirements: readonly Requirement[]): Requirement[] {
  return requirements
    .map((each) => ({ ...each, holds: or([each.holds, exempt]) }))
    .filter(({ holds }) => holds !== TRUE)
}

/** `excluded.phone` is what the rows offer. Where those differ in kind, each row is tested. */
function asOneValue(offered: readonly SentValue[], reference: SentValue): SentValue {
  const [first] = offered
  if (first && offered.length === 1 && first.kind !== 'expression' && first.kind !== 'default')
    return first.kind === 'value' || first.kind === 'document'
      ? { ...reference, kind: first.kind }
      : first
  if (offered.every(isTextMask)) return { ...reference, kind: 'literal' }
  return offered.every(({ kind }) => kind === 'null') ? { kind: 'null', sql: ['NULL'] } : reference
}

/** A lone `SET client = 'no access'` was written on purpose, so it needs the right to update. */
function isSpeltOut({ outline }: Rewrite, { write }: Target, sent: SentValue): boolean {
  const [only, second] = write.assignments
  return (
    isTextMask(sent) && !second && (outline.tokens[only?.value.from ?? -1] ?? END).kind === 'string'
  )
}

/** Whether the value reads a column. Then it needs the right to update, even if it equals the mask. */
function readsRow(
  { outline }: Rewrite,
  { value }: Assignment,
  offered: readonly SentValue[] | undefined,
): boolean {
  for (let at = value.from; !offered && at < value.to; at++)
    if (columnAt(outline, at) && !/^(TRUE|FALSE)$/.test(outline.tokens[at]?.key ?? '')) return true
  return false
}

/** `update(id, { vendor: null })` means to unlink, so ignoring its null would lose the write. */
function isOnlyAssignment(rewrite: Rewrite, target: Target, assignment: Assignment): boolean {
  const [column] = assignedColumns(rewrite, target, [assignment])
  const isOfRelation = (other: Column | undefined): boolean =>
    column?.references?.columns.some(([own]) => own === other?.name) === true
  return (
    rewrite.inputs.purpose === 'entity' &&
    target.write.verb === 'update' &&
    assignedColumns(rewrite, target, target.write.assignments).every(
      (other) => isOfRelation(other) || other?.ormRole !== undefined,
    )
  )
}

/** A test on the updated row: true if the user sent the mask back, so that the old value was kept. */
function wasKept(
  { rules }: Target,
  column: Column,
  row: RowName,
  keeps: Sql,
  sent: readonly SentValue[],
): Sql {
  if (keeps === TRUE || keeps === FALSE) return keeps
  // No right to update reads this column, so the check before the update is enough.
  if (!rules.conditionsOf('update').some(({ columns }) => columns.includes(column))) return TRUE
  const tests = new MaskTests(rules, column, row)
  const stored = rules.stored(column.name, row)
  const isNotStored = (each: SentValue): Sql => {
    if (each.kind === 'expression' || each.kind === 'default') return FALSE
    return isTextMask(each) ? TRUE : notTrue(tests.same(stored, each))
  }
  const isMask = (each: SentValue): Sql => (each.kind === 'null' ? TRUE : tests.isSentBack(each))
  const stayed = and(sent.map(isNotStored))
  return stayed === FALSE ? FALSE : and([stayed, or(sent.map(isMask))])
}
