// A relation to a hidden row loads as null, and writing the entity back would clear the foreign
// key. So that null is treated like a mask: the stored key stays. Plain SQL reads the key itself,
// so there a NULL clears it.
// A null in an entity's property for the key itself is meant, too.

import { and, FALSE, sql, TRUE, type Sql } from '../../sql/fragment'
import type { Column } from '../../catalog/schema'
import type { TableRules } from '../../strategies/table-rules'
import type { Rewrite } from '../rewrite'
import { assignedColumns, assignmentsTo, type Target, type WrittenTable } from './targets'

const PARENT = 'data_rbac_parent'

/** The rules of the table that the column refers to, if some of its rows can load as null. */
function hidingParentOf(
  { inputs: { catalog, purpose, keyNulls }, resolver }: Rewrite,
  { name: own, references }: Column,
): TableRules | undefined {
  if (!references || (purpose !== 'persist' && purpose !== 'entity')) return undefined
  if (keyNulls?.meant.includes(own)) return undefined
  const parent = catalog.find(references.schema, references.table)
  const rules = parent && resolver.rulesOn(parent)
  const masksKey = rules?.maskedColumns.some(({ name }) =>
    references.columns.some(([, referenced]) => referenced === name),
  )
  return masksKey || rules?.rows('read') !== TRUE ? rules : undefined
}

export function mayClearHiddenReference(rewrite: Rewrite, written: WrittenTable): boolean {
  return assignedColumns(rewrite, written, assignmentsTo(rewrite, written)).some(
    (column) => column && hidingParentOf(rewrite, column),
  )
}

/** True for a row whose column refers to a row that the user can't read. */
export function refersToHiddenRow(rewrite: Rewrite, target: Target, column: Column): Sql {
  const { dialect, inputs } = rewrite
  const parentRules = hidingParentOf(rewrite, column)
  if (!parentRules) return FALSE
  const { relation: parent } = parentRules
  // MySQL, unlike MariaDB, lets an update read its own table only through a copy, and an
  // upsert only if the table has another name inside that copy.
  const row = { alias: PARENT, readsCopy: target.row.readsCopy, written: target.rules.relation }
  const source =
    row.readsCopy && parent === row.written
      ? `(SELECT * FROM ${inputs.catalog.qualified(parent)} AS ${PARENT} ${dialect.fence})`
      : inputs.catalog.qualified(parent)
  const pairs = (column.references?.columns ?? []).map(([own, referenced]) => {
    const key = inputs.catalog.column(parent, referenced)
    return {
      own: target.rules.stored(own, target.row),
      key: (key && parentRules.cell(key, row)) ?? parentRules.stored(referenced, row),
    }
  })
  const isVisible = and([
    ...pairs.map(({ own, key }) => sql`(${key} = ${own})`),
    parentRules.rows('read', row),
  ])
  return and([
    ...pairs.map(({ own }) => sql`(${own} IS NOT NULL)`),
    sql`(NOT EXISTS (SELECT 1 FROM ${source} AS ${PARENT} WHERE ${isVisible}))`,
  ])
}
