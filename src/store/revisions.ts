import { DataRbacError, invalidPolicy, problemAt } from '../errors'
import { join, sql, TRUE, value } from '../sql/fragment'
import type { Row, Session } from '../database'
import type { Policy } from '../policy/policy'
import { readPage } from './page'
import { asciiJson } from './stored-text'
import { tableOf } from './tables'
import type { Page, PageRequest, Revision } from './types'

/** How a document is encoded. Every later release must go on reading format 1. */
const FORMAT = 1
export const MAX_POLICY_BYTES = 32 * 1024 * 1024

/** The time tells two revisions of one number apart, as after restoring a backup. */
export type RevisionStamp = Pick<Revision, 'revision' | 'savedAt'>

export interface StoredRevision extends Revision {
  /** Undefined if the document is damaged, or from a later release. */
  readonly policy: Policy | undefined
}

const COLUMNS = 'revision, saved_at, author, comment, added, changed, removed'

export async function readHead(session: Session): Promise<RevisionStamp | undefined> {
  const [row] = await session.query(
    `SELECT revision, saved_at FROM ${tableOf(session, 'policies')} ORDER BY revision DESC LIMIT 1`,
  )
  return row && { revision: Number(row.revision), savedAt: String(row.saved_at) }
}

export async function readRevision(
  session: Session,
  revision: number,
): Promise<StoredRevision | undefined> {
  const [row] = await session.query(
    sql`SELECT ${COLUMNS}, format, document FROM ${tableOf(session, 'policies')}
      WHERE revision = ${value(revision)}`,
  )
  return row && { ...revisionOf(row), policy: decode(row) }
}

export function listRevisions(session: Session, page: PageRequest): Promise<Page<Revision>> {
  const older = page.before === undefined ? TRUE : sql`revision < ${value(page.before)}`
  const read = async (limit: string): Promise<Revision[]> => {
    const rows = await session.query(
      sql`SELECT ${COLUMNS} FROM ${tableOf(session, 'policies')}
        WHERE ${older} ORDER BY revision DESC LIMIT ${limit}`,
    )
    return rows.map(revisionOf)
  }
  return readPage(page, read, ({ revision }) => revision)
}

/**
 * One INSERT, so it is whole or absent however the process ends, and the primary key lets only one
 * of two writers through. False if another took the number.
 */
export async function insertRevision(
  session: Session,
  { revision, savedAt, author, comment, summary }: Revision,
  policy: Policy,
): Promise<boolean> {
  const document = asciiJson(policy)
  await checkSize(session, document)
  const { added, changed, removed } = summary
  const values = [revision, savedAt, author, comment, added, changed, removed, FORMAT, document]
  try {
    await session.query(
      sql`INSERT INTO ${tableOf(session, 'policies')} (${COLUMNS}, format, document)
        VALUES (${join(values.map(value), ', ')})`,
    )
    return true
  } catch (error) {
    const stored = await readRevision(session, revision).catch(() => undefined)
    if (!stored) throw error
    // The row is ours if only the server's answer was lost.
    const isOurs = stored.savedAt === savedAt && stored.author === author
    return isOurs && !isDuplicateKey(error) && asciiJson(stored.policy ?? null) === document
  }
}

export function unreadable(revision: number): DataRbacError {
  return new DataRbacError(
    'DATA_RBAC_UNAVAILABLE',
    `Revision ${revision} of the policy is damaged, or was saved by a later release of data-rbac. ` +
      'Upgrade, roll back or save a new policy.',
  )
}

function isDuplicateKey(error: unknown): boolean {
  const { code } = error as { code?: unknown }
  return code === '23505' || code === 'ER_DUP_ENTRY' || code === 'SQLITE_CONSTRAINT_PRIMARYKEY'
}

const SMALL_DOCUMENT = 256 * 1024
const REST_OF_PACKET = 8 * 1024

async function checkSize(session: Session, document: string): Promise<void> {
  const refuse = (limit: string): never => {
    throw invalidPolicy([problemAt([], `It takes ${document.length} bytes, and ${limit}.`)])
  }
  if (document.length > MAX_POLICY_BYTES) refuse(`the store holds at most ${MAX_POLICY_BYTES}`)
  if (!session.dialect.store.limitsPackets || document.length < SMALL_DOCUMENT) return
  const [row] = await session.query('SELECT @@max_allowed_packet AS bytes')
  const escapes = document.length - document.replace(/["'\\]/g, '').length
  if (document.length + escapes + REST_OF_PACKET > Number(row?.bytes)) {
    refuse(`the server's max_allowed_packet of ${Number(row?.bytes)} is too small for that`)
  }
}

function revisionOf(row: Row): Revision {
  return {
    revision: Number(row.revision),
    author: String(row.author),
    savedAt: String(row.saved_at),
    comment: String(row.comment),
    summary: {
      added: Number(row.added),
      changed: Number(row.changed),
      removed: Number(row.removed),
    },
  }
}

function decode(row: Row): Policy | undefined {
  if (Number(row.format) !== FORMAT) return undefined
  try {
    const document: unknown = JSON.parse(String(row.document))
    return typeof document === 'object' && document !== null ? (document as Policy) : undefined
  } catch {
    return undefined
  }
}
