import { isDate } from 'node:util/types'

/** A value as a literal of no type yet, which PostgreSQL reads as it would the bound value. */
export function postgresConstant(value: unknown): string {
  const text = textOf(value)
  if (text === undefined) return 'NULL'
  if (text.includes('\0')) throw new TypeError('PostgreSQL takes no text with a NUL character.')
  return `E'${text.replaceAll('\\', '\\\\').replaceAll("'", "''")}'`
}

/** The text that pg sends for a parameter. */
function textOf(value: unknown): string | undefined {
  if (value === null || value === undefined) return undefined
  if (typeof value !== 'object') return (value as string | number | bigint | boolean).toString()
  if (ArrayBuffer.isView(value))
    return `\\x${Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('hex')}`
  if (isDate(value)) return localTime(value)
  if (Array.isArray(value)) return `{${value.map(itemOf).join()}}`
  const { toPostgres } = value as { toPostgres?: (prepare: typeof textOf) => unknown }
  return toPostgres ? textOf(toPostgres.call(value, textOf)) : JSON.stringify(value)
}

function itemOf(item: unknown): string {
  const text = textOf(item)
  if (text === undefined) return 'NULL'
  return Array.isArray(item) ? text : `"${text.replace(/[\\"]/g, '\\$&')}"`
}

/** A column with no time zone takes the local clock's reading, and ignores the offset. */
function localTime(date: Date): string {
  const ahead = -date.getTimezoneOffset()
  const clock = new Date(date.getTime() + ahead * 60_000).toISOString().slice(0, -1)
  const offset = new Date(Math.abs(ahead) * 60_000).toISOString().slice(11, 16)
  return `${clock}${ahead < 0 ? '-' : '+'}${offset}`
}
