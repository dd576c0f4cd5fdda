// A statement's whole way: take the context, find the plan, bind, send, check, return. The
// application's own text is sent in only three cases: the work is unguarded, the plan leaves the
// text as it is, or the mode is report-only. Any failure before the sending refuses the statement.
import type { Readable } from 'node:stream'
import { DataRbacError, unsupportedSql } from '../errors'
import { rewrites } from '../events'
import { changesSession } from '../guard/session-changes'
import { effectOf } from '../sql/effect'
import { fingerprintOf } from '../strategies/grant'
import { actorOf } from './authorizer'
import { runCheckedWrite } from './checked-write'
import type { Connection } from './connection'
import { promiseOf, type UserContext } from './context'
import type { DriverError } from './drivers/driver'
import { narrowRows, narrowStream } from './drivers/mysql-narrowing'
import { PlanFinder, type Services } from './find-plan'
import type { RunningStatement } from './monitor'
import { concealError } from './query-errors'
import { isControl, type Planned, type Statement } from './statement'

const UNGUARDED = 'unguarded'

export class StatementRunner {
  private readonly plans: PlanFinder
  /** SQLite's errors quote nothing, and report-only mode changes nothing. */
  private readonly isMonitored: boolean
  private isClosed = false

  constructor(private readonly services: Services) {
    this.plans = new PlanFinder(services)
    this.isMonitored =
      !services.recorder.reportsOnly && services.connections.driver.conceal !== undefined
  }

  /** Step 1: take the context. The adapter calls this as the application calls, before any wait. */
  take(connection: Connection, source: unknown, given: unknown, wantsResult?: boolean): Statement {
    const { operation } = this.services.connections.context
    const text = typeof source === 'string' ? source : textIn(source)
    // The caller may reuse its list while this waits, and a plan holds only for the values it saw.
    const parameters: unknown = Array.isArray(given) ? given.slice() : given
    return { connection, operation, source, text, parameters, effect: effectOf(text), wantsResult }
  }

  run(statement: Statement): Promise<unknown> {
    return this.isUnguarded(statement.operation?.userContext)
      ? this.sendUnchanged(statement)
      : this.runGuarded(statement)
  }

  /** Step 2: find the plan, then wait for the connection's lock. */
  private runGuarded(statement: Statement): Promise<unknown> {
    const { scheduler, recorder } = this.services
    const fail = (error: unknown): Promise<unknown> => this.recover(error, statement)
    const proceed = (planned: Planned): Promise<unknown> => {
      this.announce(planned)
      if (recorder.reportsOnly && !planned.plan.write) return this.sendUnchanged(statement)
      return scheduler.withLock(
        statement,
        () => this.send(statement, planned),
        (error) => this.recover(error, statement, planned),
        this.isMonitored ? this.monitored(statement, planned) : undefined,
      )
    }
    try {
      const planned = this.plans.find(statement)
      return planned instanceof Promise ? planned.then(proceed, fail) : proceed(planned)
    } catch (error) {
      return fail(error)
    }
  }

  /** Step 3: bind the user's values and the application's to the rewritten text. */
  private bind({ plan, appSql, grant }: Planned): { text: string; parameters: unknown } {
    return plan.template ? this.services.connections.bind(plan.template, grant, appSql) : appSql
  }

  /** Steps 4 to 6: send, check a write, and return the answer in the form that was asked for. */
  private send(statement: Statement, planned: Planned): Promise<unknown> {
    const { connections, recorder } = this.services
    const { adapter } = connections
    const { connection, wantsResult } = statement
    const { write, widened, refusal } = planned.plan
    if (!write) {
      const { text, parameters } = this.bind(planned)
      connections.preparer?.count(text)
      const sending = connection.send(text, parameters, wantsResult)
      if (refusal) return sending.then(() => Promise.reject(refusal))
      if (!widened) return sending
      return sending.then((answer) => {
        narrowRows(adapter.rowsOf(answer), widened)
        return answer
      })
    }
    const report = recorder.reportsOnly
      ? (error: DataRbacError) => recorder.refusal(error, actorOf(planned.grant))
      : undefined
    const writing = runCheckedWrite(connections, statement, planned, write, report)
    const outer = connection.pendingCheck
    const end = (): void => void (connection.pendingCheck = outer)
    connection.pendingCheck = writing.then(end, end)
    return wantsResult ? writing : writing.then((result) => adapter.plainAnswerOf(result))
  }

  /** If a step fails: record a refusal, or plan once more where the schema has changed. */
  private async recover(error: unknown, statement: Statement, planned?: Planned): Promise<unknown> {
    const { connections, catalog } = this.services
    const { driver, adapter } = connections
    const { connection } = statement
    const cause = adapter.driverErrorOf(error)
    if (cause instanceof DataRbacError) {
      // The pool would lend a connection with the wrong settings again and again.
      const isUnreadable = cause.code === 'DATA_RBAC_UNAVAILABLE' && planned !== undefined
      if (isUnreadable && !connections.inTransaction(connection)) connection.destroy()
      this.refuse(cause, statement.operation?.userContext, planned?.grant)
      return this.sendUnchanged(statement)
    }
    // Whether a transaction is open is unknown after a BEGIN or a ROLLBACK that may never be sent.
    if (isControl(statement) && driver.isTimeout(cause as DriverError)) connection.destroy()
    const isRewritten = planned?.plan.template !== undefined
    if (isRewritten && cause !== error)
      adapter.restoreSql(error as object, statement.text, statement.parameters)
    if (!planned || !driver.missesName(error as DriverError)) throw error
    // Another process may have added or dropped a column since the statement was rewritten.
    catalog.distrust()
    const isAborted =
      driver.hasAborted(connection.client ?? {}, cause) && connections.inTransaction(connection)
    if (!isRewritten || statement.isRetry || isAborted) throw error
    return this.runGuarded({ ...statement, isRetry: true })
  }

  /** Returns only in report-only mode. */
  private refuse(error: DataRbacError, context?: UserContext, grant = context?.grant): void {
    const { recorder } = this.services
    // A failed check of the function has been recorded where it was made.
    const isRecorded =
      error.code === 'DATA_RBAC_FUNCTION_DENIED' || error.code === 'DATA_RBAC_UNAUTHENTICATED'
    if (!isRecorded) recorder.refusal(error, actorOf(grant))
    if (recorder.reportsOnly) return
    context?.onRefusal?.(error)
    throw error
  }

  /** The same way for rows that come as a stream, which `open` starts. A write is refused. */
  async stream(
    statement: Statement,
    open: (text: unknown, parameters: unknown) => Promise<unknown>,
  ): Promise<unknown> {
    const { connections, recorder, scheduler } = this.services
    const { connection, operation, source, parameters } = statement
    let planned: Planned | undefined
    try {
      if (!this.isUnguarded(operation?.userContext)) {
        const found = await this.plans.find(statement)
        if (found.plan.refusal) throw found.plan.refusal
        if (found.plan.write)
          throw unsupportedSql('a checked write as a stream', 'Run it as a query.')
        this.announce(found)
        if (!recorder.reportsOnly) planned = found
      }
    } catch (error) {
      if (!(error instanceof DataRbacError)) throw error
      this.refuse(error, operation?.userContext)
    }
    if (!planned) return scheduler.withLock(statement, () => open(source, parameters))

    const { monitor } = connections
    const bound = this.bind(planned)
    const running = this.monitored(statement, planned)
    const stream = (await scheduler.withLock(statement, async () => {
      if (!connection.isReleased) await monitor.verify(await connection.connect())
      monitor.add(running)
      return promiseOf(() => open(bound.text, bound.parameters)).catch((error: unknown) => {
        monitor.remove(running)
        throw error
      })
    })) as Readable
    stream.once('close', () => monitor.remove(running))
    const { widened } = planned.plan
    return widened ? narrowStream(stream, widened) : stream
  }

  /** Equal for two callers whose queries give the same results. */
  async cacheMark(): Promise<string> {
    const { connections, recorder, policies } = this.services
    const userContext = connections.context.userContext
    if (this.isUnguarded(userContext) || recorder.reportsOnly) return UNGUARDED
    const grant = userContext?.grant ?? (await userContext?.authorizeEarly?.())
    if (grant?.unchecked) return UNGUARDED
    return grant ? fingerprintOf(grant) : policies.current().digest
  }

  private isUnguarded(userContext: UserContext | undefined): boolean {
    return userContext
      ? userContext.unguarded || userContext.grant?.unchecked === true
      : this.isClosed
  }

  private sendUnchanged(statement: Statement): Promise<unknown> {
    const { connections, scheduler } = this.services
    const { connection, source, parameters, wantsResult } = statement
    const send = (): Promise<unknown> => connection.send(source, parameters, wantsResult)
    if (!changesSession(statement.text)) return scheduler.withLock(statement, send)
    const distrust = (): void =>
      connection.client && connections.monitor.distrust(connection.client)
    return scheduler.withLock(statement, () => send().finally(distrust))
  }

  /** What the monitor needs to take hidden values out of this statement's error. */
  private monitored(statement: Statement, { plan, grant }: Planned): RunningStatement {
    const { connections, catalog, policies } = this.services
    const { driver, transactions } = connections
    const { connection, text, parameters } = statement
    if (connection.client) driver.watch(connection.client)
    return {
      client: () => (connection.isReleased ? undefined : connection.client),
      isControl: isControl(statement),
      conceal(error) {
        const inputs = {
          policy: grant?.shape.policy ?? policies.current(),
          shape: grant?.shape,
          catalog: transactions.get(this.client() ?? {})?.own?.catalog ?? catalog.current,
        }
        // SET CONSTRAINTS runs the checks that earlier writes deferred.
        const changesRows = statement.effect !== 'read' || changesSession(text)
        concealError(error, { text, parameters, changesRows, plan, inputs }, driver.conceal)
      },
    }
  }

  private announce(planned: Planned): void {
    const { plan, appSql, grant } = planned
    if (plan.restricted.length === 0) return
    if (this.services.recorder.reportsOnly)
      this.services.recorder.filtered(plan.restricted, actorOf(grant))
    if (!rewrites.hasSubscribers) return
    rewrites.publish({
      ...actorOf(grant),
      sql: appSql.text,
      rewritten: this.bind(planned).text,
      tables: plan.restricted,
      fences: (plan.fences ?? []).map(({ table, reason }) => ({ table, reason })),
    })
  }

  /** From here on, a statement that has no context is no longer refused. */
  close(): void {
    this.isClosed = true
  }
}

function textIn(source: unknown): string {
  const { text, sql } = Object(source) as { text?: unknown; sql?: unknown }
  const found = text ?? sql
  return typeof found === 'string' ? found : ''
}
