import { sql, value, type Sql } from '../fragment'

/** What the store must know of a database. Released migrations are built from these. */
export interface StoreFacts {
  readonly longText: string
  readonly generatedKey: string
  readonly tableOptions?: string
  /** There is no CREATE INDEX IF NOT EXISTS, so indexes stand in CREATE TABLE. */
  readonly inlineIndexes?: boolean
  /** The store lives in the application's own schema, if it has one. */
  readonly usesOwnSchema?: boolean
  /** How instances take turns to migrate. With none, two may record the same migration. */
  readonly lock?: 'advisory' | 'named'
  /** The server drops the connection on a statement beyond `max_allowed_packet`. */
  readonly limitsPackets?: boolean
  /** A query that gives a row if the table exists. The name is one of our own. */
  findTable(name: string, schema?: string): Sql | string
}

export const postgresStore: StoreFacts = {
  longText: 'text',
  generatedKey: 'bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY',
  usesOwnSchema: true,
  lock: 'advisory',
  // Not to_regclass, whose cache may miss what the lock's last holder made.
  findTable: (name, schema) => sql`SELECT 1 FROM pg_catalog.pg_class c
    JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
    WHERE relname = '${name}' AND nspname = ${schema ? value(schema) : 'ANY (current_schemas(false))'}`,
}

export const mysqlStore: StoreFacts = {
  longText: 'longtext',
  generatedKey: 'bigint NOT NULL AUTO_INCREMENT PRIMARY KEY',
  tableOptions: ' ENGINE = InnoDB DEFAULT CHARACTER SET utf8mb4 COLLATE utf8mb4_bin',
  inlineIndexes: true,
  lock: 'named',
  limitsPackets: true,
  findTable: (name) =>
    `SELECT 1 FROM information_schema.tables WHERE table_schema = DATABASE() AND table_name = '${name}'`,
}

export const sqliteStore: StoreFacts = {
  longText: 'text',
  generatedKey: 'integer PRIMARY KEY',
  findTable: (name) => `SELECT 1 FROM sqlite_master WHERE name = '${name}'`,
}
