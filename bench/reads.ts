import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { DATABASE_TITLES, printTable, withProcesses } from './harness'
import type { Bench, DatabaseName, Process } from './harness'
import { BENCH_FOLDER } from './harness/folder'
import { cellsOf, contendersOn, type ContenderName } from './orders/contenders'
import { READ_NAMES, READS } from './orders/queries'
import type { ReaderSetup } from './orders/reader'
import { withRowSecurity } from './orders/row-security'
import { ordersSite, rowsOf, type Site } from './orders/site'

const hasZenstack = existsSync(join(BENCH_FOLDER, 'zenstack/node_modules'))
const ZENSTACK_READS: readonly string[] = ['page', 'lookup']

function measure(bench: Bench, database: DatabaseName, site: Site, restricted?: Site) {
  const names: ContenderName[] = [...contendersOn(database), 'contextAlone']
  if (restricted) names.push('rowSecurity')
  if (hasZenstack) names.push('zenstack')
  const targets = {
    guarded: { atMost: database === 'sqlite' ? 1.15 : 1.05 },
    guardedPrepared: { atMost: 0.85 },
  }

  return withProcesses(async (start) => {
    const readers = new Map<ContenderName, Process>()
    for (const contender of names) {
      const setup = { contender, site: contender === 'rowSecurity' ? restricted! : site }
      readers.set(contender, await start<ReaderSetup>('orders/reader', setup))
    }
    const rows: Record<string, string>[] = []
    for (const read of READ_NAMES) {
      const runners = [...readers]
        .filter(([name]) => name !== 'zenstack' || ZENSTACK_READS.includes(read))
        .map(([name, reader]) => [name, reader.runner(read)] as const)
      const times = await bench.compare(Object.fromEntries(runners), {
        seconds: 0.5 * runners.length,
        checks: 100,
        warmUp: read === READ_NAMES[0] ? 10_000 : 3000,
      })
      rows.push({
        database: DATABASE_TITLES[database],
        work: READS[read],
        ...cellsOf(times, targets),
      })
    }
    return rows
  })
}

export async function run(bench: Bench): Promise<void> {
  if (!hasZenstack) console.error('Run "npm ci --prefix bench/zenstack" to measure ZenStack.')
  const rows: Record<string, string>[] = []
  for (const database of bench.databasesWithMysql) {
    const site = await ordersSite(bench, database)
    const measured =
      database === 'postgres'
        ? withRowSecurity(site, (restricted) => measure(bench, database, site, restricted))
        : measure(bench, database, site)
    rows.push(...(await measured))
  }
  printTable(`Reads from ${rowsOf(bench)} rows`, rows)
}
