// Counts the guarded texts that are sent to PostgreSQL, and names those that are worth preparing.
// A name is a hash of the text and the schema, so it never means another statement, whichever
// session a pooler picks. Values are always bound anew, so users share nothing but the text.
import { createHash, randomBytes } from 'node:crypto'
import { LRUCache } from 'lru-cache'
import type { Catalog } from '../../catalog/catalog'
import { loadSkewedColumns } from '../../catalog/read-postgres-skew'
import { loadUserTypes } from '../../catalog/read-postgres-types'
import type { Session } from '../../database'
import type { Preparer } from '../drivers/driver'
import { MAX_PREPARED_LENGTH, MAX_PREPARED_TEXTS, USES_BEFORE_PREPARING } from './limits'
import {
  hasUnusualValue,
  preparableOf,
  type DatabaseFacts,
  type Preparable,
} from './postgres-preparable'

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
  private turns = 0
  private known: (DatabaseFacts & { readonly digest: string }) | undefined

  count(text: string): void {
    if (text.length > MAX_PREPARED_LENGTH) return
    const entry = this.entries.get(text)
    if (entry) entry.uses++
    else this.entries.set(text, { uses: 1, usesNeeded: USES_BEFORE_PREPARING, salt: '' })
  }

  /** Nothing is prepared until the rest has been read, nor if that fails. */
  async follow(catalog: Catalog, version: string, session: Session): Promise<void> {
    const turn = ++this.turns
    this.known = undefined
    const [types, skewed] = [await loadUserTypes(session), await loadSkewedColumns(session)]
    if (turn !== this.turns) return
    this.known = { catalog, types, skewed, digest: hashOf(version) }
    for (const entry of this.entries.values()) entry.named = undefined
  }

  /** Undefined where the statement is to be sent plainly. */
  find(text: string, values: readonly unknown[]): NamedText | undefined {
    const entry = this.entries.peek(text)
    if (!entry || entry.uses <= entry.usesNeeded || !this.known) return undefined
    if (entry.named === undefined) {
      const preparable = preparableOf(text, this.known)
      const name = `data_rbac_${hashOf(this.known.digest + entry.salt + text)}`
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
