import { or, signatureOf, sql } from '../../sql/fragment'
import type { Span } from '../../sql/token'
import type { RowName } from '../../strategies/bound-condition'
import type { Action } from '../../strategies/policy'
import type { Column } from '../../strategies/schema'
import type { Requirement, TableRules } from '../../strategies/table-rules'
import { columnNamed, textOf, type Rewrite } from '../rewrite'
import { assignedColumns, type Target } from './targets'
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

/** The columns that an update or an upsert sets. */
export function updatedColumns(rewrite: Rewrite, target: Target): (Column | undefined)[] {
  const { assignments, upserts } = target.write
  return assignedColumns(rewrite, target, [
    ...assignments,
    ...upserts.flatMap((upsert) => upsert.assignments),
  ])
}

export function cellDemands(
  { rules }: Target,
  columns: readonly (Column | undefined)[],
  row: RowName,
): Demand[] {
  const known = [...new Set(columns)].flatMap((column) => column ?? [])
  return demanded(
    rules,
    'update',
    known.flatMap((column) => rules.cellRequirements('update', column, row)),
  )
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
  const columns = updatedColumns(rewrite, target)
  if (!canChangeRights(target.rules, 'update', columns)) return []
  return [...rowDemands(target, 'update', row), ...cellDemands(target, columns, row)]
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
  return [...rowDemands(target, 'create', row), ...demanded(rules, 'create', cells)]
}

/** In the order of the insert's values. */
export function insertedColumns(
  rewrite: Rewrite,
  { write, rules: { relation } }: Target,
): (Column | undefined)[] {
  if (write.columns) return write.columns.map((name) => columnNamed(rewrite, relation, name))
  const skipsComputed = rewrite.dialect.name === 'sqlite'
  return relation.columns.filter(
    ({ invisible, computed }) => !invisible && !(computed && skipsComputed),
  )
}

export function isDefault(
  { outline, dialect }: Rewrite,
  column: Column,
  value: Span | undefined,
): boolean {
  if (!value) return true
  const written = textOf(outline, value)
  if (/^default$/i.test(written) || (column.autoIncrement && /^null$/i.test(written))) return true
  // SQLite has no DEFAULT among values, so TypeORM spells the default out.
  return dialect.name === 'sqlite' && written === column.defaultSql
}

export function areSame(one: readonly Requirement[], other: readonly Requirement[]): boolean {
  const signature = (list: readonly Requirement[]): string =>
    list.map(({ holds }) => signatureOf(holds)).join('\0')
  return signature(one) === signature(other)
}
