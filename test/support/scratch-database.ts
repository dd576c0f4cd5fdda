import { randomBytes } from 'node:crypto'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { DataSource, type DataSourceOptions } from 'typeorm'

export type DatabaseName = 'sqlite' | 'postgres' | 'mariadb' | 'mysql' | 'mysql8'

export interface ScratchDatabase {
  /** Those of a DataSource on it. */
  readonly options: DataSourceOptions
  connect(more?: Partial<DataSourceOptions>): Promise<DataSource>
  /** Closes what `connect` opened, and removes the database. */
  drop(): Promise<void>
}

interface Created {
  readonly options: DataSourceOptions
  remove(): Promise<void> | void
}

const serverUrls = {
  postgres: process.env.POSTGRES_URL,
  mariadb: process.env.MARIADB_URL,
  // TypeORM's type `mysql` on a MariaDB server, which then sends no RETURNING.
  mysql: process.env.MARIADB_URL,
  mysql8: process.env.MYSQL_URL,
}

export const isAvailable = (name: DatabaseName): boolean =>
  name === 'sqlite' || Boolean(serverUrls[name])

/** Makes an empty database of its own, for a test or a benchmark. */
export async function createDatabase(name: DatabaseName): Promise<ScratchDatabase> {
  const { options, remove } = name === 'sqlite' ? createFile() : await createOnServer(name)
  const opened: DataSource[] = []
  return {
    options,
    async connect(more = {}) {
      const dataSource = new DataSource({ ...options, ...more } as DataSourceOptions)
      opened.push(await dataSource.initialize())
      return dataSource
    },
    async drop() {
      for (const dataSource of opened) if (dataSource.isInitialized) await dataSource.destroy()
      await remove()
    },
  }
}

function createFile(): Created {
  const folder = mkdtempSync(join(tmpdir(), 'data-rbac-'))
  return {
    options: { type: 'better-sqlite3', database: join(folder, 'test.sqlite') },
    remove: () => rmSync(folder, { recursive: true }),
  }
}

async function createOnServer(name: keyof typeof serverUrls): Promise<Created> {
  const type = name === 'mysql8' ? 'mysql' : name
  const database = `data_rbac_test_${randomBytes(6).toString('hex')}`
  const serverUrl = serverUrls[name] ?? ''
  const onServer = async (statement: string): Promise<void> => {
    const server = await new DataSource({ type, url: serverUrl }).initialize()
    await server.query(statement).finally(() => server.destroy())
  }
  await onServer(`create database ${database}`)
  const url = new URL(serverUrl)
  url.pathname = `/${database}`
  // By default, TypeORM 0.3 calls spatial functions that MySQL 8 has dropped.
  const spatial = name === 'mysql8' ? { legacySpatialSupport: false } : {}
  return {
    options: { type, url: url.href, ...spatial },
    remove: () => onServer(`drop database ${database}${type === 'postgres' ? ' (force)' : ''}`),
  }
}
