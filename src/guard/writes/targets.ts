// Tells which tables and columns a write sets. A column that the catalog lacks stays in the lists,
// as undefined, so that no caller can take it for harmless by not seeing it.

import type { Assignment, TableUse, Write } from '../../sql/outline'
import type { Span } from '../../sql/token'
import type { RowName } from '../../strategies/conditions/bound-condition'
import type { Action } from '../../policy/policy'
import type { Column } from '../../catalog/schema'
import type { TableRules } from '../../strategies/table-rules'
import { columnNamed, sameName, textOf, type Rewrite } from '../rewrite'

/** A table that a statement changes, and that needs guarding there. */
export interface Target {
  readonly write: Write
  readonly table: TableUse
  readonly rules: TableRules
  /** What the write's verb needs, except that a soft delete needs `delete`. */
  readonly action: Exclude<Action, 'read'>
  /** The grant withholds something that the write needs. Otherwise it only brings a mask. */
  readonly isRestricted: boolean
  /** The stored row's name in WHERE and SET. */
  readonly row: RowName
  /** And in RETURNING, where SQLite knows no alias. */
  readonly returnedRow: RowName
}

/** In MySQL, one write may change several of the tables that it lists. */
export function writtenTables(rewrite: Rewrite): Map<TableUse, Write> {
  const written = new Map<TableUse, Write>()
  for (const write of rewrite.outline.writes) {
    const { tables } = write.scope
    const isChanged = (table: TableUse): boolean => {
      if (table.form === 'target' || !rewrite.dialect.grammar.writesToJoins)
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

function assigns(rewrite: Rewrite, { columns }: Assignment, table: TableUse): boolean {
  const relation = rewrite.resolver.relationOf(table)
  if (table.form === 'target' || table.scope.tables.length === 1) return true
  return columns.some(({ qualifier, name }) =>
    qualifier === undefined
      ? !relation || columnNamed(rewrite, relation, name)
      : sameName(rewrite, qualifier, table.alias),
  )
}

/** A table and its rules, before it is known to be a `Target`. */
export type WrittenTable = Pick<Target, 'write' | 'table' | 'rules'>

/** The assignments of an update or an upsert that set this table's columns. */
export function assignmentsTo(rewrite: Rewrite, { write, table }: WrittenTable): Assignment[] {
  return [...write.assignments, ...write.upserts.flatMap((upsert) => upsert.assignments)].filter(
    (assignment) => assigns(rewrite, assignment, table),
  )
}

/** The columns that the assignments set in the target. Undefined stands for one that the catalog lacks. */
export function assignedColumns(
  rewrite: Rewrite,
  { table, rules }: WrittenTable,
  assignments: readonly Assignment[],
): (Column | undefined)[] {
  const own = assignments.filter((assignment) => assigns(rewrite, assignment, table))
  return own.flatMap(({ columns }) =>
    columns.map(({ name }) => columnNamed(rewrite, rules.relation, name)),
  )
}

/** In the order of the insert's values. */
export function insertedColumns(
  rewrite: Rewrite,
  { write, rules: { relation } }: WrittenTable,
): (Column | undefined)[] {
  if (write.columns) return write.columns.map((name) => columnNamed(rewrite, relation, name))
  const skipsComputed = rewrite.dialect.writes.skipsGeneratedColumns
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
  return !!dialect.writes.lacksDefaultKeyword && written === column.defaultSql
}
