// Counts the guarded texts that are sent to PostgreSQL, and names those that are worth preparing.
// A name is a hash of the text and the schema, so it never means another statement, whichever
// session a pooler picks. Values are always bound anew, so users share nothing but the text.
import { createHash, randomBytes } from 'node:crypto'
import { LRUCache } from 'lru-cache'
import type { Catalog } from '../../catalog/catalog'
import { loadSkewedColumns, type SkewedColumn } from '../../catalog/read-postgres-skew'
import type { Session } from '../../database'
import type { Preparer } from '../drivers/driver'
import { MAX_PREPARED_LENGTH, MAX_PREPARED_TEXTS, USES_BEFORE_PREPARING } from './limits'
import { hasUnusualValue, preparableOf, type Preparable } from './postgres-preparable'

export interface NamedText extends Preparable {
  readonly name: string
}

interface Entry {
  uses: number
  usesNeeded: number
  /** Makes a new name for a text whose prepared form has gone stale. */
  salt: string
  /** Worked out when it is first needed. Null for a text that is never prepared. */
  named?: NamedText | null
}

export class PostgresTexts implements Preparer {
  private readonly entries = new LRUCache<string, Entry>({ max: MAX_PREPARED_TEXTS })
  private known: { catalog: Catalog; digest: string; skewed: readonly SkewedColumn[] } | undefined

  count(text: string): void {
    if (text.length > MAX_PREPARED_LENGTH) return
    const entry = this.entries.get(text)
    if (entry) entry.uses++
    else this.entries.set(text, { uses: 1, usesNeeded: USES_BEFORE_PREPARING, salt: '' })
  }

  /** Nothing is prepared while the statistics can't be read. */
  async follow(catalog: Catalog, session: Session): Promise<void> {
    const skewed = await loadSkewedColumns(session).catch((error: unknown) => {
      this.known = undefined
      throw error
    })
    const digest =
      catalog === this.known?.catalog ? this.known.digest : hashOf(JSON.stringify(catalog.schema))
    this.known = { catalog, digest, skewed }
    for (const entry of this.entries.values()) entry.named = undefined
  }

  /** Undefined where the statement is to be sent plainly. */
  find(text: string, values: readonly unknown[]): NamedText | undefined {
    const entry = this.entries.peek(text)
    if (!entry || entry.uses <= entry.usesNeeded || !this.known) return undefined
    if (entry.named === undefined) {
      const { catalog, digest, skewed } = this.known
      const preparable = preparableOf(text, catalog, skewed)
      const name = `data_rbac_${hashOf(digest + entry.salt + text)}`
      entry.named = preparable ? { ...preparable, name } : null
    }
    return entry.named && !hasUnusualValue(entry.named, values) ? entry.named : undefined
  }

  /** For a text that failed when prepared, and not when plain. Each time, it waits twice as long. */
  rename(text: string, failed: NamedText): void {
    const entry = this.entries.peek(text)
    if (entry?.named?.name !== failed.name) return
    const salt = randomBytes(8).toString('hex')
    Object.assign(entry, { uses: 0, usesNeeded: entry.usesNeeded * 2, salt, named: undefined })
  }
}

const hashOf = (text: string): string =>
  createHash('sha256').update(text).digest('hex').slice(0, 32)
