import { DATABASE_TITLES, printTable, withProcesses, type Bench, type Process } from './harness'
import { cellsOf, contendersOn, type ContenderName } from './orders/contenders'
import { ordersSite } from './orders/site'
import type { Write, WriterSetup } from './orders/writer'

const WRITES: Record<Write, string> = {
  update: 'plain update',
  checkedUpdate: 'checked update',
  insert: 'checked insert',
  save: 'checked save()',
  bulkInsert: 'insert of 1,000 rows',
}
const TARGETS = { guarded: { atMost: 1.2 }, guardedPrepared: { atMost: 1 } }

export async function run(bench: Bench): Promise<void> {
  const rows: Record<string, string>[] = []
  for (const database of bench.databasesWithMysql) {
    const site = await ordersSite(bench, database)
    // TypeORM's writes don't all work through mysql2's `execute`.
    const names = contendersOn(database).filter(
      (name) => database === 'postgres' || name !== 'handWrittenPrepared',
    )
    await withProcesses(async (start) => {
      const writers = new Map<ContenderName, Process>()
      for (const [seat, contender] of names.entries()) {
        const setup = { site, contender, seat, seats: names.length }
        writers.set(contender, await start<WriterSetup>('orders/writer', setup))
      }
      for (const [write, work] of Object.entries(WRITES)) {
        const runners = [...writers].map(([name, writer]) => [name, writer.runner(write)] as const)
        const times = await bench.compare(Object.fromEntries(runners), {
          seconds: 0.6 * names.length,
          checks: 3,
          warmUp: write === 'update' ? 10_000 : write === 'bulkInsert' ? 0 : 5000,
        })
        rows.push({ database: DATABASE_TITLES[database], work, ...cellsOf(times, TARGETS) })
      }
    })
  }
  printTable('Writes', rows)
}
