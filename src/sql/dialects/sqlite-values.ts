import { isUint8Array } from 'node:util/types'
import { sql, value, type Sql } from '../fragment'
import { quoteWith } from './common'

/** A value as a literal with the type that better-sqlite3 would bind it as, and no affinity. */
export function sqliteConstant(value: unknown): string {
  if (value === null || value === undefined || Number.isNaN(value)) return 'NULL'
  if (typeof value === 'bigint') return `(${value})`
  if (typeof value === 'number') return `(${value.toExponential(16).replace('Infinity', '9e999')})`
  if (isUint8Array(value)) return `x'${Buffer.from(value).toString('hex')}'`
  if (typeof value !== 'string')
    throw new TypeError('SQLite can only bind numbers, strings, bigints, buffers and null.')
  const pieces = value.split('\0').map((piece) => quoteWith("'", piece))
  return `(${pieces.join(' || char(0) || ')})`
}

/** A list as one JSON text. A blob is its hexadecimal digits, in an array of its own. */
export function sqliteList(items: readonly unknown[]): string {
  const written = items.map((item) => {
    if (Buffer.isBuffer(item)) return `["${item.toString('hex')}"]`
    if (typeof item === 'bigint') return String(item)
    const isReal = typeof item === 'number' && !Number.isSafeInteger(item)
    return isReal ? item.toExponential() : JSON.stringify(item)
  })
  return `[${written.join()}]`
}

/** The keys go as one JSON text, since there may be more of them than a statement has parameters. */
export function sqliteHasKey(cell: Sql, keys: readonly unknown[], isBinary: boolean): Sql {
  const textOf = (key: unknown): string =>
    Buffer.isBuffer(key) ? key.toString('hex') : String(key)
  const list = JSON.stringify(keys.map((key) => (typeof key === 'number' ? key : textOf(key))))
  return sql`(${cell} IN (SELECT ${isBinary ? 'unhex(value)' : '+value'} FROM json_each(${value(list)})))`
}

/** Like the items of a list that is written out, a CASE has no affinity and no collation. */
export function sqliteItems(list: Sql): Sql {
  return sql`SELECT CASE type WHEN 'array' THEN unhex(value ->> 0) ELSE value END FROM json_each(${list})`
}
