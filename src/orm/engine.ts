import type { DataSource } from 'typeorm'
import { invalidPolicy } from '../errors'
import { createEvents, type Events } from '../events'
import { Planner } from '../guard/planner'
import { consoleLogger, type Logger } from '../logger'
import type { DataRbacOptions } from '../options'
import type { Catalog } from '../strategies/catalog'
import { checkPolicy, checkSyntax } from '../strategies/check-policy'
import { CompiledPolicy } from '../strategies/compiled-policy'
import type { Database, Session } from '../strategies/database'
import type { Grant } from '../strategies/grant'
import { parsePolicy } from '../strategies/parse-policy'
import type { Policy } from '../strategies/policy'
import { policyInMemory, type PolicySource } from '../strategies/policy-source'
import { openAuditLog, type AuditLog } from '../strategies/store/audit-log'
import { openPolicyStore, type PolicyStore } from '../strategies/store/policy-store'
import { Authorizer, type AccessRequest } from './authorizer'
import { openBackend } from './backends/backend'
import { Connections } from './connections'
import { Context, type Scope } from './context'
import { createDatabase } from './database'
import { claim, hookInto } from './hook'
import { LiveCatalog } from './live-catalog'
import { Recorder } from './recorder'
import { createRequestAccess, type RequestAccess } from './request-access'
import { cacheTableOf } from './result-cache'
import { Statements } from './statements'

/** What the plugins, the admin API and the CLI use of one guarded DataSource. */
export interface Engine {
  readonly dataSource: DataSource
  readonly database: Database
  readonly context: Context
  readonly events: Events
  readonly logger: Logger
  /** Takes the framework's logger, unless the options gave one. */
  adoptLogger(logger: Logger): void
  readonly maskLiteral: string
  readonly allowsUnlistedRoutes: boolean
  readonly reportsOnly: boolean
  /** The policy given in code. */
  readonly seed: Policy | undefined
  readonly policies: PolicySource
  readonly store: PolicyStore | undefined
  readonly audit: AuditLog | undefined
  /** As last read. */
  catalog(): Catalog
  /** Read anew if a statement may have changed it. */
  freshCatalog(): Promise<Catalog>
  refreshSchema(): Promise<void>
  /** Validates a policy. `lenient` leaves out the checks against the schema. */
  compile(
    input: unknown,
    revision: number,
    how?: { readonly lenient?: boolean },
  ): Promise<CompiledPolicy>
  /** Throws or rejects if the user may not call the function. */
  authorize(request: AccessRequest): Grant | Promise<Grant>
  requestAccess(scope: Scope): RequestAccess
  close(): Promise<void>
}

const CHECK_TIMEOUT_MS = 10_000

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
  const { dataSource, maskLiteral = 'no access' } = options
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

  // MariaDB may run a stored function of a statement that can return no row.
  const readOnly: Session = {
    dialect: backend.dialect,
    query: (statement) =>
      database.session({ readOnly: true, timeoutMs: CHECK_TIMEOUT_MS }, (session) =>
        session.query(statement),
      ),
  }
  const compile: Engine['compile'] = async (input, revision, { lenient } = {}) => {
    const settings = { dialect: backend.dialect, maskLiteral }
    const compiled = await CompiledPolicy.of(parsePolicy(input), revision, settings)
    const current = await catalog.covering(compiled.policy)
    const problems = lenient
      ? checkSyntax(compiled)
      : await checkPolicy(compiled, current, readOnly)
    if (problems.length > 0) throw invalidPolicy(problems)
    return compiled
  }
  const { policies, store, audit } = await openPolicies(options, {
    compile,
    database,
    events,
    logger,
  })
  if (store) await catalog.refresh()

  const recorder = new Recorder(events, logger, options.dangerouslyReportOnly === true)
  const authorizer = new Authorizer(options, policies, database, recorder)
  const planner = new Planner({
    ...options,
    ...backend.abilities,
    cacheTable: cacheTableOf(dataSource),
  })
  const statements = new Statements({
    connections,
    catalog,
    planner,
    policies,
    authorizer,
    recorder,
  })
  const unhook = hookInto(connections, statements)
  warnOfDangers(options, logger)

  let closing: Promise<void> | undefined
  const engine: Engine = {
    ...{
      dataSource,
      database,
      context,
      events,
      logger,
      maskLiteral,
      policies,
      store,
      audit,
      compile,
    },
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
    refreshSchema: async () => void (await catalog.refresh()),
    authorize: (request) => authorizer.authorize(request),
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

async function openPolicies(
  options: DataRbacOptions,
  parts: Pick<Engine, 'database' | 'events' | 'logger'> & { readonly compile: Engine['compile'] },
): Promise<Pick<Engine, 'policies' | 'store' | 'audit'>> {
  const { compile, database, events, logger } = parts
  const announce = ({
    revision,
    author = 'unknown',
    comment = '',
  }: {
    revision: number
    author?: string
    comment?: string
  }): void => events.emit({ type: 'policy-change', revision, author, comment })
  if (!options.store) {
    const policies = await policyInMemory(options.policy, compile, announce)
    return { policies, store: undefined, audit: undefined }
  }
  const { policy: seed, storePollMs: pollMs, storeMaxStaleMs: maxStaleMs } = options
  const store = await openPolicyStore({
    database,
    compile,
    seed,
    logger,
    pollMs,
    maxStaleMs,
    onSave: announce,
  })
  const { auditRetentionDays: retentionDays, auditMaxEntries: maxEntries } = options
  return {
    policies: store,
    store,
    audit: openAuditLog({ database, events, logger, retentionDays, maxEntries }),
  }
}

function warnOfDangers(options: DataRbacOptions, logger: Logger): void {
  if (options.dangerouslyReportOnly) {
    logger.warn({}, 'dangerouslyReportOnly is on: nothing is denied, refused, filtered or masked.')
  }
  if (options.dangerouslyAllowUnlistedRoutes) {
    logger.warn({}, 'dangerouslyAllowUnlistedRoutes is on: routes in no function run unguarded.')
  }
}
