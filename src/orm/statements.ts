import { AsyncLocalStorage } from 'node:async_hooks'
import type { QueryRunner } from 'typeorm'
import { DataRbacError, unsupportedSql } from '../errors'
import { rewrites } from '../events'
import type { Plan } from '../guard/plan'
import type { Planner } from '../guard/planner'
import { effectOf, type Effect } from '../sql/effect'
import { fingerprintOf, type Grant } from '../strategies/grant'
import type { PolicySource } from '../strategies/policy-source'
import type { Given } from './arguments'
import { actorOf, type Authorizer } from './authorizer'
import type { DriverError } from './backends/backend'
import { runCheckedWrite } from './checked-write'
import type { Connections } from './connections'
import type { Frame, Scope } from './context'
import type { LiveCatalog } from './live-catalog'
import { Preparer, type Prepared } from './preparer'
import { restoreError } from './query-errors'
import type { Recorder } from './recorder'
import type { Turns } from './turns'

/** One query runner, as it is below the guard. */
export interface Line {
  readonly runner: QueryRunner
  readonly turns: Turns
  readonly send: (text: string, parameters?: unknown, structured?: boolean) => Promise<unknown>
}

export interface Parts {
  readonly connections: Connections
  readonly catalog: LiveCatalog
  readonly planner: Planner
  readonly policies: PolicySource
  readonly authorizer: Authorizer
  readonly recorder: Recorder
}

const UNGUARDED = 'unguarded'

/** Runs each of the application's statements: guarded, refused or, where it may be, as it is. */
export class Statements {
  private readonly preparer: Preparer
  /** The turn within which TypeORM is calling a subscriber, whose own queries must not wait for it. */
  private readonly insideTurn = new AsyncLocalStorage<object | undefined>()
  private isClosed = false

  constructor(private readonly parts: Parts) {
    this.preparer = new Preparer(parts, (line, frame, work) => this.inTurn(line, frame, work))
  }

  close(): void {
    this.isClosed = true
  }

  async query(
    line: Line,
    text: string,
    parameters: unknown,
    structured?: boolean,
  ): Promise<unknown> {
    const { connections, recorder, catalog } = this.parts
    const { frame } = connections.context
    const effect = effectOf(text)
    const run = (work: () => Promise<unknown>): Promise<unknown> =>
      this.inTurn(line, frame, work, text, effect)
    const asItIs = (): Promise<unknown> => line.send(text, parameters, structured)
    if (this.isUnguarded(frame?.scope)) return await run(asItIs)

    const request = { line, frame, text, parameters, effect }
    for (let isRetry = false; ; isRetry = true) {
      let prepared: Prepared | undefined
      try {
        const preparing = this.preparer.prepare(request)
        const ready = (prepared = preparing instanceof Promise ? await preparing : preparing)
        this.announce(ready)
        return await run(
          recorder.reportsOnly && !ready.plan.write
            ? asItIs
            : () => this.execute(line, frame, ready, structured),
        )
      } catch (error) {
        if (error instanceof DataRbacError) {
          this.refuse(error, frame?.scope, prepared?.grant)
          return await run(asItIs)
        }
        if (!prepared) throw error
        if (prepared.plan.template) restoreError(error, prepared.plan, text, parameters)
        if (!connections.backend.missesName(error as DriverError)) throw error
        // Another process may have added or dropped a column since the statement was rewritten.
        catalog.distrust()
        const isAborted =
          connections.backend.dialect.name === 'postgres' && connections.inTransaction(line.runner)
        if (isRetry || isAborted || !prepared.plan.template || recorder.reportsOnly) throw error
      }
    }
  }

  async stream(
    line: Line,
    text: string,
    parameters: unknown,
    open: (text: string, parameters: unknown) => Promise<unknown>,
  ): Promise<unknown> {
    const { frame } = this.parts.connections.context
    let statement = { text, parameters }
    try {
      if (!this.isUnguarded(frame?.scope)) {
        const prepared = await this.preparer.prepare({
          line,
          frame,
          text,
          parameters,
          effect: effectOf(text),
        })
        if (prepared.plan.write)
          throw unsupportedSql('a checked write as a stream', 'Run it as a query.')
        this.announce(prepared)
        if (!this.parts.recorder.reportsOnly)
          statement = this.bind(prepared.plan, prepared.given, prepared.grant)
      }
    } catch (error) {
      if (!(error instanceof DataRbacError)) throw error
      this.refuse(error, frame?.scope)
    }
    return this.inTurn(line, frame, () => open(statement.text, statement.parameters))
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

  private execute(
    line: Line,
    frame: Frame | undefined,
    prepared: Prepared,
    structured?: boolean,
  ): Promise<unknown> {
    const { plan, given, grant } = prepared
    const { connections, recorder } = this.parts
    if (grant?.unchecked) return line.send(given.text, given.parameters, structured)
    if (!plan.write) {
      const { text, parameters } = this.bind(plan, given, grant)
      return line.send(text, parameters, structured)
    }
    const report = recorder.reportsOnly
      ? (error: DataRbacError) => recorder.refusal(error, actorOf(grant))
      : undefined
    return runCheckedWrite({
      connections,
      line,
      frame,
      plan: plan.write,
      given,
      grant,
      report,
    }).then((outcome) => (structured ? outcome : outcome.raw))
  }

  private bind(
    { template }: Plan,
    given: Given,
    grant: Grant | undefined,
  ): { text: string; parameters: unknown } {
    if (!template || grant?.unchecked) return given
    const bound = this.parts.connections.bind(template, grant, given.values)
    if (given.named) bound.parameters.push(...given.named)
    return bound
  }

  private announce({ plan, given, grant }: Prepared): void {
    if (plan.restricted.length === 0) return
    if (this.parts.recorder.reportsOnly)
      this.parts.recorder.filtered(plan.restricted, actorOf(grant))
    if (!rewrites.hasSubscribers) return
    rewrites.publish({
      ...actorOf(grant),
      sql: given.text,
      rewritten: plan.template?.text ?? given.text,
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
    if (recorder.reportsOnly && error.code !== 'DATA_RBAC_UNAVAILABLE') return
    scope?.onRefusal?.(error)
    throw error
  }

  private async inTurn<T>(
    line: Line,
    frame: Frame | undefined,
    work: () => Promise<T>,
    text = '',
    effect: Effect = 'read',
  ): Promise<T> {
    const { runner, turns } = line
    const { lanes, dataSource } = this.parts.connections
    const hasSubscribers = dataSource.subscribers.some(
      (each) => each.beforeQuery ?? each.afterQuery,
    )
    const isInside =
      hasSubscribers && turns.current !== undefined && this.insideTurn.getStore() === turns.current
    const waiting = isInside ? undefined : turns.take(lanes?.admission(runner, frame))
    if (waiting) await waiting
    let succeeded = false
    try {
      const result = await (hasSubscribers ? this.insideTurn.run(turns.current, work) : work())
      succeeded = true
      return result
    } finally {
      if (effect !== 'read') this.track(runner, frame, text, effect, succeeded)
      lanes?.settle(runner)
      if (!isInside) turns.end()
    }
  }

  /** Follows transactions, so that what a statement outdates is dropped when it commits. */
  private track(
    runner: QueryRunner,
    frame: Frame | undefined,
    text: string,
    effect: Effect,
    succeeded: boolean,
  ): void {
    const { connections, catalog, authorizer } = this.parts
    const connection = connections.backend.connectionOf(runner)
    if (!connection) return
    if (effect === 'begin' && succeeded) connections.transactions.set(connection, { frame })
    const transaction = connections.transactions.get(connection)
    const undoes = effect === 'end' || effect === 'savepoint'
    const changedSchema = effect === 'schema' || (undoes && transaction?.changedSchema)
    const changedUserSets =
      changedSchema ||
      (undoes && transaction?.changedUserSets) ||
      (effect === 'write' && authorizer.concernsUserSets(text, catalog.current))
    if (changedSchema) catalog.markStale()
    if (changedUserSets) authorizer.forgetUserSets()
    if (effect === 'end') connections.transactions.delete(connection)
    else if (transaction) {
      transaction.changedSchema ||= changedSchema
      transaction.changedUserSets ||= changedUserSets
    }
  }
}
