import type { DataSource } from 'typeorm'
import { createEvents, type Events } from '../events'
import { Planner } from '../guard/planner'
import { consoleLogger, type Logger } from '../logger'
import type { DataRbacOptions } from '../options'
import type { Catalog } from '../catalog/catalog'
import type { Database } from '../database'
import type { Grant } from '../strategies/grant'
import type { Policy } from '../policy/policy'
import { Authorizer, type AccessRequest } from './authorizer'
import { openBackend } from './drivers/backend'
import { Connections } from './connections'
import { Context, type Scope } from './context'
import { createDatabase } from './database'
import { guardEntities } from '../adapters/typeorm/entity-masks'
import { claim, hookInto } from '../adapters/typeorm/hook'
import { LiveCatalog } from './live-catalog'
import { openPolicies, type Policies } from './policies'
import { Recorder } from './recorder'
import { createRequestAccess, type RequestAccess } from './request-access'
import { Statements } from './statements'

/** What the plugins, the admin API and the CLI use of one guarded DataSource. */
export interface Engine extends Policies {
  readonly dataSource: DataSource
  readonly database: Database
  readonly context: Context
  readonly events: Events
  readonly logger: Logger
  /** Takes the framework's logger, unless the options gave one. */
  adoptLogger(logger: Logger): void
  readonly allowsUnlistedRoutes: boolean
  readonly reportsOnly: boolean
  /** The policy given in code. */
  readonly seed: Policy | undefined
  /** As last read. */
  catalog(): Catalog
  /** Read anew if a statement may have changed it. */
  freshCatalog(): Promise<Catalog>
  refreshSchema(): Promise<void>
  /** Throws or rejects if the user may not call the function. */
  authorize(request: AccessRequest): Grant | Promise<Grant>
  /** The same caller's grant in a function, if they may call it. It is no decision, so isn't logged. */
  grantIn(name: string, grant: Grant): Promise<Grant | undefined>
  requestAccess(scope: Scope): RequestAccess
  close(): Promise<void>
}

export async function startEngine(options: DataRbacOptions): Promise<Engine> {
  const release = claim(options.dataSource)
  try {
    return await assemble(options, release)
  } catch (error) {
    release()
    throw error
  }
}

async function assemble(options: DataRbacOptions, release: () => void): Promise<Engine> {
  const { dataSource } = options
  let log = options.logger ?? consoleLogger
  const logger: Logger = {
    info: (details, message) => log.info(details, message),
    warn: (details, message) => log.warn(details, message),
    error: (details, message) => log.error(details, message),
  }
  const context = new Context()
  const events = createEvents(logger, (work) => context.outside(work))
  const backend = await openBackend(dataSource, options.leakproofFunctions ?? [])
  const connections = new Connections(dataSource, backend, context)
  const database = createDatabase(connections)
  const catalog = await LiveCatalog.open(connections, database, logger)
  const opened = await openPolicies(options, { database, catalog, events, logger })
  const { policies, audit } = opened

  const recorder = new Recorder(events, logger, options.dangerouslyReportOnly === true)
  const authorizer = new Authorizer(options, policies, database, recorder)
  const planner = new Planner({ ...options, ...backend.abilities })
  const statements = new Statements({
    connections,
    catalog,
    planner,
    policies,
    authorizer,
    recorder,
  })
  const unhook = hookInto(connections, statements)
  if (!recorder.reportsOnly) guardEntities(connections, () => catalog.current)
  warnOfDangers(options, logger)

  let closing: Promise<void> | undefined
  const engine: Engine = {
    ...opened,
    dataSource,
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
    catalog: () => catalog.current,
    freshCatalog: async () => (catalog.isStale ? catalog.refresh() : catalog.current),
    refreshSchema: async () => void (await catalog.refreshAside()),
    authorize: (request) => authorizer.authorize(request),
    grantIn: (name, grant) => authorizer.grantIn(name, grant),
    requestAccess: (scope) => createRequestAccess(engine, scope),
    close: () => (closing ??= close()),
  }
  async function close(): Promise<void> {
    await Promise.all([policies.close(), audit?.close(), catalog.close()])
    unhook()
    release()
  }
  return engine
}

function warnOfDangers(options: DataRbacOptions, logger: Logger): void {
  if (options.dangerouslyReportOnly) {
    logger.warn({}, 'dangerouslyReportOnly is on: nothing is denied, refused, filtered or masked.')
  }
  if (options.dangerouslyAllowUnlistedRoutes) {
    logger.warn({}, 'dangerouslyAllowUnlistedRoutes is on: routes in no function run unguarded.')
  }
}
