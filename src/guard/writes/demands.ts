import { or, signatureOf, sql, TRUE } from '../../sql/fragment'
import type { Assignment } from '../../sql/outline'
import type { RowName } from '../../strategies/conditions/bound-condition'
import type { Action } from '../../policy/policy'
import type { Column } from '../../catalog/schema'
import type { Requirement, TableRules } from '../../strategies/table-rules'
import type { Rewrite } from '../rewrite'
import { assignedCells } from './assigned-cells'
import { maskRequirements } from './inserted-masks'
import { assignedColumns, assignmentsTo, insertedColumns, isDefault, type Target } from './targets'
import type { Demand } from './verdicts'

function demanded(
  rules: TableRules,
  action: Action,
  requirements: readonly Requirement[],
): Demand[] {
  const attempt = `${action === 'create' ? 'insert into' : action === 'delete' ? 'delete from' : action} "${rules.relation.name}"`
  return requirements.map((requirement) => ({ ...requirement, attempt }))
}

export function rowDemands({ rules }: Target, action: Action, row: RowName): Demand[] {
  return demanded(rules, action, rules.rowRequirements(action, row))
}

/** It names no strategy, whose message could tell what kind of row is hidden. */
export function readableDemand({ rules, row }: Target): Demand[] {
  if (rules.rowRequirements('read').length === 0) return []
  return demanded(rules, 'update', [
    { holds: rules.rows('read', row), strategies: [], failure: 'the key belongs to a hidden row' },
  ])
}

/** The columns that an update or an upsert may change. */
export function updatedColumns(rewrite: Rewrite, target: Target): (Column | undefined)[] {
  return assignedCells(rewrite, target).flatMap(({ column, keeps }) =>
    keeps === TRUE ? [] : [column],
  )
}

/** What a row must meet for these assignments, before they are made. */
export function cellDemands(
  rewrite: Rewrite,
  target: Target,
  assignments: readonly Assignment[],
): Demand[] {
  const cells = assignedCells(rewrite, target).filter((each) =>
    assignments.includes(each.assignment),
  )
  return demanded(
    target.rules,
    'update',
    cells.flatMap(({ before }) => before),
  )
}

/** All that the rights ask of an updated row. */
export function updatedRowDemands(rewrite: Rewrite, target: Target, row: RowName): Demand[] {
  const cells = assignedCells(rewrite, target).flatMap((cell) => cell.after(row))
  return [...rowDemands(target, 'update', row), ...demanded(target.rules, 'update', cells)]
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
export function updateDemands(rewrite: Rewrite, target: Target, row: RowName): Demand[] {
  if (target.action === 'delete') return []
  if (!canChangeRights(target.rules, 'update', updatedColumns(rewrite, target))) return []
  return updatedRowDemands(rewrite, target, row)
}

/** What an inserted row must meet. A cell counts as set unless it is left to its default. */
export function createDemands(rewrite: Rewrite, target: Target, row: RowName): Demand[] {
  const { rules, write } = target
  const cells = insertedColumns(rewrite, target).flatMap((column, index) => {
    const requirements = column ? rules.cellRequirements('create', column, row) : []
    if (!column || requirements.length === 0) return []
    if (write.rows?.every((values) => isDefault(rewrite, column, values[index]))) return []
    if (column.defaultSql !== undefined) return requirements
    const isNull = sql`(${rules.stored(column.name, row)} IS NULL)`
    return requirements.map((requirement) => ({
      ...requirement,
      holds: or([isNull, requirement.holds]),
    }))
  })
  const masks = maskRequirements(rewrite, target, row)
  return [...rowDemands(target, 'create', row), ...demanded(rules, 'create', [...cells, ...masks])]
}

/** A user may be allowed to write a row that they may not read. */
export function returnsOnlyReadable(rewrite: Rewrite, target: Target): boolean {
  const { write, rules } = target
  if (!write.returning || write.verb === 'delete') return true
  const follows = (action: 'create' | 'update'): boolean =>
    areSame(rules.rowRequirements(action), rules.rowRequirements('read'))
  const updates = write.verb === 'update' || write.upserts.length > 0
  if (
    updates &&
    (target.action === 'delete' || !follows('update')) &&
    canChangeRights(rules, 'read', assignedColumns(rewrite, target, assignmentsTo(rewrite, target)))
  )
    return false
  return write.verb === 'update' || follows('create')
}

export function areSame(one: readonly Requirement[], other: readonly Requirement[]): boolean {
  const signature = (list: readonly Requirement[]): string =>
    list.map(({ holds }) => signatureOf(holds)).join('\0')
  return signature(one) === signature(other)
}
