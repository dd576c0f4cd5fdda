import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { DATABASE_TITLES, duration, printTable, ratio, withProcesses } from './harness'
import type { Bench, DatabaseName, Process } from './harness'
import { BENCH_FOLDER } from './harness/folder'
import { READS } from './orders/queries'
import type { ReaderSetup } from './orders/reader'
import { withRowSecurity } from './orders/row-security'
import { ordersSite, type Site } from './orders/site'

type Name = ReaderSetup['contender']

const hasZenstack = existsSync(join(BENCH_FOLDER, 'zenstack/node_modules'))

async function measure(bench: Bench, database: DatabaseName, site: Site, restricted?: Site) {
  const names: Name[] = ['handWritten', 'guarded']
  if (restricted) names.push('rowSecurity')
  if (hasZenstack) names.push('zenstack', 'zenstackUnguarded')

  return withProcesses(async (start) => {
    const readers = new Map<Name, Process>()
    for (const contender of names) {
      const setup = { contender, site: contender === 'rowSecurity' ? restricted! : site }
      readers.set(contender, await start<ReaderSetup>('orders/reader', setup))
    }
    const rows: Record<string, string>[] = []
    for (const read of ['page', 'lookup'] as const) {
      const runners = [...readers].map(([name, reader]) => [name, reader.runner(read)] as const)
      const times = await bench.compare(Object.fromEntries(runners), {
        seconds: 3,
        warmUp: read === 'page' ? 3000 : 1000,
      })
      const against = (base: Name, name: Name): string =>
        name in times ? ratio(times[name]! / times[base]!) : '–'
      rows.push({
        database: DATABASE_TITLES[database],
        work: READS[read],
        'hand-written': duration(times.handWritten!),
        'data-rbac': against('handWritten', 'guarded'),
        'native row security': against('handWritten', 'rowSecurity'),
        ZenStack: against('handWritten', 'zenstack'),
        'ZenStack against its own query': against('zenstackUnguarded', 'zenstack'),
      })
    }
    return rows
  })
}

export async function run(bench: Bench): Promise<void> {
  if (!hasZenstack) console.error('Run "npm ci --prefix bench/zenstack" to measure ZenStack.')
  const rows: Record<string, string>[] = []
  for (const database of bench.databases) {
    const site = await ordersSite(bench, database)
    const measured =
      database === 'postgres'
        ? withRowSecurity(site, (restricted) => measure(bench, database, site, restricted))
        : measure(bench, database, site)
    rows.push(...(await measured))
  }
  printTable('The same reads with other tools', rows)
}
