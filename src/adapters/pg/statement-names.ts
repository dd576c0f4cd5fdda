// pg prepares a named statement once on each client, and from then on sends only the name. So a
// rewritten text gets a name of its own, which no other text has, and the application's name only
// ever stands for the application's text.
import { createHash } from 'node:crypto'
import { LRUCache } from 'lru-cache'
import type { PgClient } from './types'

const LIMITS = {
  maxSize: 4 * 1024 * 1024,
  sizeCalculation: (value: string, key: string) => value.length + key.length,
}

export class StatementNames {
  private readonly texts = new LRUCache<string, string>(LIMITS)
  private readonly names = new LRUCache<string, string>(LIMITS)

  /** A name may come without its text, once it has come with it. */
  textOf(name: string, text: string | undefined, { connection }: PgClient): string | undefined {
    if (!text) return connection?.parsedStatements?.[name] ?? this.texts.get(name)
    this.texts.set(name, text)
    return text
  }

  ofRewritten(text: string): string {
    let name = this.names.get(text)
    if (!name) {
      name = `data_rbac_named_${createHash('sha256').update(text).digest('base64url')}`
      this.names.set(text, name)
    }
    return name
  }
}
