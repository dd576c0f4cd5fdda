import { judged, printTable, withProcesses, type Bench } from './harness'
import type { StatementsSetup } from './orders/new-statements'
import { ordersSite } from './orders/site'

const MEGABYTE = 1e6

/** The caches are the same for every database, so one run does for all. */
export async function run(bench: Bench): Promise<void> {
  const site = await ordersSite(bench, 'sqlite')
  const flood = bench.quick
    ? { statements: 50_000, users: 20_000 }
    : { statements: 1_000_000, users: 100_000 }
  const growth = await withProcesses(async (start) => {
    const sender = await start<StatementsSetup>('orders/new-statements', { site, flood })
    return (await sender.result<number>('growth')) / MEGABYTE
  })
  printTable('Memory (target: under 64 MB)', [
    {
      'distinct statements': flood.statements.toLocaleString('en'),
      users: flood.users.toLocaleString('en'),
      'most growth': judged(`${growth.toFixed(0)} MB`, growth < 64),
    },
  ])
}
