import { createHash } from 'node:crypto'
import type { EntityManager } from 'typeorm'
import { Attribute, NAME_LENGTH, VALUE_LENGTH } from './entities'

/** How the policy names every attribute's table, also those not yet made. */
export const ATTRIBUTE_TABLES = 'a_*'

/** `email` is kept in `a_email`. Any other kind of name is hashed, so it never reaches SQL. */
export function tableOf(attribute: string): string {
  if (/^[a-z][a-z0-9_]{0,39}$/.test(attribute)) return `a_${attribute}`
  return `a__${createHash('sha256').update(attribute).digest('hex').slice(0, 32)}`
}

export async function listAttributes(manager: EntityManager): Promise<string[]> {
  return (await manager.find(Attribute)).map(({ name }) => name).sort()
}

export async function createAttributeTable(
  manager: EntityManager,
  attribute: string,
): Promise<void> {
  const { type } = manager.connection.options
  const exactText = type === 'mariadb' || type === 'mysql' ? 'collate utf8mb4_bin' : ''
  await manager.query(
    `create table if not exists ${tableOf(attribute)} (
       node_id varchar(${NAME_LENGTH}) not null primary key,
       value varchar(${VALUE_LENGTH}) not null
     ) ${exactText}`,
  )
}

/** All attributes' tables as one. `attribute` is a position in the list. */
export function allPairs(attributes: readonly string[], where = ''): string {
  const selects = attributes.map(
    (name, position) =>
      `select ${position} as attribute, node_id, value from ${tableOf(name)} ${where}`,
  )
  return selects.join(' union all ')
}
