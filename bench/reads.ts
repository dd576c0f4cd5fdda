import { DATABASE_TITLES, duration, printTable, ratio, withProcesses, type Bench } from './harness'
import { READ_NAMES, READS } from './orders/queries'
import type { ReaderSetup } from './orders/reader'
import { ordersSite, rowsOf } from './orders/site'

export async function run(bench: Bench): Promise<void> {
  const rows: Record<string, string>[] = []
  for (const database of bench.databases) {
    const site = await ordersSite(bench, database)
    const target = database === 'sqlite' ? {} : { atMost: 1.05 }
    await withProcesses(async (start) => {
      const reader = (contender: ReaderSetup['contender']) =>
        start<ReaderSetup>('orders/reader', { site, contender })
      const handWritten = await reader('handWritten')
      const guarded = await reader('guarded')
      const contextAlone = await reader('contextAlone')
      for (const read of READ_NAMES) {
        const times = await bench.compare(
          {
            handWritten: handWritten.runner(read),
            guarded: guarded.runner(read),
            contextAlone: contextAlone.runner(read),
          },
          { seconds: 3, checks: 100, warmUp: read === READ_NAMES[0] ? 5000 : 1000 },
        )
        rows.push({
          database: DATABASE_TITLES[database],
          work: READS[read],
          'hand-written': duration(times.handWritten),
          'data-rbac': ratio(times.guarded / times.handWritten, target),
          'context alone': ratio(times.contextAlone / times.handWritten),
        })
      }
    })
  }
  printTable(`Reads from ${rowsOf(bench)} rows (target: at most 1.05×)`, rows)
}
