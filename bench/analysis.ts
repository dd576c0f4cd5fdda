import { deepStrictEqual, ok } from 'node:assert'
import { createDataRbac, type DataRbac, type Policy } from 'data-rbac'
import { createTables, PLANTED, usersOf } from './analysis/data'
import { instancePolicy, policyOf1000 } from './analysis/policies'
import { DATABASE_TITLES, duration, judged, median, printTable, type Bench } from './harness'
import type { ScratchDatabase } from './harness'

const TABLES = 20

export async function run(bench: Bench): Promise<void> {
  const rows: Record<string, string>[] = []
  for (const name of bench.databases) {
    const database = await bench.createDatabase(name)
    await createTables(await database.connect(), TABLES, bench.quick ? 100_000 : 1_000_000)

    const logic = async (tables: number, functions: number): Promise<string> => {
      const time = await timed(database, policyOf1000(tables, functions), 3, async (rbac) => {
        const findings = await rbac.analyze()
        ok(findings.some(({ kind, example }) => kind === 'inheritance' && example))
      })
      return judged(duration(time), time < 1000)
    }
    const users = usersOf(10_000)
    const instances = await timed(database, instancePolicy, 1, async (rbac) => {
      const findings = await rbac.analyze({ users })
      const conflicts = findings.filter(({ kind }) => kind === 'instance' || kind === 'undecided')
      deepStrictEqual(
        conflicts.map(({ strategies, row }) => [...strategies, row?.id]).sort(),
        PLANTED,
      )
    })
    rows.push({
      database: DATABASE_TITLES[name],
      '1,000 strategies on 20 tables (under 1 s)': await logic(TABLES, 100),
      'on one table and 10 functions (under 1 s)': await logic(1, 10),
      '10,000 users, 1,000,000 rows (under 10 s)': judged(duration(instances), instances < 10_000),
    })
  }
  printTable('Conflict analysis', rows)
}

/** The median time of the work, in ms. */
async function timed(
  database: ScratchDatabase,
  policy: Policy,
  runs: number,
  work: (rbac: DataRbac) => Promise<void>,
): Promise<number> {
  const dataSource = await database.connect()
  const rbac = await createDataRbac({ dataSource, policy })
  try {
    const times: number[] = []
    while (times.length < runs) {
      const start = performance.now()
      await work(rbac)
      times.push(performance.now() - start)
    }
    return median(times)
  } finally {
    await rbac.close()
    await dataSource.destroy()
  }
}
