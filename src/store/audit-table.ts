import { and, join, sql, value, type Sql } from '../sql/fragment'
import type { Row, Session } from '../database'
import { readPage } from './page'
import { escapeToAscii, storable } from './stored-text'
import { tableOf } from './tables'
import { AUDIT_KINDS } from './types'
import type { AuditEntry, AuditFilter, AuditKind, Page, PageRequest } from './types'

export const MAX_NAME_LENGTH = 200

/** An entry before it is written, with its details as JSON. */
export interface NewEntry extends Omit<AuditEntry, 'id' | 'details'> {
  readonly details: string
}

export interface Retention {
  readonly days: number
  /** For each kind, so that denials can't push policy changes out. */
  readonly maxEntries: number
}

const COLUMNS = 'happened_at, kind, user_id, function_name, summary, occurrences, details'
const DAY_MS = 24 * 60 * 60 * 1000

const MAX_COUNT = 2 ** 31 - 1
const UNTRANSLATABLE_CHARACTER = '22P05'

export async function insertEntries(session: Session, entries: readonly NewEntry[]): Promise<void> {
  const rows = entries.map(({ at, kind, user, function: name, summary, count, details }) => {
    return [at, kind, user, name, summary, Math.min(count, MAX_COUNT), details]
  })
  const insert = (encode: (cell: unknown) => unknown): Promise<unknown> => {
    const tuples = rows.map((row) => sql`(${join(row.map(encode).map(value), ', ')})`)
    return session.query(
      sql`INSERT INTO ${tableOf(session, 'audit')} (${COLUMNS}) VALUES ${join(tuples, ', ')}`,
    )
  }
  try {
    await insert((cell) => cell)
  } catch (error) {
    // Else one name that a LATIN1 database can't hold would stop the log for good.
    if ((error as { code?: unknown }).code !== UNTRANSLATABLE_CHARACTER) throw error
    await insert((cell) => (typeof cell === 'string' ? escapeToAscii(cell) : cell))
  }
}

export function listEntries(
  session: Session,
  request: AuditFilter & PageRequest,
): Promise<Page<AuditEntry>> {
  const read = async (limit: string): Promise<AuditEntry[]> => {
    const rows = await session.query(
      sql`SELECT id, ${COLUMNS} FROM ${tableOf(session, 'audit')}
        WHERE ${conditionOf(request)} ORDER BY id DESC LIMIT ${limit}`,
    )
    return rows.map(entryOf)
  }
  return readPage(request, read, ({ id }) => id)
}

export async function pruneEntries(session: Session, retention: Retention): Promise<void> {
  const oldest = value(new Date(Math.max(0, Date.now() - retention.days * DAY_MS)).toISOString())
  // Looking first spares SQLite a write lock when there is nothing to do.
  const expired = sql`FROM ${tableOf(session, 'audit')} WHERE happened_at < ${oldest}`
  if ((await session.query(sql`SELECT 1 ${expired} LIMIT 1`)).length > 0) {
    await session.query(sql`DELETE ${expired}`)
  }
  for (const kind of AUDIT_KINDS) {
    const ofKind = sql`FROM ${tableOf(session, 'audit')} WHERE kind = ${value(kind)}`
    const [surplus] = await session.query(
      sql`SELECT id ${ofKind} ORDER BY id DESC LIMIT 1 OFFSET ${String(retention.maxEntries)}`,
    )
    if (surplus) await session.query(sql`DELETE ${ofKind} AND id <= ${value(Number(surplus.id))}`)
  }
}

function conditionOf(request: AuditFilter & PageRequest): Sql {
  const { kind, user, function: name, text, from, until, before } = request
  const stored = (given: string): Sql => value(storable(given, MAX_NAME_LENGTH))
  const time = (given: string): Sql => value(new Date(given).toISOString())
  const tests: Sql[] = []
  if (kind !== undefined) tests.push(sql`kind = ${value(kind)}`)
  if (user !== undefined) tests.push(sql`user_id = ${stored(user)}`)
  if (name !== undefined) tests.push(sql`function_name = ${stored(name)}`)
  if (from !== undefined) tests.push(sql`happened_at >= ${time(from)}`)
  if (until !== undefined) tests.push(sql`happened_at < ${time(until)}`)
  if (before !== undefined) tests.push(sql`id < ${value(before)}`)
  if (text !== undefined) {
    const pattern = `%${storable(text, MAX_NAME_LENGTH).replace(/[!%_]/g, '!$&')}%`
    tests.push(sql`lower(summary) LIKE lower(${value(pattern)}) ESCAPE '!'`)
  }
  return and(tests)
}

function entryOf(row: Row): AuditEntry {
  return {
    id: Number(row.id),
    at: String(row.happened_at),
    kind: row.kind as AuditKind,
    user: row.user_id as string | null,
    function: row.function_name as string | null,
    summary: String(row.summary),
    count: Number(row.occurrences),
    details: JSON.parse(String(row.details)) as AuditEntry['details'],
  }
}
