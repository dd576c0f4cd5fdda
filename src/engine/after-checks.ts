// Checks written rows with further statements, where the write can't check them itself. A row that
// can't be found again counts as denied, and so does a verdict that is no number.
import { DataRbacError } from '../errors'
import {
  UPDATED,
  type AfterCheck,
  type RowCount,
  type LockedKeys,
  type OfferedKeys,
  type ReturnedKeys,
} from '../guard/plan'
import { keylessInsert } from '../guard/writes/mysql-insert'
import { isStoredAsGiven } from '../guard/writes/offered-key'
import { keyFilter, keyList } from '../guard/writes/row-keys'
import { withTableBefore } from '../guard/writes/table-before'
import { sql, type Sql } from '../sql/fragment'
import type { Row } from '../database'
import type { Result } from './connection'

export interface Writer {
  /** The application's parameters. */
  readonly values: readonly unknown[]
  /** MySQL reads the latest rows, and keeps others from changing them, only when asked to. */
  readonly locks: boolean
  /** Runs the planned write, or this one in its place. */
  write(statement?: Sql): Promise<Result>
  select(statement: Sql): Promise<Row[]>
  /** The first generated id, if the driver tells it. */
  insertIdOf(result: Result): number | string | undefined
  /** An unknown number gives the denial of a row that could not be found again. */
  denial(verdict: number): DataRbacError
}

interface Checker extends Writer {
  /** What a verdict's SELECT starts with, given the filter for all the written rows. */
  prefix(written: Sql | string): Sql | string
}

const LOST = -1

/** Writes, finds the rows again and throws if one is denied. The caller undoes the write then. */
export async function checkAfter(check: AfterCheck, given: Writer): Promise<Result> {
  const { before } = check
  const oldRows = before?.old ? await given.select(sql`${before.old.select}${lockOf(given)}`) : []
  const writer: Checker = {
    ...given,
    prefix: (written) => (before ? withTableBefore(before, oldRows, written) : ''),
  }
  switch (check.kind) {
    case 'returned':
      return byReturnedKeys(check, writer)
    case 'locked':
      return byLockedKeys(check, writer)
    case 'offered':
      return byOfferedKeys(check, writer)
    case 'row count':
      return byRowCount(check, writer)
  }
}

/** The same for report-only mode: the write runs as planned whatever becomes of the check. */
export async function observeAfter(
  check: AfterCheck,
  writer: Writer,
  report: (denial: DataRbacError) => void,
): Promise<Result> {
  let written: Promise<Result> | undefined
  const write = (): Promise<Result> => (written ??= writer.write())
  await checkAfter(check.kind === 'offered' ? { ...check, canCountRows: false } : check, {
    ...writer,
    write,
  }).catch((error: unknown) => {
    if (!(error instanceof DataRbacError)) return
    if (error.code === 'DATA_RBAC_WRITE_DENIED' || check.kind === 'locked') report(error)
  })
  return write()
}

const lockOf = ({ locks }: Writer): string => (locks ? ' FOR UPDATE' : '')

/** A driver's options and type parsers can make anything of a cell. What isn't a number denies. */
function numberIn(cell: unknown, writer: Writer): number {
  const text = String(cell)
  if (!/^\d+$/.test(text)) throw writer.denial(LOST)
  return Number(text)
}

/** Gives the number of rows that the filter finds. */
async function verify(
  writer: Checker,
  table: string,
  verdict: Sql,
  filter: Sql | string,
  written = filter,
): Promise<number> {
  const [row] = await writer.select(
    sql`${writer.prefix(written)}SELECT COUNT(*) AS found, MAX(${verdict}) AS verdict FROM ${table} WHERE ${filter}${lockOf(writer)}`,
  )
  const found = numberIn(row?.found, writer)
  const worst = found === 0 ? 0 : numberIn(row?.verdict, writer)
  if (worst !== 0) throw writer.denial(worst)
  return found
}

async function verifyKeys(
  writer: Checker,
  check: ReturnedKeys | LockedKeys,
  verdict: Sql,
  rows: readonly Row[],
  written = rows,
): Promise<void> {
  if (rows.length === 0) return
  const { table, keys } = check
  const { text, count } = keyFilter(keys, rows)
  const all = written === rows ? text : keyFilter(keys, written).text
  if ((await verify(writer, table, verdict, text, all)) === count) return
  throw (check.kind === 'locked' ? check.keyChanged?.() : undefined) ?? writer.denial(LOST)
}

async function byReturnedKeys(check: ReturnedKeys, writer: Checker): Promise<Result> {
  const result = await writer.write()
  if ((result.affected ?? 0) > result.records.length) throw writer.denial(LOST)
  const wasUpdated = (row: Row): boolean =>
    check.updateVerdict !== undefined && numberIn(row[UPDATED], writer) === 1
  await verifyKeys(
    writer,
    check,
    check.verdict,
    result.records.filter((row) => !wasUpdated(row)),
    result.records,
  )
  if (check.updateVerdict)
    await verifyKeys(
      writer,
      check,
      check.updateVerdict,
      result.records.filter(wasUpdated),
      result.records,
    )
  return result
}

async function byLockedKeys(check: LockedKeys, writer: Checker): Promise<Result> {
  const rows = await writer.select(sql`${check.select}${lockOf(writer)}`)
  const result = await writer.write(
    sql`${check.head} AND ${keyFilter(check.keys, rows).text} ${check.tail}`,
  )
  if (check.verdict) await verifyKeys(writer, check, check.verdict, rows)
  return result
}

async function byOfferedKeys(check: OfferedKeys, writer: Checker): Promise<Result> {
  const { table, offer, rowCount, onDuplicate, existingVerdict, generatedColumn } = check
  const isExact = offer?.parameters.every(([argument, column]) =>
    isStoredAsGiven(writer.values[argument], column),
  )
  if (!offer || !isExact) {
    if (generatedColumn) return byGeneratedKeys(check, generatedColumn, writer)
    if (check.canCountRows) return byRowCount(check, writer)
    throw keylessInsert(table)
  }
  // Locking keys that don't exist yet would make two such writes deadlock on the gap.
  const find = (filter: Sql | string, lock = ''): Promise<Row[]> =>
    writer.select(sql`SELECT ${keyList(offer.keys)} FROM ${table} WHERE ${filter}${lock}`)
  const seen = existingVerdict ? await find(offer.filter) : []
  const existing = keyFilter(
    offer.keys,
    seen.length > 0 ? await find(keyFilter(offer.keys, seen).text, lockOf(writer)) : [],
  )

  const result = await writer.write()
  const verdict = existingVerdict
    ? sql`CASE WHEN ${existing.text} THEN ${existingVerdict} ELSE ${check.verdict} END`
    : check.verdict
  const found = await verify(writer, table, verdict, offer.filter)
  const created =
    onDuplicate === 'fails'
      ? rowCount
      : onDuplicate === 'ignored'
        ? (result.affected ?? result.records.length)
        : 0
  if (found - existing.count < created) throw writer.denial(LOST)
  return result
}

/** InnoDB gives the rows of one VALUES list consecutive ids. */
async function byGeneratedKeys(
  { table, verdict, rowCount }: OfferedKeys,
  column: string,
  writer: Checker,
): Promise<Result> {
  const result = await writer.write()
  const told = writer.insertIdOf(result)
  const [row] =
    told === undefined ? await writer.select(['SELECT CAST(LAST_INSERT_ID() AS CHAR) AS id']) : []
  const first = BigInt((row?.id ?? told) as number | string)
  const range =
    rowCount === 1
      ? `= ${first}`
      : `BETWEEN ${first} AND ${first} + ${rowCount - 1} * @@auto_increment_increment`
  if ((await verify(writer, table, verdict, `${column} ${range}`)) !== rowCount)
    throw writer.denial(LOST)
  return result
}

async function byRowCount(
  { table, verdict }: RowCount | OfferedKeys,
  writer: Checker,
): Promise<Result> {
  const count = async (): Promise<Map<number, number>> => {
    const rows = await writer.select(
      sql`SELECT ${verdict} AS data_rbac_verdict, COUNT(*) AS found FROM ${table} GROUP BY 1${lockOf(writer)}`,
    )
    return new Map(
      rows.map((row) => [numberIn(row.data_rbac_verdict, writer), numberIn(row.found, writer)]),
    )
  }
  const before = await count()
  const result = await writer.write()
  for (const [number, found] of await count()) {
    if (number !== 0 && found > (before.get(number) ?? 0)) throw writer.denial(number)
  }
  return result
}
