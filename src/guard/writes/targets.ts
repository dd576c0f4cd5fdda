import { unsupportedSql } from '../../errors'
import type { Assignment, TableUse, Write } from '../../sql/outline'
import type { RowName } from '../../strategies/bound-condition'
import type { Action } from '../../strategies/policy'
import type { Column } from '../../strategies/schema'
import type { TableRules } from '../../strategies/table-rules'
import { columnNamed, sameName, type Rewrite } from '../rewrite'

/** A table that a statement changes, and on which the grant withholds something that it needs. */
export interface Target {
  readonly write: Write
  readonly table: TableUse
  readonly rules: TableRules
  /** The stored row's name in WHERE and SET. */
  readonly row: RowName
  /** And in RETURNING, where SQLite knows no alias. */
  readonly returnedRow: RowName
}

const ACTION_OF = { insert: 'create', update: 'update', delete: 'delete' } as const

/** In MySQL, one write may change several of the tables that it lists. */
export function writtenTables(rewrite: Rewrite): Map<TableUse, Write> {
  const written = new Map<TableUse, Write>()
  for (const write of rewrite.outline.writes) {
    const { tables } = write.scope
    const isChanged = (table: TableUse): boolean => {
      if (table.form === 'target' || rewrite.dialect.name !== 'mysql')
        return table.form === 'target'
      // The server may match this alias in any case.
      if (write.deleteFrom)
        return write.deleteFrom.some((alias) => alias.toLowerCase() === table.alias.toLowerCase())
      return (
        tables.length === 1 ||
        write.assignments.some((assignment) => assigns(rewrite, assignment, table))
      )
    }
    for (const table of tables) if (!table.cte && isChanged(table)) written.set(table, write)
  }
  return written
}

export function assigns(rewrite: Rewrite, { columns }: Assignment, table: TableUse): boolean {
  const relation = rewrite.sources.relationOf(table)
  if (table.form === 'target' || table.scope.tables.length === 1) return true
  return columns.some(({ qualifier, name }) =>
    qualifier === undefined
      ? !relation || columnNamed(rewrite, relation, name)
      : sameName(rewrite, qualifier, table.alias),
  )
}

export function restrictedTargets(
  rewrite: Rewrite,
  written: ReadonlyMap<TableUse, Write>,
): Target[] {
  return [...written].flatMap(([table, write]) => {
    const rules = rewrite.sources.rulesOf(table)
    if (!rules || actionsOf(write).every((action) => rules.isOpen(action))) return []
    refuseUncheckable(write, rules)
    const changesRows = write.verb !== 'insert' || write.upserts.length > 0
    const row = { alias: table.alias, readsCopy: rewrite.dialect.server === 'mysql' && changesRows }
    const returnedRow = rewrite.dialect.name === 'sqlite' ? { alias: table.name } : row
    return [{ write, table, rules, row, returnedRow }]
  })
}

function actionsOf({ verb, upserts, returning, modifiers }: Write): Action[] {
  const actions: Action[] = [ACTION_OF[verb]]
  if (upserts.length > 0) actions.push('update')
  if (modifiers.has('REPLACE')) actions.push('update', 'delete')
  if (actions.length > 1 || verb !== 'insert' || returning) actions.push('read')
  return actions
}

function refuseUncheckable({ modifiers, nested, upserts }: Write, { relation }: TableRules): void {
  const refuse = (construct: string, wayOut: string): never => {
    throw unsupportedSql(`${construct} on the restricted table "${relation.name}"`, wayOut)
  }
  if (modifiers.has('REPLACE'))
    refuse('REPLACE, which may delete a hidden row,', 'Use an upsert, such as repository.upsert().')
  if (nested) refuse('a write inside a CTE', 'Send it as a statement of its own, with RETURNING.')
  if (modifiers.has('IGNORE') && upserts.length > 0)
    refuse('IGNORE together with an upsert', 'Leave out IGNORE.')
}

/** The columns that the assignments set in the target. Undefined stands for one that the catalog lacks. */
export function assignedColumns(
  rewrite: Rewrite,
  { table, rules }: Target,
  assignments: readonly Assignment[],
): (Column | undefined)[] {
  const own = assignments.filter((assignment) => assigns(rewrite, assignment, table))
  return own.flatMap(({ columns }) =>
    columns.map(({ name }) => columnNamed(rewrite, rules.relation, name) ?? undefined),
  )
}
