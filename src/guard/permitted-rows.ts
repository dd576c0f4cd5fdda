import { isDate } from 'node:util/types'
import { and, join, sql, value, type Sql } from '../sql/fragment'
import { driverValue } from '../strategies/bind'
import type { Row } from '../database'
import type { Action } from '../policy/policy'
import type { Column } from '../catalog/schema'
import type { TableRules } from '../strategies/table-rules'

type Key = readonly unknown[]

interface Question {
  readonly statement: Sql
  readonly matcher: (rows: readonly Row[]) => (key: Key) => boolean
}

/** Asks which of the rows with these primary keys the action reaches. */
export function permittedRows(rules: TableRules, action: Action, keys: readonly Key[]): Question {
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
    if (dialect.name === 'postgres') return sql`(${cellOf(column)} = ANY (${value(values)}))`
    if (dialect.name === 'mysql')
      return sql`(${cellOf(column)} IN (${join(values.map(value), ', ')}))`
    // SQLite takes at most 32,766 parameters.
    const list = value(
      JSON.stringify(values.map((each) => (typeof each === 'number' ? each : textOf(each)))),
    )
    const item = isBinary(column) ? 'unhex(value)' : '+value'
    return sql`(${cellOf(column)} IN (SELECT ${item} FROM json_each(${list})))`
  }
  const selected = columns.map((column, index) => {
    // The driver knows best which moment a stored time stands for.
    const isRaw = isBinary(column) || keys.some((key) => isDate(key[index]))
    return sql`${isRaw ? cellOf(column) : dialect.asText(cellOf(column))} AS ${`k${index}`}`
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
