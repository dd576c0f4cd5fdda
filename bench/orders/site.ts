import { DataSource, type DataSourceOptions } from 'typeorm'
import type { Bench, DatabaseName } from '../harness'
import { entities } from './entities'
import { orderOf, seedOrders, USERS } from './seed'

/** A seeded database, as a contender's process is told of it. */
export interface Site {
  readonly options: DataSourceOptions
  readonly ordersEach: number
}

const sites = new Map<DatabaseName, Site>()

/** A million orders, made once for all the suites of a run. */
export async function ordersSite(bench: Bench, name: DatabaseName): Promise<Site> {
  let site = sites.get(name)
  if (!site) {
    const { options } = await bench.createDatabase(name)
    const tuned = options.type === 'better-sqlite3' ? { ...options, enableWAL: true } : options
    sites.set(name, (site = { options: tuned, ordersEach: bench.quick ? 50 : 1000 }))
    const dataSource = await connect(site)
    await seedOrders(dataSource, site.ordersEach).finally(() => dataSource.destroy())
  }
  return site
}

export const connect = ({ options }: Site): Promise<DataSource> =>
  new DataSource({ ...options, entities }).initialize()

export const rowsOf = (bench: Bench): string => (bench.quick ? '50,000' : '1,000,000')

/** The users take turns, and each asks for one of their own orders. */
export function turnOf({ ordersEach }: Site, turn: number): { user: number; id: number } {
  const user = (turn % USERS) + 1
  return { user, id: orderOf(user, (turn * 7 + Math.floor(turn / USERS)) % ordersEach) }
}
