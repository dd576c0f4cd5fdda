// Runs a write so that it either passes its checks or changes nothing. The columns that the guard
// added for those checks are taken out of the result.
import type { DataRbacError } from '../errors'
import { ADDED_PREFIX, type WritePlan } from '../guard/plan'
import { denialOf, raisedBy } from '../guard/writes/verdicts'
import type { Sql } from '../sql/fragment'
import { toTemplate, type Template } from '../sql/template'
import { checkAfter, observeAfter, type Writer } from './after-checks'
import { atomically } from './atomic'
import type { Connections } from './connections'
import type { Result } from './connection'
import type { Driver, DriverError } from './drivers/driver'
import type { Planned, Statement } from './statement'

const LOST_ROW = { reason: 'A written row could not be found again for its check.', strategies: [] }

/** The caller holds the lock. In report-only mode, `report` hears of a denial and the write stays. */
export async function runCheckedWrite(
  connections: Connections,
  statement: Statement,
  { appSql, grant }: Planned,
  plan: WritePlan,
  report: ((denial: DataRbacError) => void) | undefined,
): Promise<Result> {
  const { driver, adapter } = connections
  const { connection } = statement
  const checking = connection.forChecks?.() ?? connection
  const { check } = plan
  const denial = (number: number): DataRbacError => denialOf(plan.denials[number - 1] ?? LOST_ROW)
  const send = async (template: Template, on = connection): Promise<Result> => {
    const { text, parameters } = connections.bind(template, grant, appSql)
    connections.preparer?.count(text)
    try {
      return (await on.send(text, parameters, true)) as Result
    } catch (error) {
      const number = raisedBy(error) ?? missingParent(plan, driver, adapter.driverErrorOf(error))
      throw number === undefined ? error : denial(number)
    }
  }
  const writer: Writer = {
    values: appSql.values,
    locks: driver.checksNeedRowLocks === true && !report,
    write: (sql?: Sql) => send(sql ? toTemplate(sql, driver.dialect) : plan.template),
    select: async (sql) => (await send(toTemplate(sql, driver.dialect), checking)).records,
    insertIdOf: (result) => driver.insertIdOf?.(adapter.headerOf(result)),
    denial,
  }
  const client = connection.client ?? (await connection.connect())
  // Verifying also finds a transaction that was opened before the guard started.
  const verifying = report ? undefined : connections.monitor.verify(client)
  if (verifying) await verifying
  const withoutAdded = (result: Result): Result => {
    if (plan.added === 'returning') return adapter.withoutReturning(result, client)
    const added = plan.added
      ? Object.keys(result.records[0] ?? {}).filter((name) => name.startsWith(ADDED_PREFIX))
      : []
    for (const row of added.length > 0 ? result.records : [])
      for (const name of added) delete row[name]
    return result
  }

  driver.forgetUpsert?.()
  if (report) {
    // A check that fails must not abort the application's transaction.
    const isolates = connections.inTransaction(connection)
    const select = (sql: Sql): ReturnType<Writer['select']> =>
      isolates ? atomically(connections, checking, () => writer.select(sql)) : writer.select(sql)
    const writing = check ? observeAfter(check, { ...writer, select }, report) : writer.write()
    return withoutAdded(await writing)
  }
  if (!check && !needsSavepoint(connections, statement)) return withoutAdded(await writer.write())
  // After an error of its own PostgreSQL leaves the transaction aborted, as it would without us.
  // After any other, such as a hook's, the unchecked row could still commit.
  const undoes = (error: unknown): boolean =>
    !driver.hasAborted(client, adapter.driverErrorOf(error))
  const work = (): Promise<Result> => (check ? checkAfter(check, writer) : writer.write())
  return withoutAdded(
    await atomically(connections, checking, work, { undoes, startsByWriting: !check }),
  )
}

/** The denial for a foreign key's error, so that a user can't tell a missing parent from a hidden one. */
function missingParent(
  { denials, check }: WritePlan,
  driver: Driver,
  error: unknown,
): number | undefined {
  const name = driver.brokenForeignKey(Object(error) as DriverError)
  // SQLite's error names no key. A check inside the write runs first, so if that passed, the broken
  // key is not one that is guarded.
  if (name === undefined || (name === '' && !check)) return undefined
  const index = denials.findIndex(({ constraint }) => constraint === name)
  return index < 0 ? undefined : index + 1
}

/** Whether a write that raises its own denial needs a savepoint to undo itself, and only itself. */
function needsSavepoint(connections: Connections, { connection, operation }: Statement): boolean {
  const { driver, adapter } = connections
  if (driver.denialNeedsSavepoint !== 'in-transaction')
    return driver.denialNeedsSavepoint === 'always'
  const transaction = connections.transactionOf(connection)
  if (!transaction) return false
  // save() rolls back the transaction that it began, unless a hook catches the denial.
  return !operation?.persists || transaction.operation !== operation || adapter.hasWriteHooks()
}
