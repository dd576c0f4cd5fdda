import { createDataRbac } from 'data-rbac'
import type { DataSource } from 'typeorm'
import { DATABASE_TITLES, duration, printTable, ratio } from './harness'
import type { Bench, Contender, ScratchDatabase } from './harness'
import { FUNCTION, policyWith, seed } from './plans/data'
import { withRowSecurity } from './plans/row-security'
import { RIGHTS, STATEMENTS, USER } from './plans/statements'

type Row = Record<string, string>

async function measure(
  bench: Bench,
  database: ScratchDatabase,
  right: keyof typeof RIGHTS,
  native?: DataSource,
): Promise<Row[]> {
  const [plain, dataSource] = [await database.connect(), await database.connect()]
  const rbac = await createDataRbac({ dataSource, policy: policyWith(right) })
  const caller = { user: { id: USER }, function: FUNCTION }
  const rows: Row[] = []
  for (const [statement, { sql, byHand }] of Object.entries(STATEMENTS)) {
    // As in any application, the user's id is a parameter.
    const [handWritten, values] = dataSource.driver.escapeQueryWithParameters(
      byHand(RIGHTS[right]('o', ':user')),
      { user: USER },
    )
    const contenders: Record<string, Contender> = {
      handWritten: () => plain.query(handWritten, values),
      guarded: () => rbac.runAs(caller, () => dataSource.query(sql)),
      ...(native && { native: () => native.query(sql) }),
    }
    // The second statement is the first that is quick under both rights, so the JIT warms up on it.
    const times = await bench.compare(contenders, {
      seconds: 1,
      checks: 1,
      warmUp: rows.length === 1 ? 10_000 : 0,
    })
    const { handWritten: base = NaN, guarded = NaN } = times
    rows.push({
      right,
      statement,
      'hand-written': duration(base),
      'data-rbac': ratio(guarded / base, { atMost: 1.5 }),
      'native row security': times.native === undefined ? '' : ratio(times.native / base),
    })
  }
  await rbac.close()
  return rows
}

export async function run(bench: Bench): Promise<void> {
  const thousands = bench.quick ? 20 : 200
  for (const name of bench.databasesWithMysql.filter((each) => each !== 'sqlite')) {
    const rows: Row[] = []
    const database = await bench.createDatabase(name)
    await seed(await database.connect(), thousands)
    for (const right of ['plain', 'subquery'] as const) {
      const record = async (native?: DataSource): Promise<void> => {
        rows.push(...(await measure(bench, database, right, native)))
      }
      if (name !== 'postgres') await record()
      else await withRowSecurity(database, RIGHTS[right]('orders', String(USER)), record)
    }
    const title = `Expressions that can fail, on ${thousands},000 orders in ${DATABASE_TITLES[name]}`
    printTable(`${title} (target: at most 1.5×)`, rows)
  }
}
