// Lists what the rights require of a row, before and after a write. A check afterwards is left out
// only where no assigned column can change its outcome. An unknown column counts as one that can.

import { FALSE, or, signatureOf, sql } from '../../sql/fragment'
import type { Assignment } from '../../sql/outline'
import type { RowName } from '../../strategies/conditions/bound-condition'
import type { Action } from '../../policy/policy'
import type { Column } from '../../catalog/schema'
import type { Requirement } from '../../strategies/requirement'
import type { TableRules } from '../../strategies/table-rules'
import type { Rewrite } from '../rewrite'
import { assignedCells, updatedColumns } from './assigned-cells'
import { isAlwaysFilled } from './fills'
import { maskRequirements } from './inserted-masks'
import { keysAfterUpdate, keysBeforeUpdate, keysOfNewRow, setsUnfollowedKey } from './references'
import { resultRow } from './table-before'
import { assignedColumns, assignmentsTo, insertedColumns, isDefault, type Target } from './targets'
import type { KeyRequirement, WriteRequirement } from './verdicts'

function withAttempt(
  rules: TableRules,
  action: Action,
  requirements: readonly KeyRequirement[],
): WriteRequirement[] {
  const attempt = `${action === 'create' ? 'insert into' : action === 'delete' ? 'delete from' : action} "${rules.relation.name}"`
  return requirements.map((requirement) => ({ ...requirement, attempt }))
}

export function requiredOfRow({ rules }: Target, action: Action, row: RowName): WriteRequirement[] {
  return withAttempt(rules, action, rules.rowRequirements(action, row))
}

/** It names no strategy, whose message could tell what kind of row is hidden. */
export function requiredToBeReadable({ rules, row }: Target): WriteRequirement[] {
  if (rules.rowRequirements('read').length === 0) return []
  return withAttempt(rules, 'update', [
    { holds: rules.rows('read', row), strategies: [], failure: 'the key belongs to a hidden row' },
  ])
}

/** What a row must meet for these assignments, before they are made. */
export function requiredOfCells(
  rewrite: Rewrite,
  target: Target,
  assignments: readonly Assignment[],
): WriteRequirement[] {
  const cells = assignedCells(rewrite, target).filter((each) =>
    assignments.includes(each.assignment),
  )
  return withAttempt(target.rules, 'update', [
    ...cells.flatMap(({ before }) => before),
    ...keysBeforeUpdate(rewrite, target),
  ])
}

/** A foreign key's error doesn't say whether an upsert inserted or updated, so neither does this. */
function requiredOfUpdatedKeys(rewrite: Rewrite, target: Target, row: RowName): WriteRequirement[] {
  const action = target.write.verb === 'insert' ? 'create' : 'update'
  return withAttempt(target.rules, action, keysAfterUpdate(rewrite, target, row))
}

/**
 * Whether each row that an update reaches already meets what is asked of it afterwards. Only then
 * does a denied row show in a count of the rows that break the rights.
 */
export function reachesOnlyPassingRows(rewrite: Rewrite, target: Target): boolean {
  return !target.rules.hasAfter('update') && !setsUnfollowedKey(rewrite, target)
}

/** All that the rights ask of an updated row. */
export function requiredOfUpdatedRow(
  rewrite: Rewrite,
  target: Target,
  row: RowName,
): WriteRequirement[] {
  const result = resultRow(rewrite, target, row)
  const cells = assignedCells(rewrite, target).flatMap((cell) => cell.after(result))
  return [
    ...requiredOfUpdatedKeys(rewrite, target, result),
    ...requiredOfRow(target, 'update', result),
    ...withAttempt(target.rules, 'update', cells),
  ]
}

/** Whether setting the columns can change what the action's rights say of a row. */
export function canChangeRights(
  rules: TableRules,
  action: Action,
  columns: readonly (Column | undefined)[],
): boolean {
  return rules.conditionsOf(action).some((condition) => {
    if (condition.readsOwnTable || columns.includes(undefined)) return true
    return condition.columns.some((column) => column.computed || columns.includes(column))
  })
}

/** What an updated row must meet afterwards. Nothing, if it can't have stopped meeting it. */
export function requiredAfterUpdate(
  rewrite: Rewrite,
  target: Target,
  row: RowName,
): WriteRequirement[] {
  if (target.action === 'delete') return []
  const { rules } = target
  if (rules.hasAfter('update') || canChangeRights(rules, 'update', updatedColumns(rewrite, target)))
    return requiredOfUpdatedRow(rewrite, target, row)
  return requiredOfUpdatedKeys(rewrite, target, resultRow(rewrite, target, row))
}

/** What an inserted row must meet. A cell counts as set unless it is left to its default. */
export function requiredOfNewRow(
  rewrite: Rewrite,
  target: Target,
  row: RowName,
): WriteRequirement[] {
  const { rules, write } = target
  const result = resultRow(rewrite, target, row)
  const cells = insertedColumns(rewrite, target).flatMap((column, index) => {
    const requirements = column ? rules.cellRequirements('create', column, result) : []
    if (!column || requirements.length === 0 || isAlwaysFilled(rewrite, target, column)) return []
    if (write.rows?.every((values) => isDefault(rewrite, column, values[index]))) return []
    const [stored, fill] = [rules.stored(column.name, row), rules.fills.get(column)]
    const isNull = column.defaultSql === undefined ? sql`(${stored} IS NULL)` : FALSE
    const isUnset = fill ? sql`(${stored} = ${fill.sql})` : isNull
    return requirements.map((each) => ({ ...each, holds: or([isUnset, each.holds]) }))
  })
  const masks = maskRequirements(rewrite, target, row)
  // The keys come first, as a foreign key's own error would.
  return [
    ...withAttempt(rules, 'create', keysOfNewRow(rewrite, target, result)),
    ...requiredOfRow(target, 'create', result),
    ...withAttempt(rules, 'create', [...cells, ...masks]),
  ]
}

/** Whether every row in RETURNING is certain to be readable. Being writable doesn't imply that. */
export function returnsOnlyReadable(rewrite: Rewrite, target: Target): boolean {
  const { write, rules } = target
  if (!write.returning || write.verb === 'delete') return true
  const result = { ...rules.ownName, isResult: true }
  const implyReading = (action: 'create' | 'update'): boolean =>
    !rules.hasAfter(action) &&
    // A new row has a readable parent, but an update may unlink one.
    (action === 'create' || !rules.governance.following.has(rules.relation)) &&
    areSame(rules.rowRequirements(action, result), rules.rowRequirements('read', result))
  const updates = write.verb === 'update' || write.upserts.length > 0
  if (
    updates &&
    (target.action === 'delete' || !implyReading('update')) &&
    canChangeRights(rules, 'read', assignedColumns(rewrite, target, assignmentsTo(rewrite, target)))
  )
    return false
  return write.verb === 'update' || implyReading('create')
}

export function areSame(one: readonly Requirement[], other: readonly Requirement[]): boolean {
  const signature = (list: readonly Requirement[]): string =>
    list.map(({ holds }) => signatureOf(holds)).join('\0')
  return signature(one) === signature(other)
}
