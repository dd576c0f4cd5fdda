import { DATABASE_TITLES, duration, judged, median, printTable, ratio } from './harness'
import { withProcesses, type Bench } from './harness'
import type { PolicySetup, PolicySize } from './orders/large-policy'
import { ordersSite } from './orders/site'

const SMALL = { functions: 1, members: 100 }
const LARGE = { functions: 1000, members: 100_000 }
const ONE_FUNCTION = { ...SMALL, personal: 20_000 }

export async function run(bench: Bench): Promise<void> {
  const rows: Record<string, string>[] = []
  for (const database of bench.databasesWithMysql) {
    const site = await ordersSite(bench, database)
    await withProcesses(async (start) => {
      const load = (size: PolicySize) =>
        start<PolicySetup>('orders/large-policy', { site, ...size })
      const small = await load(SMALL)
      const large = await load(LARGE)
      const oneFunction = await load(ONE_FUNCTION)
      const loads = bench.quick ? [large] : [large, await load(LARGE), await load(LARGE)]
      const loadTime = median(await Promise.all(loads.map((one) => one.result<number>('loadTime'))))
      const times = await bench.compare(
        {
          small: small.runner('lookup'),
          large: large.runner('lookup'),
          oneFunction: oneFunction.runner('lookup'),
        },
        { seconds: 3, checks: 200, warmUp: 10_000 },
      )
      rows.push({
        database: DATABASE_TITLES[database],
        'key lookup, 10 strategies': duration(times.small),
        '10,000 on 1,000 functions, 100,000 members (at most 1.05×)': ratio(
          times.large / times.small,
          { atMost: 1.05 },
        ),
        '20,000 on one function': ratio(times.oneFunction / times.small),
        'loading the 10,000 (under 1 s)': judged(duration(loadTime), loadTime < 1000),
      })
    })
  }
  printTable('Large policies', rows)
}
