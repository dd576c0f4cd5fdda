// Builds the query that asks which of some rows a user may act on. It finds readable rows only, and
// compares masked keys as the user reads them, so its answer shows no more than a SELECT would.

import { isDate } from 'node:util/types'
import { and, FALSE, join, sql, TRUE, type Sql } from '../sql/fragment'
import { driverValue } from '../strategies/bind'
import type { Action } from '../policy/policy'
import type { Column } from '../catalog/schema'
import type { TableRules } from '../strategies/table-rules'
import type { ResultRow } from './plan'

type Key = readonly unknown[]

interface RowsQuery {
  readonly statement: Sql
  readonly matcher: (rows: readonly ResultRow[]) => (key: Key) => boolean
}

/** Asks which of the rows with these primary keys the action reaches. For the nth of `cells`, `c<n>` is 1 where it reaches that too. */
export function permittedRows(
  rules: TableRules,
  action: Action,
  keys: readonly Key[],
  cells: readonly Column[] = [],
): RowsQuery {
  const {
    relation,
    governance: { catalog },
  } = rules
  const { dialect } = catalog
  const columns = relation.primaryKey.flatMap((name) => catalog.column(relation, name) ?? [])
  const cellOf = (column: Column): Sql => rules.cell(column) ?? rules.stored(column.name)
  const isAmong = (column: Column, index: number): Sql => {
    const given = [...new Set(keys.map((key) => driverValue(key[index], dialect)))]
    const values = column.kind === 'text' ? given.map(String) : given
    return dialect.lists.hasKey(cellOf(column), values, isBinary(column))
  }
  const selected = columns.map((column, index) => {
    // The driver knows best which moment a stored time stands for.
    const isRaw = isBinary(column) || keys.some((key) => isDate(key[index]))
    return sql`${isRaw ? cellOf(column) : dialect.asText(cellOf(column))} AS ${`k${index}`}`
  })
  // The tenant's column can only be given the value that it has.
  const wall =
    rules.tenantRows(rules.ownName) === TRUE ? undefined : rules.shape.policy.policy.tenant
  cells.forEach((column, index) => {
    const needed = and([
      ...rules.cellRequirements(action, column).map(({ holds }) => holds),
      column.ormRole === 'deleteDate' ? rules.rows('delete') : TRUE,
    ])
    const isFixed = wall && catalog.column(relation, wall.column) === column
    selected.push(sql`CASE WHEN ${isFixed ? FALSE : needed} THEN 1 ELSE 0 END AS ${`c${index}`}`)
  })
  const where = and([rules.rows('read'), rules.rows(action), ...columns.map(isAmong)])
  const identity = (key: Key): string =>
    JSON.stringify(
      key.map((part, index) => normalized(textOf(driverValue(part, dialect)), columns[index])),
    )

  return {
    statement: sql`SELECT ${join(selected, ', ')} FROM ${catalog.qualified(relation)} AS ${dialect.quote(relation.name)} WHERE ${where}`,
    matcher(rows) {
      const found = new Set(
        rows.map((row) => identity(columns.map((_, index) => row[`k${index}`]))),
      )
      return (key) => found.has(identity(key))
    },
  }
}

function isBinary({ type }: Column): boolean {
  return /binary|blob|bytea/i.test(type)
}

function normalized(text: string, column: Column | undefined): string {
  if (column?.type === 'uuid') return text.toLowerCase()
  return /^char(acter)?\(/.test(column?.type ?? '') ? text.trimEnd() : text
}

function textOf(part: unknown): string {
  if (isDate(part)) return String(part.getTime())
  return Buffer.isBuffer(part) ? part.toString('hex') : String(part)
}
