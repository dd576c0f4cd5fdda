import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { ZenStackClient } from '@zenstackhq/orm'
import { MysqlDialect } from '@zenstackhq/orm/dialects/mysql'
import { PostgresDialect } from '@zenstackhq/orm/dialects/postgres'
import { SqliteDialect } from '@zenstackhq/orm/dialects/sqlite'
import { PolicyPlugin } from '@zenstackhq/plugin-policy'
// These are the project's own copies, so ZenStack and TypeORM run on the same drivers.
import Sqlite from 'better-sqlite3'
import mysql from 'mysql2'
import pg from 'pg'
import typescript from 'typescript'

const MYSQL = {
  provider: 'mysql',
  dialect: ({ url }) => new MysqlDialect({ pool: mysql.createPool(url) }),
}

const DRIVERS = {
  postgres: {
    provider: 'postgresql',
    dialect: ({ url }) => new PostgresDialect({ pool: new pg.Pool({ connectionString: url }) }),
  },
  mariadb: MYSQL,
  mysql: MYSQL,
  'better-sqlite3': {
    provider: 'sqlite',
    dialect: ({ database }) => new SqliteDialect({ database: new Sqlite(database) }),
  },
}

// ZenStack's parser needs this, and Node 20 lacks it.
Object.groupBy ??= (items, keyOf) => {
  const groups = Object.create(null)
  for (const item of items) (groups[keyOf(item)] ??= []).push(item)
  return groups
}

/** What `zen generate` does, for one provider. */
async function generateSchema(provider) {
  const { loadDocument } = await import('@zenstackhq/language')
  const { TsSchemaGenerator } = await import('@zenstackhq/sdk')
  const here = import.meta.dirname
  mkdirSync(join(here, 'dist'), { recursive: true })
  const outDir = mkdtempSync(join(here, 'dist/schema-'))
  const file = (extension) => join(outDir, `schema.${extension}`)
  try {
    const source = readFileSync(join(here, 'schema.zmodel'), 'utf8')
    writeFileSync(file('zmodel'), source.replace('postgresql', provider))
    const plugin = join(here, 'node_modules/@zenstackhq/plugin-policy/plugin.zmodel')
    const loaded = await loadDocument(file('zmodel'), [plugin])
    if (!loaded.success) throw new Error(loaded.errors.join('\n'))
    await new TsSchemaGenerator().generate(loaded.model, { outDir })
    const options = { module: 'esnext', target: 'es2022' }
    writeFileSync(file('js'), typescript.transpile(readFileSync(file('ts'), 'utf8'), options))
    return (await import(pathToFileURL(file('js')))).schema
  } finally {
    rmSync(outDir, { recursive: true })
  }
}

/** A page and a key lookup, filtered by the policy plugin. */
export async function openReads(options) {
  const { provider, dialect } = DRIVERS[options.type]
  const plain = new ZenStackClient(await generateSchema(provider), { dialect: dialect(options) })
  const withPolicy = plain.$use(new PolicyPlugin())
  const orders = (id) => withPolicy.$setAuth({ id }).order
  return {
    page: (user) => orders(user).findMany({ orderBy: { id: 'desc' }, take: 20 }),
    lookup: (user, id) => orders(user).findUnique({ where: { id } }),
  }
}
