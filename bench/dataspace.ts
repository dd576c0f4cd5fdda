import { graphOf, rulesFor } from './dataspace/data'
import { REQUESTS, type Setup } from './dataspace/requests'
import { DATABASE_TITLES, duration, printTable, ratio, withProcesses, type Bench } from './harness'

export async function run(bench: Bench): Promise<void> {
  const size = bench.quick ? 1000 : 10_000
  const rows: Record<string, string>[] = REQUESTS.map((request) => ({ request }))
  for (const database of bench.databases) {
    await withProcesses(async (start) => {
      async function contender(isGuarded: boolean) {
        const { options } = await bench.createDatabase(database)
        return start<Setup>('dataspace/requests', { options, size, isGuarded })
      }
      const [open, guarded] = await Promise.all([contender(false), contender(true)])
      for (const [position, request] of REQUESTS.entries()) {
        const times = await bench.compare(
          { open: open.runner(request), guarded: guarded.runner(request) },
          { seconds: 1.5, checks: 20 },
        )
        rows[position]![DATABASE_TITLES[database]] =
          `${ratio(times.guarded / times.open)} of ${duration(times.open)}`
      }
    })
  }
  const pairs = Object.values(graphOf(size).nodes).flatMap(Object.keys).length
  const sizes = [size, pairs, rulesFor(size).length].map((count) => count.toLocaleString('en'))
  printTable(
    `Dataspace: ${sizes[0]} nodes, ${sizes[1]} pairs and ${sizes[2]} rules, against no access control`,
    rows,
  )
}
