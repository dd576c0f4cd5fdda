import { DataSource, type DataSourceOptions, type EntityManager } from 'typeorm'
import type { EntityTarget, ObjectLiteral, QueryDeepPartialEntity } from 'typeorm'
import { Credential } from './accounts'

/** The server that `url` names, or else a SQLite file. */
export function databaseOptions(url: string | undefined, file: string): DataSourceOptions {
  if (!url) return { type: 'better-sqlite3', database: file }
  if (url.startsWith('sqlite:')) {
    return { type: 'better-sqlite3', database: url.replace(/^sqlite:(\/\/)?/, '') }
  }
  if (/^postgres(ql)?:\/\//.test(url)) return { type: 'postgres', url }
  if (url.startsWith('mariadb://')) return { type: 'mariadb', url, charset: 'utf8mb4' }
  if (url.startsWith('mysql://')) return { type: 'mysql', url, charset: 'utf8mb4' }
  throw new Error('DATABASE_URL must start with postgres://, mariadb://, mysql:// or sqlite:')
}

/** By default MariaDB takes "cafe" and "Café" for the same text, and all emoji too. */
function compareTextExactly({ options, entityMetadatas }: DataSource): void {
  if (options.type !== 'mariadb' && options.type !== 'mysql') return
  for (const column of entityMetadatas.flatMap(({ columns }) => columns)) {
    if (column.type !== 'varchar') continue
    Object.assign(column, { charset: 'utf8mb4', collation: 'utf8mb4_bin' })
  }
}

/** `synchronize` drops the columns it doesn't know, so it runs only where none of our tables is. */
async function createTables(dataSource: DataSource): Promise<void> {
  const tables = dataSource.entityMetadatas.map(({ tableName }) => tableName)
  const runner = dataSource.createQueryRunner()
  const present: string[] = []
  try {
    for (const table of tables) if (await runner.hasTable(table)) present.push(table)
  } finally {
    await runner.release()
  }
  if (present.length === 0) return dataSource.synchronize()
  if (present.length < tables.length) {
    throw new Error(
      `The database already has ${present.join(', ')}. Give the example an empty one.`,
    )
  }
}

/**
 * Connects, and on first use creates the tables and seeds them. `entities` must include
 * `Credential`, and `seed` must call `seedCredentials`: that is how a seeded database is known.
 */
export async function openDatabase(
  options: DataSourceOptions,
  seed: (manager: EntityManager) => Promise<void>,
  { exactText = false } = {},
): Promise<DataSource> {
  const dataSource = await new DataSource(options).initialize()
  try {
    if (exactText) compareTextExactly(dataSource)
    await createTables(dataSource)
    if (!(await dataSource.manager.exists(Credential))) await dataSource.transaction(seed)
    return dataSource
  } catch (error) {
    await dataSource.destroy()
    throw error
  }
}

const ROWS_PER_INSERT = 500

/** Inserts sample data in batches, which stay under every driver's limit on parameters. */
export async function insertAll<Row extends ObjectLiteral>(
  manager: EntityManager,
  entity: EntityTarget<Row>,
  rows: readonly QueryDeepPartialEntity<Row>[],
): Promise<void> {
  for (let start = 0; start < rows.length; start += ROWS_PER_INSERT) {
    const batch = rows.slice(start, start + ROWS_PER_INSERT)
    await manager
      .createQueryBuilder()
      .insert()
      .into(entity)
      .values(batch)
      .updateEntity(false)
      .execute()
  }
}
