// Finds a statement's plan for the current user. No plan is made from a catalog that may be out of
// date, or that lacks a name which the statement uses: the catalog is read first.
import { DataRbacError, unsupportedSql } from '../errors'
import type { Plan, UnknownNames, PlanInputs } from '../guard/plan'
import { getOrAdd } from '../collections'
import { NumeralFinder } from '../sql/numerals'
import type { Catalog } from '../catalog/catalog'
import type { Relation } from '../catalog/schema'
import type { Session } from '../database'
import type { Grant } from '../strategies/grant'
import { appSqlOf, pasted, isControl, type AppSql, type Planned, type Statement } from './statement'
import type { Planner } from '../guard/planner'
import type { PolicySource } from '../store/policy-source'
import type { Connections } from './connections'
import type { LiveCatalog } from './live-catalog'
import type { Recorder } from './recorder'
import type { Scheduler } from './scheduler'

export interface Services {
  readonly connections: Connections
  readonly scheduler: Scheduler
  readonly catalog: LiveCatalog
  readonly planner: Planner
  readonly policies: PolicySource
  readonly recorder: Recorder
}

const NOTHING: UnknownNames = { schemas: [], names: [] }
const REDEFINED: UnknownNames = { schemas: [], names: [] }
const UNCHANGED: Plan = { restricted: [] }
const PLAIN_CONTROL = /^[\w ]{5,60}$/

const numeralFinders = new WeakMap<Catalog, NumeralFinder>()

function numeralFinderOf(catalog: Catalog): NumeralFinder {
  return getOrAdd(numeralFinders, catalog, () => {
    const { dialect, relations } = catalog
    const keys = relations.flatMap(({ primaryKey }) => (primaryKey.length === 1 ? primaryKey : []))
    return new NumeralFinder(dialect, new Set(keys.map((name) => dialect.columnKey(name))))
  })
}

function purposeOf({ effect, operation }: Statement): PlanInputs['purpose'] {
  if (effect !== 'write') return 'run'
  return operation?.persists ? 'persist' : operation?.writesEntity ? 'entity' : 'run'
}

export class PlanFinder {
  constructor(private readonly services: Services) {}

  /** Makes no promise unless the catalog or the user must be looked up. */
  find(statement: Statement): Planned | Promise<Planned> {
    if (statement.refusal) throw statement.refusal
    if (statement.source !== statement.text)
      throw unsupportedSql(
        'a query that is not a string',
        'Pass its text and its parameters apart.',
      )
    const { operation, text, parameters } = statement
    const pasting = statement.connection.pasting ?? this.services.connections.driver
    const appSql = appSqlOf(pasting, text, parameters)
    const grant = operation?.userContext?.grant
    // A transaction must be able to end whatever state the catalog and the store are in.
    if (isControl(statement) && PLAIN_CONTROL.test(text)) return { plan: UNCHANGED, appSql, grant }
    const authorizeEarly = grant ? undefined : operation?.userContext?.authorizeEarly
    return authorizeEarly
      ? this.findBeforeCheck(statement, appSql, authorizeEarly)
      : this.findFor(statement, appSql, grant)
  }

  /** The request isn't authorized yet. Plans with no user, and only if that fails authorizes and plans again. */
  private async findBeforeCheck(
    statement: Statement,
    appSql: AppSql,
    authorize: () => Promise<Grant | undefined>,
  ): Promise<Planned> {
    try {
      return await this.findFor(statement, appSql, undefined)
    } catch (error) {
      const needsUser = error instanceof DataRbacError && error.code === 'DATA_RBAC_NO_CONTEXT'
      const grant = needsUser ? await authorize() : undefined
      if (!grant) throw error
      return grant.unchecked
        ? { plan: UNCHANGED, appSql, grant }
        : this.findFor(statement, appSql, grant)
    }
  }

  private findFor(
    statement: Statement,
    appSql: AppSql,
    grant: Grant | undefined,
    isFresh = false,
  ): Planned | Promise<Planned> {
    const { catalog, planner, policies, connections, recorder } = this.services
    const transaction = connections.transactionOf(statement.connection)
    const own = transaction?.own
    const inputs: PlanInputs = {
      policy: grant?.shape.policy ?? policies.current(),
      shape: grant?.shape,
      catalog: own?.catalog ?? catalog.current,
      checkedNames: own?.checkedNames ?? catalog.checkedNames,
      purpose: recorder.reportsOnly ? 'observe' : purposeOf(statement),
      keyNulls: statement.operation?.keyNulls,
    }
    if (planner.needsNoGuard(inputs, appSql.text, statement.effect))
      return { plan: UNCHANGED, appSql, grant }
    const afterLearning = async (unknowns: UnknownNames): Promise<Planned> => {
      await this.learn(statement, unknowns)
      return this.findFor(statement, appSql, grant, true)
    }
    // A transaction that has changed the schema needs a catalog of its own.
    if (transaction?.changedSchema && !own && !statement.connection.isReleased)
      return afterLearning(NOTHING)
    if (catalog.isStale && !isFresh) return afterLearning(NOTHING)
    catalog.refreshIfOld()

    const general = this.planForAnyNumbers(inputs, appSql, isFresh)
    const plan = general?.plan ?? this.planOf(inputs, appSql, isFresh)
    if (plan.pasteFirst)
      return this.findFor(
        statement,
        pasted(statement.connection.pasting ?? connections.driver, appSql.text, appSql.parameters),
        grant,
        isFresh,
      )
    if (plan.unknowns) return afterLearning(plan.unknowns)
    const planned = { plan, appSql: general?.appSql ?? appSql, grant }
    if (!plan.views || isFresh || recorder.reportsOnly) return planned
    return this.areCurrent(statement, plan.views).then((areCurrent) =>
      areCurrent ? planned : afterLearning(REDEFINED),
    )
  }

  /** Another process may have narrowed a view, or pointed it at a restricted table. */
  private async areCurrent(statement: Statement, views: readonly Relation[]): Promise<boolean> {
    const { driver } = this.services.connections
    if (statement.connection.isReleased) return true
    const compare = async (session: Session): Promise<boolean> => {
      for (const view of views)
        if ((await driver.loadViewVersion(session, view)) !== view.version) return false
      return true
    }
    // In an aborted transaction this fails, and the statement is left to report that.
    return this.onOwnSession(statement, (session) => compare(session).catch(() => false))
  }

  private onOwnSession<T>(
    statement: Statement,
    work: (session: Session) => Promise<T>,
  ): Promise<T> {
    const { connections, scheduler } = this.services
    return scheduler.withLock({ ...statement, text: '', effect: 'read' }, async () =>
      work(connections.sessionOn(await statement.connection.connect())),
    )
  }

  /** One plan for all the statements that differ only in their numbers. */
  private planForAnyNumbers(
    inputs: PlanInputs,
    appSql: AppSql,
    isFresh: boolean,
  ): Omit<Planned, 'grant'> | undefined {
    if (!inputs.catalog.dialect.getsNumbersInline || appSql.named) return undefined
    try {
      const general = numeralFinderOf(inputs.catalog).takeOut(appSql)
      if (!general) return undefined
      const plan = this.planOf(inputs, general, isFresh)
      const { text, parameters } = appSql
      return { plan, appSql: { text, parameters, values: general.values, hasNumerals: true } }
    } catch (error) {
      // A refusal must speak of the application's own text, so that is planned next.
      if (error instanceof DataRbacError) return undefined
      throw error
    }
  }

  private planOf(
    inputs: PlanInputs,
    { text, values }: Pick<AppSql, 'text' | 'values'>,
    isFresh: boolean,
  ): Plan {
    const plan = this.services.planner.plan(inputs, text, values, isFresh)
    if (plan.template && (plan.argumentCount ?? 0) > values.length) {
      throw unsupportedSql(
        'a statement with more placeholders than parameters',
        'Pass one for each.',
      )
    }
    return plan
  }

  private async learn(statement: Statement, unknowns: UnknownNames): Promise<void> {
    const { catalog, connections } = this.services
    const { connection } = statement
    // Sending the statement gives the library's own error for this.
    if (connection.isReleased) return
    const learnBy = async (refresh: () => Promise<unknown>): Promise<void> => {
      if (catalog.isStale || unknowns !== NOTHING) await catalog.learn(unknowns, refresh)
    }
    // SQLite has one session, so what that sees is what every statement will.
    if (connections.adapter.shared)
      return this.onOwnSession(statement, (session) => learnBy(() => catalog.readOn(session)))

    const transaction = connections.transactionOf(connection)
    if (transaction?.changedSchema || transaction?.locksTables) {
      // It may have ended while this waited for the lock.
      const isLearnt = await this.onOwnSession(statement, async (session) =>
        connections.transactionOf(connection) === transaction
          ? catalog.learnInside(transaction, session, unknowns)
          : undefined,
      )
      if (isLearnt) return
      if (isLearnt === false && transaction.changedSchema) {
        throw unsupportedSql(
          'a statement in a transaction that reads from a snapshot and may have changed the schema',
          'Commit first, or use the isolation level READ COMMITTED.',
        )
      }
    }
    return learnBy(() => (connection.usesPool ? catalog.refreshOnSpare() : catalog.refresh()))
  }
}
