// Sends every form of a pg client's `query` to the engine. A config is read once, and only the keys
// that are known here reach the driver.
import { isDate } from 'node:util/types'
import type { Engine } from '../../engine/engine'
import type { Statement } from '../../engine/statement'
import { unsupportedSql } from '../../errors'
import { callBack, type PooledClient } from '../pool/pooled-client'
import { PgConnection } from './connection'
import { refusalOfPrisma } from './prisma'
import type { StatementNames } from './statement-names'
import { guardSubmittable, isSubmittable } from './submittables'
import type { Callback, PgClient, PgPool, QueryConfig } from './types'

interface Guard {
  readonly engine: Engine
  readonly pool: PgPool
  readonly statementNames: StatementNames
}

const same = (result: unknown): unknown => result

function rethrow(error: Error): never {
  throw error
}

export function hookClient(guard: Guard, client: PooledClient<PgClient>): void {
  client.raw.query = (given: unknown, values?: unknown, last?: unknown): unknown => {
    if (given === null || given === undefined)
      throw new TypeError('Client was passed a null or undefined query')
    const { engine } = guard
    const hasValues = typeof values !== 'function'
    const givenCallback = last || (hasValues ? undefined : values)
    if (isSubmittable(given)) return guardSubmittable(engine, client, given, givenCallback)

    const config: QueryConfig = typeof given === 'string' ? { text: given } : given
    const callback = (givenCallback || config.callback) as Callback | undefined
    if (callback && typeof callback !== 'function')
      throw new TypeError('callback is not a function')
    const statement = statementOf(guard, client, config, (hasValues && values) || config.values)
    const refusal = refusalOfPrisma(engine, guard.pool, config, statement)
    const run = (): Promise<unknown> =>
      refusal ? Promise.reject(refusal) : engine.statements.run(statement)
    if (!callback) return client.inTurn(run, same, rethrow)
    return void client.inTurn(
      run,
      (result) => callBack(() => callback(null, result)),
      (error) => callBack(() => callback(error)),
    )
  }
}

function statementOf(
  { engine, statementNames }: Guard,
  client: PooledClient<PgClient>,
  config: QueryConfig,
  values: unknown,
): Statement {
  const { name, text: given } = config
  const text = name ? statementNames.textOf(name, given, client.raw) : given
  const connection = new PgConnection(client, statementNames, text, config)
  const statement = client.take(engine, connection, text, values)
  if (name && text === undefined) {
    const construct = `the statement named "${name}", whose text is unknown`
    return { ...statement, refusal: unsupportedSql(construct, 'Pass its text with its name.') }
  }
  const { effect, parameters } = statement
  return effect === 'write' && Array.isArray(parameters)
    ? { ...statement, parameters: parameters.map(asSent) }
    : statement
}

/** pg sends an object as JSON. The guard must see that text, to know a mask that comes back in it. */
function asSent(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value
  if (Array.isArray(value) || isDate(value) || ArrayBuffer.isView(value)) return value
  const { toPostgres } = value as { toPostgres?: unknown }
  if (typeof toPostgres !== 'function') return JSON.stringify(value)
  // One that takes an argument needs pg's own converter.
  const converted: unknown = toPostgres.length === 0 ? toPostgres.call(value) : value
  return typeof converted === 'object' ? value : converted
}
