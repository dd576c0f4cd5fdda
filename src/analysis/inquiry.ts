import { setImmediate } from 'node:timers/promises'
import type { Sql } from '../sql/fragment'
import type { Catalog } from '../catalog/catalog'
import type { CompiledPolicy } from '../strategies/compiled-policy'
import type { Database, Row } from '../database'
import { Governance } from '../strategies/governance'

/** A policy, live or draft, and the database that it governs. */
export interface Subject {
  readonly database: Database
  readonly catalog: Catalog
  readonly compiled: CompiledPolicy
}

export interface InquiryOptions {
  /** The moment to reason from, and the value of `:now`. The present by default. */
  readonly now?: Date
  /** How long one query may run: 30,000 ms by default. SQLite can't cancel a query. */
  readonly timeoutMs?: number
  /** Stops the work before its next step, and rejects with the signal's reason. */
  readonly signal?: AbortSignal
}

/** One analysis or trace. */
export interface Inquiry extends Omit<Subject, 'database'> {
  readonly governance: Governance
  readonly now: Date
  /** Read-only, and limited in time. */
  query(statement: Sql | string): Promise<Row[]>
  /** After a failed query: throws unless the fault was that query's own. */
  assertReachable(): Promise<void>
  /** Lets the application's requests run, if it is their turn. */
  breathe(): Promise<void>
}

const DEFAULT_TIMEOUT_MS = 30_000
const TURN_MS = 20

export function openInquiry(
  { database, catalog, compiled }: Subject,
  options: InquiryOptions,
): Inquiry {
  const { now = new Date(), timeoutMs = DEFAULT_TIMEOUT_MS, signal } = options
  if (Number.isNaN(now.getTime())) throw new TypeError('The option "now" must be a valid Date.')
  signal?.throwIfAborted()
  let turnStart = performance.now()
  const query: Inquiry['query'] = async (statement) => {
    signal?.throwIfAborted()
    return database.session({ readOnly: true, timeoutMs }, (session) => session.query(statement))
  }
  return {
    catalog,
    compiled,
    governance: Governance.of(compiled, catalog),
    now,
    query,
    assertReachable: async () => void (await query('SELECT 1')),
    async breathe() {
      if (performance.now() - turnStart > TURN_MS) {
        await setImmediate()
        turnStart = performance.now()
      }
      signal?.throwIfAborted()
    },
  }
}
