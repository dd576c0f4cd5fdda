// Checks the foreign keys that a write sets, for `follows`, `checkReferences` and `tenant`. A key
// must be NULL or point at a permitted row; only a new row of a table that follows needs its parent.
// An update to a constant is tested before it is made, and passes if the key already has that value.
// Anything else is tested on the stored row.

import type { Column } from '../../catalog/schema'
import { and, FALSE, or, sql, TRUE, type Sql } from '../../sql/fragment'
import type { RowName } from '../../strategies/conditions/bound-condition'
import type { ReferenceRule } from '../../strategies/parent-rules'
import type { Rewrite } from '../rewrite'
import { assignedCells, updatedColumns, type AssignedCell } from './assigned-cells'
import { isAlwaysFilled } from './fills'
import { insertedValues, offeredValues } from './inserted-masks'
import type { SentValue } from './sent-values'
import {
  assignedColumns,
  assignmentsTo,
  insertedColumns,
  type Target,
  type WrittenTable,
} from './targets'
import type { KeyRequirement } from './verdicts'

export function setsCheckedKey(rewrite: Rewrite, written: WrittenTable): boolean {
  const { write, rules } = written
  if (write.verb === 'insert') return rules.references.length > 0
  const assigned = assignedColumns(rewrite, written, assignmentsTo(rewrite, written))
  return assigned.length > 0 && rules.references.some((rule) => isAmong(rule, assigned))
}

/** A generated key changes with the columns that it is made of. */
function isAmong({ condition }: ReferenceRule, columns: readonly (Column | undefined)[]): boolean {
  return condition.columns.some((column) => column.computed || columns.includes(column))
}

/** Whether an update or an upsert sets a key that the row need not have met before. */
export function setsUnfollowedKey(rewrite: Rewrite, target: Target): boolean {
  return rulesSetByUpdate(rewrite, target).some(({ link }) => !link)
}

function rulesSetByUpdate(rewrite: Rewrite, target: Target): ReferenceRule[] {
  const changed = updatedColumns(rewrite, target)
  return target.rules.references.filter((rule) => changed.length > 0 && isAmong(rule, changed))
}

function requirementOf({ condition, failure }: ReferenceRule, holds: Sql): KeyRequirement[] {
  const { readsOwnTable } = condition
  return holds === TRUE ? [] : [{ holds, strategies: [], failure, readsOwnTable }]
}

/**
 * For a key that is tested on the stored row. A foreign key's error may come first then, and about
 * any of the keys. So the denial names them all, or it would tell a missing row from a hidden one.
 */
function storedKeyRequirement(
  rewrite: Rewrite,
  target: Target,
  rule: ReferenceRule,
  holds: Sql,
): KeyRequirement[] {
  const { write, rules } = target
  const isCheckedLate =
    rewrite.dialect.writes.checkedIn !== 'returning' ||
    [
      ...rules.references.map(({ condition }) => condition),
      ...rules.conditionsOf('create'),
      ...rules.conditionsOf('update'),
    ].some(({ readsOwnTable }) => readsOwnTable)
  const updated = rulesSetByUpdate(rewrite, target)
  const isSet = (each: ReferenceRule): boolean =>
    each === rule ||
    updated.includes(each) ||
    (write.verb === 'insert' && !isUnset(rewrite, target, each))
  const named = isCheckedLate && holds !== FALSE ? rules.references.filter(isSet) : [rule]
  const failure = named.map((each) => each.failure).join(', and ')
  const { constraint } = rule.condition.key
  return requirementOf(rule, holds).map((each) => ({ ...each, failure, constraint }))
}

export function keysOfNewRow(rewrite: Rewrite, target: Target, row: RowName): KeyRequirement[] {
  return target.rules.references.flatMap((rule) => {
    const { condition, link } = rule
    const needsParent = link !== undefined && !link.opensOrphans
    if (isUnset(rewrite, target, rule)) return requirementOf(rule, needsParent ? FALSE : TRUE)
    // The policy's own values need not point at rows that the user can read.
    if (!link && condition.columns.every((column) => isAlwaysFilled(rewrite, target, column)))
      return []
    const isFilled = and(
      condition.columns.map((column) => {
        const fill = link ? undefined : target.rules.fills.get(column)
        return fill ? sql`(${target.rules.stored(column.name, row)} = ${fill.sql})` : FALSE
      }),
    )
    const holds = or([
      needsParent ? FALSE : condition.isUnset(row),
      isFilled,
      condition.holds(rowFor(rule, row)),
    ])
    return storedKeyRequirement(rewrite, target, rule, holds)
  })
}

/** Whether the key is NULL in every new row. */
function isUnset(rewrite: Rewrite, target: Target, { condition }: ReferenceRule): boolean {
  return condition.columns.some((column) => isAlwaysNull(rewrite, target, column))
}

function isAlwaysNull(rewrite: Rewrite, target: Target, column: Column): boolean {
  if (target.rules.fills.has(column) || column.computed || column.autoIncrement || !column.nullable)
    return false
  const hasNoDefault = column.defaultSql === undefined
  if (!insertedColumns(rewrite, target).includes(column)) return hasNoDefault
  const values = insertedValues(rewrite, target, column)
  return (
    values.length > 0 &&
    values.every(({ kind }) => kind === 'null' || (kind === 'default' && hasNoDefault))
  )
}

/** The cells of the key that an update or an upsert may change. */
function changedCells(
  rewrite: Rewrite,
  target: Target,
  { condition }: ReferenceRule,
): AssignedCell[] {
  return assignedCells(rewrite, target).filter(
    ({ column, keeps }) => column && keeps !== TRUE && condition.columns.includes(column),
  )
}

/** The constant that each of the cells gets. Undefined if only the database can tell. */
function constantsOf(
  rewrite: Rewrite,
  target: Target,
  rule: ReferenceRule,
): Map<Column | undefined, { cell: AssignedCell; sent: SentValue }> | undefined {
  const found = new Map<Column | undefined, { cell: AssignedCell; sent: SentValue }>()
  if (rule.condition.columns.some(({ computed }) => computed)) return undefined
  // Only one of several upsert clauses runs, so their values don't make one key.
  if (target.write.upserts.length > 1) return undefined
  for (const cell of changedCells(rewrite, target, rule)) {
    const { column, assignment } = cell
    const offered = column && offeredValues(rewrite, target, assignment, column)
    const sent = offered?.length === 1 ? offered[0] : cell.sent
    const isKnown = sent && sent.kind !== 'expression' && sent.kind !== 'default'
    const isFilled = column && offered && sent?.kind === 'null' && target.rules.fills.has(column)
    if (!isKnown || isFilled || found.has(column)) return undefined
    found.set(column, { cell, sent })
  }
  return found
}

export function keysBeforeUpdate(rewrite: Rewrite, target: Target): KeyRequirement[] {
  const { rules, row } = target
  return rules.references.flatMap((rule) => {
    const constants = constantsOf(rewrite, target, rule)
    const changes = [...(constants?.values() ?? [])]
    if (!constants || changes.every(({ sent }) => sent.kind === 'null')) return []
    const { columns } = rule.condition
    const values = columns.map((column) => {
      const change = constants.get(column)
      const stored = rules.stored(column.name, row)
      if (!change) return stored
      const value = comparable(rewrite, column, change.sent)
      return change.cell.keeps === FALSE
        ? value
        : sql`(CASE WHEN ${change.cell.keeps} THEN ${stored} ELSE ${value} END)`
    })
    const isGiven = (column: Column): boolean => {
      const change = constants.get(column)
      return change?.cell.keeps === FALSE && change.sent.kind !== 'null'
    }
    const hasNull = or(
      columns.map((column, index) =>
        isGiven(column) ? FALSE : sql`(${values[index] ?? 'NULL'} IS NULL)`,
      ),
    )
    // Compared with the cell as it reads, or a denial would tell a wrong guess at a masked key.
    const stays = and(
      [...constants].map(([column, { cell, sent }]) => {
        if (!column || sent.kind === 'null') return cell.keeps
        const shown = rules.cell(column, row) ?? rules.stored(column.name, row)
        const isSame =
          rules.readsAsText(column) && column.kind !== 'text'
            ? FALSE
            : sql`(${shown} = ${comparable(rewrite, column, sent)})`
        return or([cell.keeps, isSame])
      }),
    )
    const found = rule.condition.holdsFor(values, row, columns.every(isGiven))
    return requirementOf(rule, or([hasNull, stays, found]))
  })
}

/** Beside a number, MySQL takes any text that is no number for 0, and so for a match. */
function comparable({ dialect }: Rewrite, column: Column, sent: SentValue): Sql {
  if (sent.kind === 'null') return ['NULL']
  return dialect.typing.turnsTextIntoNumbers && column.kind === 'text'
    ? sql`CONCAT(${sent.sql})`
    : sent.sql
}

/** The rules whose key an update sets to a value that only the database can tell. */
export function rulesAfterUpdate(rewrite: Rewrite, target: Target): ReferenceRule[] {
  return rulesSetByUpdate(rewrite, target).filter((rule) => !constantsOf(rewrite, target, rule))
}

export function keysAfterUpdate(rewrite: Rewrite, target: Target, row: RowName): KeyRequirement[] {
  return rulesAfterUpdate(rewrite, target).flatMap((rule) => {
    const holds = or([rule.condition.isUnset(row), rule.condition.holds(rowFor(rule, row))])
    return storedKeyRequirement(rewrite, target, rule, holds)
  })
}

/** A key to the same table may point at a row that the statement itself writes. */
export function pointsAtOtherTable({ condition }: ReferenceRule): boolean {
  return condition.key.parent !== condition.child
}

function rowFor(rule: ReferenceRule, row: RowName): RowName {
  return pointsAtOtherTable(rule) ? row : { ...row, tableBefore: undefined }
}
