// Opens the policy that the options give, in memory or in the store. Every revision passes
// `compile`, which checks it against the database, before any request can use it.
import { invalidPolicy, type PolicyProblem } from '../errors'
import type { Events } from '../events'
import type { Logger } from '../logger'
import type { CommonOptions } from '../options'
import { checkPolicy, checkSyntax } from '../strategies/check-policy'
import { checkSlips, withCauses } from '../strategies/check-slips'
import { CompiledPolicy } from '../strategies/compiled-policy'
import type { Database, Session } from '../database'
import { parsePolicy } from '../policy/parse-policy'
import {
  policyInMemory,
  type Compile,
  type PolicySource,
  type ReplaceOptions,
} from '../store/policy-source'
import { openAuditLog, type AuditLog } from '../store/audit-log'
import { openPolicyStore, type PolicyStore } from '../store/policy-store'
import type { LiveCatalog } from './live-catalog'
import type { Entities } from './connection'

export interface Policies {
  readonly maskLiteral: string
  /** Validates a policy. */
  readonly compile: Compile
  readonly policies: PolicySource
  readonly store: PolicyStore | undefined
  readonly audit: AuditLog | undefined
}

interface PolicyServices {
  readonly entities: Entities | undefined
  readonly database: Database
  readonly catalog: LiveCatalog
  readonly events: Events
  readonly logger: Logger
}

// Read-only, since MariaDB may run the stored function of a statement that can return no row.
const CHECKING = { readOnly: true, timeoutMs: 10_000 }

export async function openPolicies(
  options: CommonOptions,
  services: PolicyServices,
): Promise<Policies> {
  const { database, catalog, entities, events, logger } = services
  const { policy: seed, maskLiteral = 'no access' } = options
  const { dialect } = database
  const checking: Session = {
    dialect,
    query: (statement) => database.session(CHECKING, (session) => session.query(statement)),
  }
  const settings = { dialect, maskLiteral, catalog: () => catalog.current }
  const logged = new Set<string>()
  const logOnce = ({ path, message }: PolicyProblem): void => {
    const line = `The policy's ${path} fails closed until it is mended. ${message}`
    if (!logged.has(line)) logger.warn({ path }, line)
    logged.add(line)
  }
  const compile: Compile = async (input, revision, { loading, lenient } = {}) => {
    const compiled = await CompiledPolicy.of(parsePolicy(input), revision, settings)
    const current = await catalog.covering(compiled.policy)
    const problems = lenient
      ? checkSyntax(compiled)
      : await checkPolicy(compiled, current, checking, (name) => entities?.tableOf(name))
    const slips = checkSlips(compiled)
    if (problems.length > 0 || (slips.length > 0 && !loading))
      throw invalidPolicy(withCauses(problems, slips, compiled))
    slips.forEach(logOnce)
    return compiled
  }
  const onSave = ({ revision, author = 'unknown', comment = '' }: ReplaceOptions): void =>
    events.emit({ type: 'policy-change', revision, author, comment })

  if (!options.store) {
    const policies = await policyInMemory(seed, compile, onSave)
    return { maskLiteral, compile, policies, store: undefined, audit: undefined }
  }
  const { storePollMs: pollMs, storeMaxStaleMs: maxStaleMs } = options
  const store = await openPolicyStore({
    database,
    compile,
    seed,
    logger,
    pollMs,
    maxStaleMs,
    onSave,
  })
  // The store has made its tables.
  await catalog.refresh().catch(async (error: unknown) => {
    await store.close()
    throw error
  })
  const { auditRetentionDays: retentionDays, auditMaxEntries: maxEntries } = options
  const audit = openAuditLog({ database, events, logger, retentionDays, maxEntries })
  return { maskLiteral, compile, policies: store, store, audit }
}
