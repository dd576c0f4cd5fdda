// Tells which driver a pool is of, and starts the engine on it. A pool is hooked once, however often
// it is guarded, and has one engine at a time.
import type { Engine } from '../engine/engine'
import type { DataRbacPoolOptions } from '../options'
import { HookedMysql2Pool, mysql2PoolIn } from './mysql2/pool'
import { HookedPgPool, pgPoolIn } from './pg/pool'

const hooked = new WeakMap<object, HookedPgPool | HookedMysql2Pool>()

/** The pool itself, or the one inside mysql2's promise wrapper. Undefined for anything else. */
export function poolIn(given: unknown): object | undefined {
  return pgPoolIn(given) ?? mysql2PoolIn(given)
}

export function hookedPool(given: unknown): HookedPgPool | HookedMysql2Pool | undefined {
  return hooked.get(poolIn(given) ?? {})
}

export function guardPool(options: DataRbacPoolOptions): Promise<Engine> {
  const pool = hookedPool(options.pool) ?? hook(options.pool)
  hooked.set(pool.pool, pool)
  return pool.guard(options)
}

function hook(given: unknown): HookedPgPool | HookedMysql2Pool {
  const pg = pgPoolIn(given)
  if (pg) return new HookedPgPool(pg)
  const mysql2 = mysql2PoolIn(given)
  if (mysql2) return new HookedMysql2Pool(mysql2)
  throw new TypeError(
    'The option "pool" must be a Pool of pg, or what createPool() of mysql2 gives. ' +
      'A single client, a cluster, and the pools of Knex and Sequelize cannot be guarded.',
  )
}
