import { DATABASE_TITLES, duration, judged, printTable, withProcesses, type Bench } from './harness'
import { KILOBYTES, type StatementsSetup } from './orders/new-statements'
import { ordersSite } from './orders/site'

export async function run(bench: Bench): Promise<void> {
  const rows: Record<string, string>[] = []
  for (const database of bench.databases) {
    const site = await ordersSite(bench, database)
    await withProcesses(async (start) => {
      const sender = await start<StatementsSetup>('orders/new-statements', { site })
      const row: Record<string, string> = { dialect: DATABASE_TITLES[database] }
      for (const size of KILOBYTES) {
        const { time } = await bench.compare(
          { time: sender.runner(`${size}`) },
          { seconds: 0.9, warmUp: size === 1 ? 5000 : 0 },
        )
        row[`${size} KB`] = judged(duration(time), size > 1 || time < 0.1)
      }
      rows.push(row)
    })
  }
  printTable('Our time for a statement never seen before (target: under 100 µs for 1 KB)', rows)
}
