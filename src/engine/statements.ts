import type { Readable } from 'node:stream'
import { DataRbacError, unsupportedSql } from '../errors'
import { rewrites } from '../events'
import type { Planner } from '../guard/planner'
import { changesSession } from '../guard/session-changes'
import { effectOf } from '../sql/effect'
import { fingerprintOf } from '../strategies/grant'
import type { PolicySource } from '../store/policy-source'
import { actorOf, type Authorizer } from './authorizer'
import type { DriverError } from './drivers/backend'
import { runCheckedWrite } from './checked-write'
import type { Connections } from './connections'
import { promiseOf, type Scope } from './context'
import { Dispatcher, type Line, type Request } from './dispatcher'
import type { LiveCatalog } from './live-catalog'
import { narrowResult, narrowStream } from './narrowing'
import { isControl, Preparer, type Prepared } from './preparer'
import { concealError, driverErrorOf } from './query-errors'
import type { Recorder } from './recorder'
import type { Running } from './supervisor'

export interface Parts {
  readonly connections: Connections
  readonly catalog: LiveCatalog
  readonly planner: Planner
  readonly policies: PolicySource
  readonly authorizer: Authorizer
  readonly recorder: Recorder
}

interface Query extends Request {
  readonly structured: boolean | undefined
  /** What the application gave as the text: the drivers take an object, too. */
  readonly source: unknown
  readonly isRetry?: boolean
}

const UNGUARDED = 'unguarded'

/** Runs each of the application's statements: guarded, refused or, where it may be, as it is. */
export class Statements {
  private readonly dispatcher: Dispatcher
  private readonly preparer: Preparer
  /** SQLite's errors quote nothing, and report-only mode changes nothing. */
  private readonly isSupervised: boolean
  private isClosed = false

  constructor(private readonly parts: Parts) {
    this.dispatcher = new Dispatcher(parts.connections, parts.catalog, parts.authorizer)
    this.isSupervised =
      !parts.recorder.reportsOnly && parts.connections.backend.conceal !== undefined
    this.preparer = new Preparer(parts, this.dispatcher)
  }

  close(): void {
    this.isClosed = true
  }

  /** The DataSource has connected again, perhaps to another database. */
  forgetDatabase(): void {
    this.parts.catalog.distrust()
    this.parts.authorizer.forgetUserSets()
  }

  /** Keeps every user out of a table of cached results. */
  closeTable(name: string): void {
    this.parts.planner.closeTable(name)
  }

  query(line: Line, text: unknown, parameters: unknown, structured?: boolean): Promise<unknown> {
    const query = this.queryOf(line, text, parameters, structured)
    return this.isUnguarded(query.frame?.scope) ? this.asItIs(query) : this.guarded(query)
  }

  async stream(
    line: Line,
    text: unknown,
    parameters: unknown,
    open: (text: unknown, parameters: unknown) => Promise<unknown>,
  ): Promise<unknown> {
    const { connections, recorder } = this.parts
    const query = this.queryOf(line, text, parameters, undefined)
    let prepared: Prepared | undefined
    try {
      if (!this.isUnguarded(query.frame?.scope)) {
        const planned = await this.prepare(query)
        if (planned.plan.write)
          throw unsupportedSql('a checked write as a stream', 'Run it as a query.')
        this.announce(planned)
        if (!recorder.reportsOnly) prepared = planned
      }
    } catch (error) {
      if (!(error instanceof DataRbacError)) throw error
      this.refuse(error, query.frame?.scope)
    }
    if (!prepared) return this.dispatcher.run(query, () => open(text, query.parameters))

    const { supervisor } = connections
    const statement = this.bind(prepared)
    const running = this.runningOf(query, prepared)
    const stream = (await this.dispatcher.run(query, async () => {
      if (!line.runner.isReleased) await supervisor.verify((await line.runner.connect()) as object)
      supervisor.running.add(running)
      return promiseOf(() => open(statement.text, statement.parameters)).catch((error: unknown) => {
        supervisor.running.delete(running)
        throw error
      })
    })) as Readable
    stream.once('close', () => supervisor.running.delete(running))
    const { widened } = prepared.plan
    return widened ? narrowStream(stream, widened) : stream
  }

  /** Equal for two callers whose queries give the same results. */
  async cacheMark(): Promise<string> {
    const { connections, recorder, policies } = this.parts
    const scope = connections.context.frame?.scope
    if (this.isUnguarded(scope) || recorder.reportsOnly) return UNGUARDED
    const grant = scope?.grant ?? (await scope?.authorizeEarly?.())
    if (grant?.unchecked) return UNGUARDED
    return grant ? fingerprintOf(grant) : policies.current().digest
  }

  private isUnguarded(scope: Scope | undefined): boolean {
    return scope ? scope.unguarded || scope.grant?.unchecked === true : this.isClosed
  }

  private queryOf(
    line: Line,
    source: unknown,
    given: unknown,
    structured: boolean | undefined,
  ): Query {
    const { frame } = this.parts.connections.context
    const text = typeof source === 'string' ? source : textIn(source)
    // The caller may reuse its list while this waits, and a plan holds only for the values it saw.
    const parameters: unknown = Array.isArray(given) ? given.slice() : given
    return { line, frame, source, text, parameters, effect: effectOf(text), structured }
  }

  private prepare(query: Query): Prepared | Promise<Prepared> {
    if (query.source === query.text) return this.preparer.prepare(query)
    throw unsupportedSql('a query that is not a string', 'Pass its text and its parameters apart.')
  }

  private asItIs(query: Query): Promise<unknown> {
    const { line, source, parameters, structured } = query
    const send = (): Promise<unknown> => line.send(source, parameters, structured)
    if (!changesSession(query.text)) return this.dispatcher.run(query, send)
    const { backend, supervisor } = this.parts.connections
    return this.dispatcher.run(query, () =>
      send().finally(() => {
        const connection = backend.connectionOf(line.runner)
        if (connection) supervisor.distrust(connection)
      }),
    )
  }

  private runningOf(query: Query, { plan, grant }: Prepared): Running {
    const { connections, catalog, policies } = this.parts
    const { backend } = connections
    const { line, text, parameters } = query
    const lent = backend.connectionOf(line.runner)
    if (lent) backend.watch(lent)
    return {
      connection: () => (line.runner.isReleased ? undefined : backend.connectionOf(line.runner)),
      isControl: isControl(query),
      conceal(error) {
        const inputs = {
          policy: grant?.shape.policy ?? policies.current(),
          shape: grant?.shape,
          catalog:
            connections.transactions.get(this.connection() ?? {})?.own?.catalog ?? catalog.current,
        }
        // SET CONSTRAINTS runs the checks that earlier writes deferred.
        const changesRows = query.effect !== 'read' || changesSession(text)
        concealError(error, { text, parameters, changesRows, plan, inputs }, backend)
      },
    }
  }

  private guarded(query: Query): Promise<unknown> {
    const fail = (error: unknown): Promise<unknown> => this.recover(error, query)
    const run = (prepared: Prepared): Promise<unknown> => {
      this.announce(prepared)
      if (this.parts.recorder.reportsOnly && !prepared.plan.write) return this.asItIs(query)
      return this.dispatcher.run(
        query,
        () => this.execute(query, prepared),
        (error) => this.recover(error, query, prepared),
        this.isSupervised ? this.runningOf(query, prepared) : undefined,
      )
    }
    try {
      const prepared = this.prepare(query)
      return prepared instanceof Promise ? prepared.then(run, fail) : run(prepared)
    } catch (error) {
      return fail(error)
    }
  }

  private execute({ line, frame, structured }: Query, prepared: Prepared): Promise<unknown> {
    const {
      plan: { write: plan, widened },
      given,
      grant,
    } = prepared
    if (!plan) {
      const { text, parameters } = this.bind(prepared)
      const sending = line.send(text, parameters, structured)
      return widened ? sending.then((result) => narrowResult(result, widened)) : sending
    }
    const { connections, recorder } = this.parts
    const report = recorder.reportsOnly
      ? (error: DataRbacError) => recorder.refusal(error, actorOf(grant))
      : undefined
    const writing = runCheckedWrite({ connections, line, frame, plan, given, grant, report })
    const outer = line.checking
    const end = (): void => void (line.checking = outer)
    line.checking = writing.then(end, end)
    return structured ? writing : writing.then(({ raw }) => raw)
  }

  private async recover(error: unknown, query: Query, prepared?: Prepared): Promise<unknown> {
    const { connections, catalog } = this.parts
    const { backend } = connections
    const cause = driverErrorOf(error)
    if (cause instanceof DataRbacError) {
      // The pool would lend a connection with the wrong settings again and again.
      const isUnreadable = cause.code === 'DATA_RBAC_UNAVAILABLE' && prepared !== undefined
      if (isUnreadable && !connections.inTransaction(query.line.runner))
        backend.destroy(query.line.runner)
      this.refuse(cause, query.frame?.scope, prepared?.grant)
      return this.asItIs(query)
    }
    // Whether a transaction is open is unknown after a BEGIN or a ROLLBACK that may never be sent.
    if (isControl(query) && backend.isTimeout(cause as DriverError))
      backend.destroy(query.line.runner)
    const plan = prepared?.plan.template && prepared.plan
    if (plan && cause !== error)
      Object.assign(error as object, { query: query.text, parameters: query.parameters })
    if (!prepared || !backend.missesName(error as DriverError)) throw error
    // Another process may have added or dropped a column since the statement was rewritten.
    catalog.distrust()
    const connection = backend.connectionOf(query.line.runner) ?? {}
    const isAborted =
      backend.hasAborted(connection, cause) && connections.inTransaction(query.line.runner)
    if (!plan || query.isRetry || isAborted) throw error
    return this.guarded({ ...query, isRetry: true })
  }

  private bind({ plan: { template }, given, grant }: Prepared): {
    text: string
    parameters: unknown
  } {
    return template ? this.parts.connections.bind(template, grant, given) : given
  }

  private announce(prepared: Prepared): void {
    const { plan, given, grant } = prepared
    if (plan.restricted.length === 0) return
    if (this.parts.recorder.reportsOnly)
      this.parts.recorder.filtered(plan.restricted, actorOf(grant))
    if (!rewrites.hasSubscribers) return
    rewrites.publish({
      ...actorOf(grant),
      sql: given.text,
      rewritten: this.bind(prepared).text,
      tables: plan.restricted,
    })
  }

  /** Returns only in report-only mode. */
  private refuse(error: DataRbacError, scope: Scope | undefined, grant = scope?.grant): void {
    const { recorder } = this.parts
    // A failed check of the function has been recorded where it was made.
    const isRecorded =
      error.code === 'DATA_RBAC_FUNCTION_DENIED' || error.code === 'DATA_RBAC_UNAUTHENTICATED'
    if (!isRecorded) recorder.refusal(error, actorOf(grant))
    if (recorder.reportsOnly) return
    scope?.onRefusal?.(error)
    throw error
  }
}

function textIn(source: unknown): string {
  const { text, sql } = Object(source) as { text?: unknown; sql?: unknown }
  const found = text ?? sql
  return typeof found === 'string' ? found : ''
}
