import type { Readable } from 'node:stream'
import { DataRbacError, unsupportedSql } from '../errors'
import { rewrites } from '../events'
import type { Plan } from '../guard/plan'
import type { Planner } from '../guard/planner'
import { effectOf } from '../sql/effect'
import { fingerprintOf } from '../strategies/grant'
import type { PolicySource } from '../strategies/policy-source'
import { actorOf, type Authorizer } from './authorizer'
import type { DriverError } from './backends/backend'
import { runCheckedWrite } from './checked-write'
import type { Connections } from './connections'
import type { Scope } from './context'
import { Dispatcher, type Line, type Request } from './dispatcher'
import type { LiveCatalog } from './live-catalog'
import { narrowResult, narrowStream } from './narrowing'
import { Preparer, type Prepared } from './preparer'
import { restoreError } from './query-errors'
import type { Recorder } from './recorder'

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
  readonly isRetry?: boolean
}

const UNGUARDED = 'unguarded'

/** Runs each of the application's statements: guarded, refused or, where it may be, as it is. */
export class Statements {
  private readonly dispatcher: Dispatcher
  private readonly preparer: Preparer
  private isClosed = false

  constructor(private readonly parts: Parts) {
    this.dispatcher = new Dispatcher(parts.connections, parts.catalog, parts.authorizer)
    this.preparer = new Preparer(parts, this.dispatcher)
  }

  close(): void {
    this.isClosed = true
  }

  query(line: Line, text: string, parameters: unknown, structured?: boolean): Promise<unknown> {
    const { frame } = this.parts.connections.context
    const query: Query = { line, frame, text, parameters, effect: effectOf(text), structured }
    return this.isUnguarded(frame?.scope) ? this.asItIs(query) : this.guarded(query)
  }

  async stream(
    line: Line,
    text: string,
    parameters: unknown,
    open: (text: string, parameters: unknown) => Promise<unknown>,
  ): Promise<unknown> {
    const { frame } = this.parts.connections.context
    const request = { line, frame, text, parameters, effect: effectOf(text) }
    let statement = { text, parameters }
    let widened: Plan['widened']
    try {
      if (!this.isUnguarded(frame?.scope)) {
        const prepared = await this.preparer.prepare(request)
        if (prepared.plan.write)
          throw unsupportedSql('a checked write as a stream', 'Run it as a query.')
        this.announce(prepared)
        if (!this.parts.recorder.reportsOnly) statement = this.bind(prepared)
        widened = prepared.plan.widened
      }
    } catch (error) {
      if (!(error instanceof DataRbacError)) throw error
      this.refuse(error, frame?.scope)
    }
    const stream = await this.dispatcher.run(request, () =>
      open(statement.text, statement.parameters),
    )
    return widened ? narrowStream(stream as Readable, widened) : stream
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

  private asItIs(query: Query): Promise<unknown> {
    return this.dispatcher.run(query, () =>
      query.line.send(query.text, query.parameters, query.structured),
    )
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
      )
    }
    try {
      const prepared = this.preparer.prepare(query)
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
    return structured ? writing : writing.then(({ raw }) => raw)
  }

  private async recover(error: unknown, query: Query, prepared?: Prepared): Promise<unknown> {
    if (error instanceof DataRbacError) {
      this.refuse(error, query.frame?.scope, prepared?.grant)
      return this.asItIs(query)
    }
    const { connections, catalog } = this.parts
    const plan = prepared?.plan.template && prepared.plan
    if (plan) restoreError(error, plan, query.text, query.parameters)
    if (!prepared || !connections.backend.missesName(error as DriverError)) throw error
    // Another process may have added or dropped a column since the statement was rewritten.
    catalog.distrust()
    const isAborted =
      connections.backend.dialect.name === 'postgres' &&
      connections.inTransaction(query.line.runner)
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
