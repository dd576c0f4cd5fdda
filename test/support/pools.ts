import { createDataRbac } from 'data-rbac'
import mysql from 'mysql2'
import pg from 'pg'
import { policyOf } from './rules'

/** An unguarded pool of the database's own driver. mysql2's is the one with callbacks. */
export function createPool({ options: { type, url } }, { size = 10, extra, ...more } = {}) {
  if (type !== 'postgres') return mysql.createPool({ uri: url, connectionLimit: size, ...more })
  // A database that is dropped ends its idle clients with an error.
  return new pg.Pool({ connectionString: url, max: size, ...extra, ...more }).on('error', () => {})
}

export const endPool = (pool) => new Promise((resolve) => pool.end(resolve))

/**
 * What `useDatabase` gives for a DataSource, for a bare pool. `through` is `query`, or mysql2's
 * `execute`. `connection` is the pool's options, or a pool that exists already.
 */
export async function openGuardedPool(database, policy, connection, { through, ...options }) {
  const pool = connection.pool ?? createPool(database, connection)
  const logged = []
  const record = (details, message) => logged.push({ details, message })
  const rbac = await createDataRbac({
    pool,
    policy: Array.isArray(policy) ? policyOf(policy) : policy,
    logger: { info: record, warn: record, error: record },
    ...options,
  }).catch(async (error) => {
    await endPool(pool)
    throw error
  })
  const as = (user, work) =>
    rbac.runAs({ user: typeof user === 'object' ? user : { id: user }, function: 'work' }, work)
  async function send(sql, parameters) {
    if (pool instanceof pg.Pool) return pool.query(sql, parameters)
    const [rows] = await pool.promise()[through](sql, parameters)
    return { rows, rowCount: rows.affectedRows }
  }
  const resultOf = (sql, parameters, user = 1) => as(user, () => send(sql, parameters))
  return {
    pool,
    rbac,
    sent: [],
    logged,
    as,
    send,
    query: async (...given) => (await resultOf(...given)).rows,
    affected: async (...given) => (await resultOf(...given)).rowCount,
    async close() {
      await rbac.close()
      await endPool(pool)
    },
  }
}
