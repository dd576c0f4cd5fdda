import { printTable, withProcesses, type Bench, type Process } from './harness'
import { cellsOf, contendersOn, type ContenderName } from './orders/contenders'
import { seedEvents, TENANT_READS, USUAL_ROWS, type TenantsSetup } from './tenants/events'

/** Whether the plan that small tenants share ruins the same query for a giant. */
export async function run(bench: Bench): Promise<void> {
  if (!bench.databases.includes('postgres')) return
  const database = await bench.createDatabase('postgres')
  await seedEvents(await database.connect())
  const rows: Record<string, string>[] = []
  await withProcesses(async (start) => {
    const readers = new Map<ContenderName, Process>()
    for (const contender of contendersOn('postgres')) {
      const setup = { options: database.options, contender }
      readers.set(contender, await start<TenantsSetup>('tenants/events', setup))
    }
    for (const [read, tenant] of Object.entries(TENANT_READS)) {
      const runners = [...readers].map(([name, reader]) => [name, reader.runner(read)] as const)
      const times = await bench.compare(Object.fromEntries(runners), {
        warmUp: read === 'usual' ? 10_000 : 0,
      })
      rows.push({ tenant, ...cellsOf(times, {}) })
    }
  })
  printTable(`A tenant's 20 newest events, where the usual tenant has ${USUAL_ROWS}`, rows)
}
