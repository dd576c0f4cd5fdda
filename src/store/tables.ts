import type { Session } from '../database'
import { OWN_TABLE_PREFIX } from '../strategies/governance'

/** On PostgreSQL, the store lives in the DataSource's `schema` if it has one, as entities do. */
export interface StoreSession extends Session {
  readonly ownSchema?: string
}

export function tableOf(
  { dialect, ownSchema }: StoreSession,
  name: 'policies' | 'audit' | 'migrations',
): string {
  const schema = dialect.store.usesOwnSchema && ownSchema ? `${dialect.quote(ownSchema)}.` : ''
  return `${schema}${OWN_TABLE_PREFIX}${name}`
}
