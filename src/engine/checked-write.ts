import type { DataRbacError } from '../errors'
import { ADDED_PREFIX, type WritePlan } from '../guard/plan'
import { denialOf, raisedBy } from '../guard/writes/verdicts'
import type { Sql } from '../sql/fragment'
import { toTemplate, type Template } from '../sql/template'
import type { Grant } from '../strategies/grant'
import { checkAfter, observeAfter, type Writer } from './after-checks'
import type { Given } from './arguments'
import { atomically } from './atomic'
import type { Outcome } from './drivers/backend'
import type { Connections } from './connections'
import type { Frame } from './context'
import type { Line } from './dispatcher'
import { driverErrorOf } from './query-errors'

export interface CheckedWrite {
  readonly connections: Connections
  readonly line: Line
  readonly frame: Frame | undefined
  readonly plan: WritePlan
  readonly given: Given
  readonly grant: Grant | undefined
  /** In report-only mode, hears of the denial instead. */
  readonly report: ((denial: DataRbacError) => void) | undefined
}

const LOST_ROW = { reason: 'A written row could not be found again for its check.', strategies: [] }

/** Runs a write so that it either passes its checks or changes nothing. The caller has the turn. */
export async function runCheckedWrite({
  connections,
  line,
  frame,
  plan,
  given,
  grant,
  report,
}: CheckedWrite): Promise<Outcome> {
  const { backend } = connections
  const { check } = plan
  const denial = (number: number): DataRbacError => denialOf(plan.verdicts[number - 1] ?? LOST_ROW)
  const send = async (template: Template): Promise<Outcome> => {
    const { text, parameters } = connections.bind(template, grant, given)
    try {
      return (await line.send(text, parameters, true)) as Outcome
    } catch (error) {
      const number = raisedBy(error)
      throw number === undefined ? error : denial(number)
    }
  }
  const writer: Writer = {
    values: given.values,
    locks: backend.dialect.name === 'mysql' && !report,
    write: (statement?: Sql) =>
      send(statement ? toTemplate(statement, backend.dialect) : plan.template),
    select: async (statement) => (await send(toTemplate(statement, backend.dialect))).records,
    denial,
  }
  const connection = backend.connectionOf(line.runner) ?? ((await line.runner.connect()) as object)
  // It also tells whether a transaction from before the start is open.
  const verifying = report ? undefined : connections.supervisor.verify(connection)
  if (verifying) await verifying
  const shaped = (outcome: Outcome): Outcome => {
    if (plan.added === 'returning') return backend.withoutReturning(outcome, connection)
    const added = plan.added
      ? Object.keys(outcome.records[0] ?? {}).filter((name) => name.startsWith(ADDED_PREFIX))
      : []
    for (const row of added.length > 0 ? outcome.records : [])
      for (const name of added) delete row[name]
    return outcome
  }

  backend.forgetUpsert?.()
  if (report) {
    const isolated = <T>(work: () => Promise<T>): Promise<T> =>
      atomically(connections, line, work, () => true)
    const safely = connections.inTransaction(line.runner)
      ? isolated
      : <T>(work: () => Promise<T>) => work()
    return shaped(
      check
        ? await observeAfter(
            check,
            { ...writer, select: (statement) => safely(() => writer.select(statement)) },
            report,
          )
        : await writer.write(),
    )
  }
  if (!check && !needsSavepoint(connections, line, frame)) return shaped(await writer.write())
  // After an error of its own PostgreSQL leaves the transaction aborted, as it would without us.
  // After any other, such as a subscriber's, the unchecked row could still commit.
  const undoes = (error: unknown): boolean => !backend.hasAborted(connection, driverErrorOf(error))
  return shaped(
    await atomically(
      connections,
      line,
      () => (check ? checkAfter(check, writer) : writer.write()),
      undoes,
    ),
  )
}

/** Whether a statement that raises its own denial would take more, or less, than itself with it. */
function needsSavepoint(
  connections: Connections,
  { runner }: Line,
  frame: Frame | undefined,
): boolean {
  const { backend, dataSource } = connections
  if (backend.dialect.name !== 'postgres') return backend.dialect.name === 'sqlite'
  const transaction = connections.transactionOf(runner)
  if (!transaction) return false
  // save() rolls back the transaction that it began, unless a subscriber catches the denial.
  return !frame?.persists || transaction.frame !== frame || dataSource.subscribers.length > 0
}
