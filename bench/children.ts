import { DATABASE_TITLES, duration, printTable, ratio, withProcesses, type Bench } from './harness'
import { ITEM_READS, seedItems, type ItemsSetup } from './orders/items'
import { seedOrders } from './orders/seed'
import { connect, type Site } from './orders/site'

export async function run(bench: Bench): Promise<void> {
  const rows: Record<string, string>[] = []
  for (const database of bench.databasesWithMysql) {
    const { options } = await bench.createDatabase(database)
    const site: Site = { options, ordersEach: bench.quick ? 20 : 100 }
    const dataSource = await connect(site)
    await seedOrders(dataSource, site.ordersEach).finally(() => dataSource.destroy())
    await seedItems(site)
    await withProcesses(async (start) => {
      const handWritten = await start<ItemsSetup>('orders/items', { site, isGuarded: false })
      const guarded = await start<ItemsSetup>('orders/items', { site, isGuarded: true })
      for (const [read, work] of Object.entries(ITEM_READS)) {
        const times = await bench.compare(
          { handWritten: handWritten.runner(read), guarded: guarded.runner(read) },
          { seconds: 2, checks: 100, warmUp: read === 'child' ? 10_000 : 1000 },
        )
        rows.push({
          database: DATABASE_TITLES[database],
          work,
          'hand-written': duration(times.handWritten),
          'data-rbac': ratio(times.guarded / times.handWritten, { atMost: 1.2 }),
        })
      }
    })
  }
  printTable('Items that follow their order (target: at most 1.2×)', rows)
}
