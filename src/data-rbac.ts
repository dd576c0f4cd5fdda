import { guardPool } from './adapters/pools'
import { guardDataSource } from './adapters/typeorm/adapter'
import { analyze, type AnalyzeOptions } from './analysis/analyze'
import { explain } from './analysis/explain'
import type { Explanation } from './analysis/explain-types'
import type { Finding } from './analysis/findings'
import { trace, type TraceQuery } from './analysis/trace'
import type { Trace } from './analysis/trace-types'
import { DataRbacError } from './errors'
import type { Listener } from './events'
import { checkOptions, type DataRbacOptions, type DataRbacPoolOptions } from './options'
import { actorOf } from './engine/authorizer'
import { promiseOf, UserContext } from './engine/context'
import type { Engine } from './engine/engine'
import type { RequestAccess } from './engine/request-access'
import type { User } from './rbac/types'
import type { Grant } from './strategies/grant'
import type { Policy } from './policy/policy'
import type { PolicyRevision, ReplaceOptions } from './store/policy-source'
import { GUEST } from './strategies/grant'

export type { DataRbacOptions, DataRbacPoolOptions }

/** Who asks, for which function, from where and when. */
export interface Caller<AppUser extends User = User> {
  /** Undefined for a guest, on a function that takes guests. */
  readonly user: AppUser | undefined
  readonly function: string
  readonly ip?: string
  /** The present by default. */
  readonly now?: Date
}

export interface DataRbac {
  /**
   * Checks that the user may call the function, and guards the work's queries. For jobs and tests.
   *
   * @example await rbac.runAs({ user, function: 'list-orders' }, () => orders.find())
   */
  runAs<T, AppUser extends User>(
    caller: Caller<AppUser>,
    work: () => T | PromiseLike<T>,
  ): Promise<T>
  /**
   * Runs the work unguarded. Each use is audited with its reason.
   *
   * @example await rbac.unrestricted('nightly export', () => orders.find())
   */
  unrestricted<T>(reason: string, work: () => T | PromiseLike<T>): Promise<T>
  /** What `request.dataRbac` is, for code that has no request at hand. */
  current(): RequestAccess
  readonly policy: {
    get(): Promise<PolicyRevision>
    /**
     * Validates and applies a new revision. One that was made on an older revision is refused.
     *
     * @example
     * const { policy, revision } = await rbac.policy.get()
     * await rbac.policy.replace({ ...policy, members }, { revision, author: 'sync job' })
     */
    replace(next: Policy, options: ReplaceOptions): Promise<PolicyRevision>
  }
  /**
   * What the user gets on the function: the strategies that apply, why others don't, the SQL.
   * With `sql`, also how that statement would be rewritten, and which of its tables fenced.
   */
  explain<AppUser extends User>(
    caller: Caller<AppUser>,
    options?: { readonly sql?: string },
  ): Promise<Explanation>
  /** Finds conflicts and slips in the policy. `users` are tried for conflicts on real rows. */
  analyze(options?: AnalyzeOptions): Promise<Finding[]>
  /** Follows roles and strategies, narrowed by any of user, role, function, table, row, action. */
  trace(query?: TraceQuery): Promise<Trace>
  /** Hears the events of the audit log, with or without a store. Call the result to stop. */
  subscribe(listener: Listener): () => void
  /** Reads tables and columns anew, after a migration that another process ran. */
  refreshSchema(): Promise<void>
  /** Stops all timers. Queries that have a user stay guarded; others are no longer refused. */
  close(): Promise<void>
}

const engines = new WeakMap<object, Engine>()

export function engineOf(
  rbac: DataRbac,
  otherwise = '"rbac" must be the result of createDataRbac().',
): Engine {
  const engine = engines.get(rbac)
  if (!engine) throw new TypeError(otherwise)
  return engine
}

/**
 * Validates the policy against the database, and guards the DataSource or the pool from here on.
 *
 * @example
 * const rbac = await createDataRbac({ dataSource, policy })
 * @example
 * const rbac = await createDataRbac({ pool, policy })
 */
export async function createDataRbac(
  options: DataRbacOptions | DataRbacPoolOptions,
): Promise<DataRbac> {
  checkOptions(options)
  const engine = await (options.pool ? guardPool(options) : guardDataSource(options))
  const { context, database, events, policies } = engine
  const subject = async (): Promise<Parameters<typeof analyze>[0]> => ({
    database,
    catalog: await engine.freshCatalog(),
    compiled: policies.current(),
  })

  const rbac: DataRbac = {
    runAs: (caller, work) =>
      promiseOf(() => {
        checkWork('runAs', work)
        if (typeof caller?.function !== 'string') {
          throw new TypeError('runAs needs { user, function }, with the name of a function.')
        }
        const { user, function: name, ip, now } = caller
        const userContext = new UserContext(context.operation, false)
        const run = (grant: Grant) => {
          userContext.grant = grant
          return context.complete(userContext, work)
        }
        const grant = engine.authorize({ user, function: name, ip, now })
        return grant instanceof Promise ? grant.then(run) : run(grant)
      }),
    async unrestricted(reason, work) {
      if (typeof reason !== 'string' || reason.trim() === '') {
        throw new TypeError('unrestricted needs a reason, for the audit log, before the work.')
      }
      checkWork('unrestricted', work)
      events.emit({ type: 'unrestricted', reason, ...actorOf(context.userContext?.grant) })
      return context.complete(new UserContext(context.operation, true), work)
    },
    current() {
      const userContext = context.userContext
      if (userContext?.grant) return engine.requestAccess(userContext)
      const message = 'rbac.current() was called outside a guarded request or runAs.'
      throw new DataRbacError('DATA_RBAC_NO_CONTEXT', message)
    },
    policy: {
      get: () => policies.get(),
      async replace(next, how) {
        const { policy, revision } = await policies.replace(next, how)
        return { policy, revision }
      },
    },
    async explain(caller, { sql } = {}) {
      if (sql !== undefined && typeof sql !== 'string')
        throw new TypeError('explain needs "sql" as the text of one statement.')
      const asked = sql === undefined ? undefined : { sql, settings: engine.guardSettings() }
      const { catalog, compiled } = await subject()
      const request = { ...caller, user: caller.user ?? GUEST }
      return explain({ policy: compiled, catalog, database }, request, asked)
    },
    analyze: async (how) => analyze(await subject(), how),
    trace: async (query) => trace(await subject(), query),
    subscribe: (listener) => events.subscribe(listener),
    refreshSchema: () => engine.refreshSchema(),
    close: () => engine.close(),
  }
  engines.set(rbac, engine)
  return rbac
}

function checkWork(caller: string, work: unknown): void {
  if (typeof work === 'function') return
  throw new TypeError(`${caller} needs the work as a function, such as () => orders.find().`)
}
