// Puts the engine together on an adapter. It resolves only once the catalog is read and the policy
// has passed its checks, so no statement meets an engine that is half started.
import { createEvents, type Events } from '../events'
import type { GuardSettings } from '../guard/plan'
import { Planner } from '../guard/planner'
import { consoleLogger, type Logger } from '../logger'
import type { CommonOptions } from '../options'
import type { Grant } from '../strategies/grant'
import type { Policy } from '../policy/policy'
import { Authorizer, type AccessRequest } from './authorizer'
import { Connections } from './connections'
import { ContextStorage, type UserContext } from './context'
import { createDatabase } from './database'
import { LiveCatalog } from './live-catalog'
import { openPolicies, type Policies } from './policies'
import { Recorder } from './recorder'
import { createRequestAccess, type AccessServices, type RequestAccess } from './request-access'
import type { Adapter } from './connection'
import type { Driver } from './drivers/driver'
import { StatementRunner } from './run-statement'
import { Scheduler } from './scheduler'

/** What adapters, plugins, the admin API and the CLI use of one guarded database. */
export interface Engine extends Policies, AccessServices {
  readonly driver: Driver
  readonly statements: StatementRunner
  readonly context: ContextStorage
  readonly events: Events
  readonly logger: Logger
  /** Takes the framework's logger, unless the options gave one. */
  adoptLogger(logger: Logger): void
  readonly allowsUnlistedRoutes: boolean
  /** The policy given in code. */
  readonly seed: Policy | undefined
  guardSettings(): GuardSettings
  refreshSchema(): Promise<void>
  /** Throws or rejects if the user may not call the function. */
  authorize(request: AccessRequest): Grant | Promise<Grant>
  /** For when the adapter has connected again, perhaps to another database. */
  forgetDatabase(): void
  /** For a client whose settings may have changed by other means than SQL. */
  distrust(client: object): void
  /** Keeps every user out of a table, such as one of cached results. */
  closeTable(name: string): void
  requestAccess(userContext: UserContext): RequestAccess
  close(): Promise<void>
}

export async function startEngine(options: CommonOptions, adapter: Adapter): Promise<Engine> {
  const { entities } = adapter
  let log = options.logger ?? consoleLogger
  const logger: Logger = {
    info: (details, message) => log.info(details, message),
    warn: (details, message) => log.warn(details, message),
    error: (details, message) => log.error(details, message),
  }
  const context = new ContextStorage()
  const events = createEvents(logger, (work) => context.outside(work))
  const connections = new Connections(adapter, context, options)
  const { driver } = connections
  const database = createDatabase(connections)
  const catalog = await LiveCatalog.open(connections, database, logger)
  const opened = await openPolicies(options, { database, catalog, entities, events, logger })
  const { policies, audit } = opened

  const recorder = new Recorder(events, logger, options.dangerouslyReportOnly === true)
  const authorizer = new Authorizer(options, policies, database, recorder)
  const planner = new Planner({ ...options, ...driver.writeSupport })
  const scheduler = new Scheduler(connections, catalog, authorizer)
  const services = { connections, scheduler, catalog, planner, policies, recorder }
  const statements = new StatementRunner(services)
  warnOfDangers(options, logger)

  let closing: Promise<void> | undefined
  const engine: Engine = {
    ...opened,
    driver,
    statements,
    entities,
    database,
    context,
    events,
    logger,
    seed: options.policy,
    reportsOnly: recorder.reportsOnly,
    allowsUnlistedRoutes: options.dangerouslyAllowUnlistedRoutes === true,
    adoptLogger(adopted) {
      if (options.logger || log === adopted) return
      log = adopted
      warnOfDangers(options, logger)
    },
    guardSettings: () => planner.settings,
    catalog: () => catalog.current,
    freshCatalog: async () => (catalog.isStale ? catalog.refresh() : catalog.current),
    refreshSchema: async () => void (await catalog.refreshOnSpare()),
    authorize: (request) => authorizer.authorize(request),
    grantIn: (name, grant) => authorizer.grantIn(name, grant),
    forgetDatabase() {
      catalog.distrust()
      authorizer.forgetUserSets()
    },
    distrust: (client) => connections.monitor.distrust(client),
    closeTable: (name) => planner.closeTable(name),
    requestAccess: (userContext) => createRequestAccess(engine, userContext),
    close: () => (closing ??= close()),
  }
  async function close(): Promise<void> {
    await Promise.all([policies.close(), audit?.close(), catalog.close()])
    statements.close()
    adapter.close()
  }
  return engine
}

function warnOfDangers(options: CommonOptions, logger: Logger): void {
  if (options.dangerouslyReportOnly) {
    logger.warn({}, 'dangerouslyReportOnly is on: nothing is denied, refused, filtered or masked.')
  }
  if (options.dangerouslyAllowUnlistedRoutes) {
    logger.warn({}, 'dangerouslyAllowUnlistedRoutes is on: routes in no function run unguarded.')
  }
}
