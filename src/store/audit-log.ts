import { messageOf } from '../errors'
import type { Events } from '../events'
import type { Logger } from '../logger'
import type { Session } from '../database'
import { entryOf } from './audit-entry'
import { createAuditQueue } from './audit-queue'
import { insertEntries, listEntries, pruneEntries, type Retention } from './audit-table'
import { positive } from './options'
import type { AuditEntry, AuditFilter, Page, PageRequest } from './types'
import { within } from './watch'

interface AuditLogOptions {
  readonly database: Session
  readonly events: Pick<Events, 'subscribe'>
  readonly logger: Logger
  readonly retentionDays?: number
  readonly maxEntries?: number
}

export interface AuditLog {
  /** Includes what this instance has yet to write. */
  list(request?: AuditFilter & PageRequest): Promise<Page<AuditEntry>>
  /** Never rejects: what can't be written waits for the next try. */
  flush(): Promise<void>
  close(): Promise<void>
}

const FLUSH_MS = 1_000
const PRUNE_MS = 60 * 60 * 1_000
const CLOSE_MS = 5_000
const BATCH_SIZE = 100

/** Writes events behind the requests' backs, so that no request waits for the log or fails by it. */
export function openAuditLog(options: AuditLogOptions): AuditLog {
  const { database, logger } = options
  const retention: Retention = {
    days: positive('auditRetentionDays', options.retentionDays, 90),
    maxEntries: positive('auditMaxEntries', options.maxEntries, 100_000),
  }
  const queue = createAuditQueue()
  let running: Promise<void> | undefined
  let isFailing = false
  let pruned = { at: -Infinity, writtenSince: 0 }

  async function write(): Promise<void> {
    const entries = queue.take()
    try {
      while (entries.length > 0) {
        await insertEntries(database, entries.slice(0, BATCH_SIZE))
        pruned.writtenSince += entries.splice(0, BATCH_SIZE).length
        isFailing = false
      }
      if (
        performance.now() - pruned.at > PRUNE_MS ||
        pruned.writtenSince > retention.maxEntries / 100
      ) {
        pruned = { at: performance.now(), writtenSince: 0 }
        await pruneEntries(database, retention)
      }
    } catch (error) {
      for (const entry of entries) queue.add(entry)
      if (!isFailing) logger.warn({ err: error }, `Cannot write the audit log: ${messageOf(error)}`)
      isFailing = true
    }
  }

  const start = (): Promise<void> => (running ??= write().finally(() => (running = undefined)))

  async function flush(): Promise<void> {
    await running
    await start()
  }

  const timer = setInterval(() => void start(), FLUSH_MS).unref()
  const unsubscribe = options.events.subscribe((event) => queue.add(entryOf(event)))

  return {
    flush,
    async list(request = {}) {
      await flush()
      return listEntries(database, request)
    },
    async close() {
      unsubscribe()
      clearInterval(timer)
      await within(CLOSE_MS, flush())
    },
  }
}
