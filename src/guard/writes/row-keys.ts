// Finds written rows again within their transaction. The database spells each key as a literal
// itself, since a key that the driver had rounded or converted would miss its row.

import type { Dialect } from '../../sql/dialect'
import type { Column, Relation } from '../../catalog/schema'
import { ADDED_PREFIX, type ResultRow, type RowKeys } from '../plan'

export function keysOf(
  relation: Relation,
  alias: string,
  dialect: Dialect,
  columns: readonly Column[],
): RowKeys {
  const of = (name: string): string => `${dialect.quote(alias)}.${dialect.quote(name)}`
  if (dialect.writes.rowIdentity === 'unique key')
    return {
      parts: columns.map((column) => ({
        stored: of(column.name),
        literal: mysqlLiteral(of(column.name), column),
      })),
    }
  if (dialect.writes.rowIdentity === 'rowid') {
    const rowId = [...dialect.systemColumns].find(
      (name) => !relation.columns.some((column) => dialect.columnKey(column.name) === name),
    )
    const names = relation.withoutRowId || !rowId ? relation.primaryKey : [rowId]
    return { parts: names.map((name) => ({ stored: of(name), literal: `quote(${of(name)})` })) }
  }
  const inPartition = `(CAST(${of('tableoid')} AS text) || CAST(${of('ctid')} AS text))`
  const stored = relation.sharesRowsWith?.length ? [of('ctid'), inPartition] : [of('ctid')]
  return {
    parts: stored.map((each) => ({ stored: each, literal: `quote_literal(${each})` })),
    separately: true,
  }
}

/** SQL that spells a cell as a literal, or gives NULL. Not for PostgreSQL, which needs none. */
export function literalOf(alias: string, column: Column, dialect: Dialect): string {
  const stored = `${dialect.quote(alias)}.${dialect.quote(column.name)}`
  return dialect.writes.rowIdentity === 'rowid' ? `quote(${stored})` : mysqlLiteral(stored, column)
}

function mysqlLiteral(stored: string, { kind, type }: Column): string {
  if (kind === 'number') return `CAST(${stored} AS CHAR)`
  const text =
    kind === 'text' || /char|binary|blob/.test(type) ? stored : `CONVERT(${stored} USING utf8mb4)`
  // MySQL 8.0 may compare it with the application's literal, which has the connection's collation.
  const collation = kind === 'text' ? `, ' COLLATE ', COLLATION(${text})` : ''
  return `CONCAT('_', CHARSET(${text}), ' X''', HEX(${text}), ''''${collation})`
}

const label = (index: number): string => `${ADDED_PREFIX}key_${index}`

/** The select list that gives `keyFilter` its rows. */
export function keyList({ parts }: RowKeys): string {
  return parts.map(({ literal }, index) => `${literal} AS ${label(index)}`).join(', ')
}

export function keyFilter(
  { parts, separately }: RowKeys,
  rows: readonly ResultRow[],
): { text: string; count: number } {
  const literals = (row: ResultRow): string[] => parts.map((_, index) => String(row[label(index)]))
  const tuple = (items: readonly string[]): string =>
    items.length === 1 ? (items[0] ?? '') : `(${items.join(', ')})`
  const keys = new Set(rows.map((row) => tuple(literals(row))))
  const conditions = separately
    ? parts.map(
        ({ stored }, index) =>
          `${stored} IN (${rows.map((row) => String(row[label(index)])).join(', ')})`,
      )
    : [`${tuple(parts.map(({ stored }) => stored))} IN (${[...keys].join(', ')})`]
  return { text: keys.size === 0 ? '1 = 0' : conditions.join(' AND '), count: keys.size }
}
