// Drizzle wraps every error of the driver in one that has no status and quotes the query. This lets
// a DataRbacError through as it is, and refuses the set-ups in which the guard would not hold.
import { hookedPool } from '../../adapters/pools'
import { engineOf, type DataRbac } from '../../data-rbac'
import { DataRbacError } from '../../errors'

interface PreparedQuery {
  queryWithCache?: (this: object, ...given: unknown[]) => Promise<unknown>
}

interface Session {
  readonly client?: unknown
  readonly cache?: { readonly constructor: Record<symbol, unknown> }
  prepareQuery(query: { sql: string; params: unknown[] }): object
}

const NAME = 'drizzleDataRbac'
const KIND = Symbol.for('drizzle:entityKind')
const hooked = new WeakSet<object>()

/**
 * Gives the same database, whose denials now reach the app as a `DataRbacError`, and whose masked
 * numbers read as null.
 *
 * @example
 * const rbac = await createDataRbac({ pool, policy })
 * const db = drizzleDataRbac(rbac, drizzle(pool))
 */
export function drizzleDataRbac<Database extends object>(rbac: DataRbac, db: Database): Database {
  const engine = engineOf(rbac)
  const { session } = Object(db) as { session?: Session }
  const pool = hookedPool(session?.client)
  if (!session || pool?.engine !== engine) {
    throw new TypeError(
      `${NAME} needs a database on the pool that this rbac guards: drizzle(pool).`,
    )
  }
  if (session.cache && session.cache.constructor[KIND] !== 'NoopCache') {
    throw new TypeError(
      `${NAME} cannot guard a database with a "cache", which gives one user's rows to the next.`,
    )
  }
  if (!pool.parsesNumbers) {
    pool.parsesNumbers = true
    engine.forgetDatabase()
  }
  // A transaction has a session of its own, so the class is hooked.
  const sample = session.prepareQuery({ sql: '', params: [] })
  const prototype = Object.getPrototypeOf(sample) as PreparedQuery
  const { queryWithCache } = prototype
  if (!queryWithCache || hooked.has(prototype)) return db
  hooked.add(prototype)
  prototype.queryWithCache = function (...given) {
    return queryWithCache.apply(this, given).catch(unwrap)
  }
  return db
}

function unwrap(error: Error): never {
  throw error.cause instanceof DataRbacError ? error.cause : error
}
