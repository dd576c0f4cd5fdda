import { DATABASE_TITLES, duration, printTable, ratio, withProcesses } from './harness'
import type { Bench, DatabaseName } from './harness'
import { ordersSite } from './orders/site'
import type { Write, WriterSetup } from './orders/writer'

type Targets = Partial<Record<DatabaseName, number>>

const CHECKED: Targets = { postgres: 1.5, mariadb: 2.5 }
const WRITES: [Write, string, Targets][] = [
  ['update', "update that leaves the right's columns alone", { postgres: 1.1, mariadb: 1.1 }],
  ['checkedUpdate', 'checked update', CHECKED],
  ['insert', 'checked insert', CHECKED],
  ['bulkInsert', 'checked insert of 1,000 rows', CHECKED],
]

export async function run(bench: Bench): Promise<void> {
  const rows: Record<string, string>[] = []
  for (const database of bench.databases) {
    const site = await ordersSite(bench, database)
    await withProcesses(async (start) => {
      const handWritten = await start<WriterSetup>('orders/writer', { site, isGuarded: false })
      const guarded = await start<WriterSetup>('orders/writer', { site, isGuarded: true })
      for (const [write, work, targets] of WRITES) {
        const times = await bench.compare(
          { handWritten: handWritten.runner(write), guarded: guarded.runner(write) },
          { seconds: 2, checks: 3, warmUp: write === 'update' ? 5000 : 0 },
        )
        const atMost = targets[database]
        rows.push({
          database: DATABASE_TITLES[database],
          work,
          'hand-written': duration(times.handWritten),
          'data-rbac': ratio(times.guarded / times.handWritten, { atMost }),
          target: atMost ? ratio(atMost) : '',
        })
      }
    })
  }
  printTable('Writes', rows)
}
