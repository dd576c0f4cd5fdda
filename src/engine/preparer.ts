import { DataRbacError, unsupportedSql } from '../errors'
import type { Plan, Unknowns, PlanInputs } from '../guard/plan'
import { withoutNumerals } from '../sql/numerals'
import type { Session } from '../database'
import type { Grant } from '../strategies/grant'
import { givenOf, pasted, type Given } from './arguments'
import type { Dispatcher, Request } from './dispatcher'
import type { Parts } from './statements'

export interface Prepared {
  readonly plan: Plan
  readonly given: Given
  readonly grant: Grant | undefined
}

const NOTHING: Unknowns = { schemas: [], names: [] }
const UNCHANGED: Plan = { restricted: [] }
const PLAIN_CONTROL = /^[\w ]{5,60}$/

function purposeOf({ effect, frame }: Request): PlanInputs['purpose'] {
  if (effect !== 'write') return 'run'
  return frame?.persists ? 'persist' : frame?.writesEntity ? 'entity' : 'run'
}

export function isControl({ effect }: Request): boolean {
  return effect === 'begin' || effect === 'end' || effect === 'savepoint'
}

/** Finds a statement's plan. It makes no promise unless the catalog or the user must be looked up. */
export class Preparer {
  constructor(
    private readonly parts: Parts,
    private readonly dispatcher: Dispatcher,
  ) {}

  prepare(request: Request): Prepared | Promise<Prepared> {
    const { frame, text, parameters } = request
    const given = givenOf(this.parts.connections.backend, text, parameters)
    const grant = frame?.scope?.grant
    // A transaction must be able to end whatever state the catalog and the store are in.
    if (isControl(request) && PLAIN_CONTROL.test(text)) return { plan: UNCHANGED, given, grant }
    const authorizeEarly = grant ? undefined : frame?.scope?.authorizeEarly
    return authorizeEarly
      ? this.prepareEarly(request, given, authorizeEarly)
      : this.prepareFor(request, given, grant)
  }

  /** Before a request's check, only a statement that needs a user has the check run for it. */
  private async prepareEarly(
    request: Request,
    given: Given,
    authorize: () => Promise<Grant | undefined>,
  ): Promise<Prepared> {
    try {
      return await this.prepareFor(request, given, undefined)
    } catch (error) {
      const needsUser = error instanceof DataRbacError && error.code === 'DATA_RBAC_NO_CONTEXT'
      const grant = needsUser ? await authorize() : undefined
      if (!grant) throw error
      return grant.unchecked
        ? { plan: UNCHANGED, given, grant }
        : this.prepareFor(request, given, grant)
    }
  }

  private prepareFor(
    request: Request,
    given: Given,
    grant: Grant | undefined,
    isFresh = false,
  ): Prepared | Promise<Prepared> {
    const { catalog, planner, policies, connections, recorder } = this.parts
    const transaction = connections.transactionOf(request.line.runner)
    const own = transaction?.own
    const inputs: PlanInputs = {
      policy: grant?.shape.policy ?? policies.current(),
      shape: grant?.shape,
      catalog: own?.catalog ?? catalog.current,
      checkedNames: own?.checkedNames ?? catalog.checkedNames,
      purpose: recorder.reportsOnly ? 'observe' : purposeOf(request),
    }
    if (planner.needsNoGuard(inputs, given.text, request.effect))
      return { plan: UNCHANGED, given, grant }
    const afterLearning = async (unknowns: Unknowns): Promise<Prepared> => {
      await this.learn(request, unknowns)
      return this.prepareFor(request, given, grant, true)
    }
    // A transaction's catalog is read anew after each of its changes, however fresh it was.
    if (transaction?.changedSchema && !own && !request.line.runner.isReleased)
      return afterLearning(NOTHING)
    if (catalog.isStale && !isFresh) return afterLearning(NOTHING)
    catalog.refreshIfOld()

    const general = this.planForAnyNumbers(inputs, given, isFresh)
    const plan = general?.plan ?? this.planOf(inputs, given, isFresh)
    if (plan.pasteFirst)
      return this.prepareFor(
        request,
        pasted(connections.backend, given.text, given.parameters),
        grant,
        isFresh,
      )
    if (plan.unknowns) return afterLearning(plan.unknowns)
    return { plan, given: general?.given ?? given, grant }
  }

  /** One plan for all the statements that differ only in the numbers of their conditions. */
  private planForAnyNumbers(
    inputs: PlanInputs,
    given: Given,
    isFresh: boolean,
  ): Omit<Prepared, 'grant'> | undefined {
    try {
      const general = given.named ? undefined : withoutNumerals(given, inputs.catalog.dialect)
      if (!general) return undefined
      const plan = this.planOf(inputs, general, isFresh)
      return { plan, given: { ...given, values: general.values, hasNumerals: true } }
    } catch (error) {
      // A refusal must speak of the application's own text, so that is planned next.
      if (error instanceof DataRbacError) return undefined
      throw error
    }
  }

  private planOf(
    inputs: PlanInputs,
    { text, values }: Pick<Given, 'text' | 'values'>,
    isFresh: boolean,
  ): Plan {
    const plan = this.parts.planner.plan(inputs, text, values, isFresh)
    if (plan.template && (plan.argumentCount ?? 0) > values.length) {
      throw unsupportedSql(
        'a statement with more placeholders than parameters',
        'Pass one for each.',
      )
    }
    return plan
  }

  private async learn(request: Request, unknowns: Unknowns): Promise<void> {
    const { catalog, connections } = this.parts
    const { runner } = request.line
    // The runner's own query gives the error for this.
    if (runner.isReleased) return
    const inTurn = <T>(work: (session: Session) => Promise<T>): Promise<T> =>
      this.dispatcher.run({ ...request, text: '', effect: 'read' }, async () =>
        work(connections.sessionOn((await runner.connect()) as object)),
      )
    const learnBy = async (refresh: () => Promise<unknown>): Promise<void> => {
      if (catalog.isStale || unknowns !== NOTHING) await catalog.learn(unknowns, refresh)
    }
    // SQLite has one session, so what that sees is what every statement will.
    if (connections.lanes) return inTurn((session) => learnBy(() => catalog.readOn(session)))

    const transaction = connections.transactionOf(runner)
    if (transaction?.changedSchema || transaction?.locksTables) {
      // It may have ended while this waited for its turn.
      const isLearnt = await inTurn(async (session) =>
        connections.transactionOf(runner) === transaction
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
    const { databaseConnectionPromise } = runner as { databaseConnectionPromise?: unknown }
    const holdsConnection = databaseConnectionPromise !== undefined
    return learnBy(() => (holdsConnection ? catalog.refreshAside() : catalog.refresh()))
  }
}
