import { randomBytes } from 'node:crypto'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { DataSource } from 'typeorm'

const serverUrls = {
  postgres: process.env.POSTGRES_URL,
  mariadb: process.env.MARIADB_URL,
  // TypeORM's type `mysql` on the MariaDB server: no RETURNING, as on MySQL proper.
  mysql: process.env.MARIADB_URL,
}

const isAvailable = (name) => name === 'sqlite' || Boolean(serverUrls[name])

/** Runs one body of tests on each named database; those with no server show as skipped. */
export function describeOn(names, body) {
  for (const name of names) {
    const suite = isAvailable(name) ? describe : describe.skip
    suite(`on ${name}`, () => body(name))
  }
}

export const describeEachDatabase = (body) => describeOn(['sqlite', 'postgres', 'mariadb'], body)

/** For writes, which take another path where there is no RETURNING. */
export const describeEachDriver = (body) =>
  describeOn(['sqlite', 'postgres', 'mariadb', 'mysql'], body)

/**
 * Makes an empty database of its own. `connect(options)` opens a DataSource on it, `options` are
 * those of such a DataSource, and `drop()` closes them all and removes the database.
 */
export async function createDatabase(name) {
  const { options, remove } = name === 'sqlite' ? createFile() : await createOnServer(name)
  const opened = []
  return {
    options,
    async connect(more = {}) {
      const dataSource = await new DataSource({ ...options, ...more }).initialize()
      opened.push(dataSource)
      return dataSource
    },
    async drop() {
      for (const dataSource of opened) if (dataSource.isInitialized) await dataSource.destroy()
      await remove()
    },
  }
}

function createFile() {
  const folder = mkdtempSync(join(tmpdir(), 'data-rbac-'))
  return {
    options: { type: 'better-sqlite3', database: join(folder, 'test.sqlite') },
    remove: () => rmSync(folder, { recursive: true }),
  }
}

async function createOnServer(type) {
  const database = `data_rbac_test_${randomBytes(6).toString('hex')}`
  const onServer = async (statement) => {
    const server = await new DataSource({ type, url: serverUrls[type] }).initialize()
    await server.query(statement).finally(() => server.destroy())
  }
  await onServer(`create database ${database}`)
  const url = new URL(serverUrls[type])
  url.pathname = `/${database}`
  return {
    options: { type, url: url.href },
    remove: () => onServer(`drop database ${database}${type === 'postgres' ? ' (force)' : ''}`),
  }
}
