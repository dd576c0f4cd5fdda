import { createDataRbac } from 'data-rbac'
import { createDatabase } from './databases'
import { openGuardedPool } from './pools'
import { policyOf } from './rules'

export const DENIED = { code: 'DATA_RBAC_WRITE_DENIED', statusCode: 403 }
export const UNSUPPORTED = { code: 'DATA_RBAC_UNSUPPORTED_SQL' }
export const NO_CONTEXT = { code: 'DATA_RBAC_NO_CONTEXT' }
export const REFUSED = { code: expect.stringMatching(/^DATA_RBAC_(WRITE_DENIED|UNSUPPORTED_SQL)$/) }

export const dialectOf = (name) => (name.startsWith('mysql') ? 'mariadb' : name)

/** Turns each `?` into PostgreSQL's `$1`, `$2` and so on, where `name` needs it. */
export function placeholders(name, sql) {
  let count = 0
  return name === 'postgres' ? sql.replaceAll('?', () => `$${++count}`) : sql
}

export async function runAll(runner, statements) {
  for (const statement of statements) await runner.query(statement)
}

/** Rows as a sorted list of text, for results whose order SQL leaves open. */
export const unordered = (rows) => rows.map((row) => JSON.stringify(row)).sort()

export const idsOf = (rows) => rows.map((row) => Number(row.id)).sort((a, b) => a - b)

// Scratch data needs no flush to disk, and compiling a plan takes far longer than running it.
const QUICK = {
  postgres: { extra: { options: '-c synchronous_commit=off -c jit=off' } },
  sqlite: { prepareDatabase: (database) => database.pragma('synchronous = off') },
}

/**
 * A database for the enclosing `describe`, made by `statements`. `bare` is an unguarded DataSource
 * on it. `guard(policy)` opens a guarded one, which lasts until the end of the test.
 * `shared(policy)` gives all the tests that ask for one policy the same one. With the option
 * `through`, a bare pool is guarded in place of a DataSource.
 */
export function useDatabase(name, statements = [], own = {}) {
  const connection = { ...QUICK[name], ...own }
  const opened = []
  const kept = new Map()
  const site = {
    async guard(policy, { connection: more, ...options } = {}) {
      const app = await openGuarded(site.database, policy, { ...connection, ...more }, options)
      opened.push(app)
      return app
    },
    async shared(policy, options = {}) {
      const key = JSON.stringify([policy, options])
      if (!kept.has(key))
        kept.set(key, await openGuarded(site.database, policy, connection, options))
      const app = kept.get(key)
      app.sent.length = 0
      return app
    },
  }
  beforeAll(async () => {
    site.database = await createDatabase(name)
    site.bare = await site.database.connect(connection)
    if (connection.entities) await site.bare.synchronize()
    await runAll(site.bare, statements)
  })
  afterEach(async () => {
    for (const app of opened.splice(0)) await app.close()
  })
  afterAll(async () => {
    for (const app of kept.values()) await app.close()
    await site.database?.drop()
  })
  return site
}

async function openGuarded(database, policy, connection, { through, ...options }) {
  if (through) return openGuardedPool(database, policy, connection, { through, ...options })
  const sent = []
  const logged = []
  const dataSource = await database.connect({ logger: statementLogger(sent), ...connection })
  const record = (details, message) => logged.push({ details, message })
  const rbac = await createDataRbac({
    dataSource,
    policy: Array.isArray(policy) ? policyOf(policy) : policy,
    logger: { info: record, warn: record, error: record },
    ...options,
  })
  const as = (user, work) =>
    rbac.runAs({ user: typeof user === 'object' ? user : { id: user }, function: 'work' }, work)
  return {
    dataSource,
    rbac,
    /** Every statement that reached the driver. */
    sent,
    logged,
    /** Runs `work` for a user, or for the user with that id. */
    as,
    query: (sql, parameters, user = 1) => as(user, () => dataSource.query(sql, parameters)),
    /** Runs a write and returns the count that the driver reports. */
    affected: (sql, parameters, user = 1) =>
      as(user, () => affectedBy(dataSource, sql, parameters)),
    async close() {
      await rbac.close()
      if (dataSource.isInitialized) await dataSource.destroy()
    },
  }
}

export async function affectedBy(dataSource, sql, parameters) {
  const runner = dataSource.createQueryRunner()
  try {
    return (await runner.query(sql, parameters, true)).affected
  } finally {
    await runner.release()
  }
}

function statementLogger(sent) {
  const ignore = () => undefined
  return {
    logQuery: (sql) => sent.push(sql),
    logQueryError: ignore,
    logQuerySlow: ignore,
    logSchemaBuild: ignore,
    logMigration: ignore,
    log: ignore,
  }
}
