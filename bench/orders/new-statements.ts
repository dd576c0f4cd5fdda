import { createDataRbac, type DataRbac } from 'data-rbac'
import type { DataSource } from 'typeorm'
import type { Contender } from '../harness'
import { Order } from './entities'
import { FUNCTION, ordersPolicy, salesman } from './policy'
import { connect, type Site } from './site'

export const KILOBYTES = [1, 10, 100]

export interface Flood {
  readonly statements: number
  readonly users: number
}

export interface StatementsSetup {
  readonly site: Site
  readonly flood?: Flood
}

type Query = (this: object, text: string, ...rest: unknown[]) => Promise<unknown>

/**
 * Gives a switch, after which TypeORM answers at once, so that only our work is left. Call this before
 * the guard starts, to get below its hook.
 */
async function installCutOff(dataSource: DataSource): Promise<() => void> {
  const runner = dataSource.createQueryRunner()
  const prototype = Object.getPrototypeOf(runner) as { query: Query }
  const { query } = prototype
  let isCutOff = false
  prototype.query = function (text, ...rest) {
    if (!isCutOff) return query.call(this, text, ...rest)
    if (!text.includes('no access')) throw new Error(`This was not rewritten: ${text}`)
    return Promise.resolve([])
  }
  await runner.release()
  return () => void (isCutOff = true)
}

/** TypeORM's three-table join, filled up to 1 KB with conditions. The last lacks its text. */
function kilobyteOfSql(dataSource: DataSource): string {
  let text = dataSource
    .createQueryBuilder(Order, 'o')
    .innerJoinAndSelect('o.customer', 'customer')
    .innerJoinAndSelect('o.product', 'product')
    .where('o.id < 100')
    .getQuery()
  while (text.length < 1000) text += ` AND o.money <> ${text.length}`
  return `${text} AND o.note <> `
}

function heldBytes(): number {
  globalThis.gc?.()
  const { heapUsed, external } = process.memoryUsage()
  return heapUsed + external
}

/** The most that memory grows by. Short statements are the worst case for a cache's own overhead. */
async function growthIn(flood: Flood, dataSource: DataSource, rbac: DataRbac): Promise<number> {
  const before = heldBytes()
  let most = before
  for (let turn = 1; turn <= flood.statements; turn++) {
    await rbac.runAs({ user: salesman((turn % flood.users) + 1), function: FUNCTION }, () =>
      dataSource.query(`SELECT id, money, client FROM orders WHERE note = '${turn}'`),
    )
    if (turn % (flood.statements / 10) === 0) most = Math.max(most, heldBytes())
  }
  return most - before
}

/** The process that sends new statements. They differ in a text: numbers alone may share a plan. */
export async function start({ site, flood }: StatementsSetup): Promise<Record<string, Contender>> {
  const dataSource = await connect(site)
  const cutOffDatabase = await installCutOff(dataSource)
  const rbac = await createDataRbac({
    dataSource,
    // A set too large to be read whole, so that each user's answer is cached, and stays.
    policy: ordersPolicy(flood && { sql: 'select id from orders' }),
    userSetCacheMs: 3_600_000,
  })
  const kilobyte = kilobyteOfSql(dataSource)
  let serial = 0
  function send(size: number): Promise<unknown> {
    const text = Array.from({ length: size }, () => `${kilobyte}'${serial++}'`).join(' UNION ALL ')
    return rbac.runAs({ user: salesman(1), function: FUNCTION }, () => dataSource.query(text))
  }
  // Once for real, to show that the database takes what comes out.
  await send(2)
  cutOffDatabase()

  if (flood) return { growth: () => growthIn(flood, dataSource, rbac) }
  return Object.fromEntries(KILOBYTES.map((size) => [size, () => send(size)]))
}
