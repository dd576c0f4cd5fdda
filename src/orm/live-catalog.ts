import { messageOf } from '../errors'
import type { Unknowns } from '../guard/plan'
import type { Logger } from '../logger'
import { Catalog } from '../strategies/catalog'
import type { Database, Session } from '../strategies/database'
import { tablesIn } from '../strategies/governance'
import type { Policy } from '../strategies/policy'
import type { Connections } from './connections'
import { withEntityFacts } from './entities'

const MAX_AGE_MS = 60_000
const MAX_REMEMBERED_NAMES = 10_000

/** Keeps the catalog in step with the database. */
export class LiveCatalog {
  current!: Catalog
  /** Names that were looked up after they were first used, so that none is too new. */
  readonly checkedNames = new Set<string>()
  private readonly schemas = new Set<string>()
  private fingerprint = ''
  /** Counts changes and reads, to tell which came later. */
  private clock = 0
  private changedAt = 0
  private readAt = 0
  private expires = 0
  private background: Promise<unknown> | undefined

  static async open(
    connections: Connections,
    database: Database,
    logger: Logger,
  ): Promise<LiveCatalog> {
    const catalog = new LiveCatalog(connections, database, logger)
    for (const { database: name } of connections.dataSource.entityMetadatas)
      if (name) catalog.schemas.add(name)
    await catalog.refresh()
    return catalog
  }

  private constructor(
    private readonly connections: Connections,
    private readonly database: Database,
    private readonly logger: Logger,
  ) {}

  get isStale(): boolean {
    return this.changedAt > this.readAt
  }

  markStale(): void {
    this.changedAt = ++this.clock
  }

  /** For a name that the database missed. It may exist soon, so no plan made without it may stay. */
  distrust(): void {
    this.markStale()
    this.checkedNames.clear()
    this.fingerprint = ''
  }

  /** Catches what other processes change, without making a request wait. */
  refreshIfOld(): void {
    if (performance.now() < this.expires) return
    this.expires = performance.now() + MAX_AGE_MS
    this.background = this.connections.context
      .outside(() => this.refresh())
      .catch((error: unknown) =>
        this.logger.warn({ err: error }, `Cannot read the schema: ${messageOf(error)}`),
      )
  }

  /** A catalog that has all the policy's tables, if the database does. */
  async covering(policy: Policy): Promise<Catalog> {
    const names = tablesIn(policy)
    for (const name of names)
      if (name.includes('.')) this.schemas.add(name.slice(0, name.indexOf('.')))
    // Another process may have added a column, but at start the catalog is only just read.
    const isNew = this.clock === 1 && !names.some((name) => name.includes('.'))
    this.clock++
    return isNew ? this.current : this.refresh()
  }

  /** Looks up names that a statement uses and the catalog lacks. */
  async learn({ schemas, names }: Unknowns, session?: Session): Promise<void> {
    for (const schema of schemas)
      if (this.schemas.size < MAX_REMEMBERED_NAMES) this.schemas.add(schema)
    await this.refresh(session)
    if (this.checkedNames.size > MAX_REMEMBERED_NAMES) this.checkedNames.clear()
    for (const name of names) this.checkedNames.add(name)
  }

  /** Give the caller's own session where it has one: the pool may have no other connection. */
  async refresh(session?: Session): Promise<Catalog> {
    if (!session) return this.database.session({}, (own) => this.refresh(own))
    const { backend, dataSource } = this.connections
    const startedAt = ++this.clock
    const schema = withEntityFacts(
      await backend.loadSchema(session, this.schemas),
      dataSource,
      backend.dialect,
    )
    if (startedAt < this.readAt) return this.current
    this.readAt = startedAt
    this.expires = performance.now() + MAX_AGE_MS
    // The same catalog keeps the rewritten statements.
    const fingerprint = JSON.stringify(schema)
    if (fingerprint !== this.fingerprint) {
      this.fingerprint = fingerprint
      this.current = new Catalog(schema, backend.dialect, this.database.ownSchema)
    }
    return this.current
  }

  async close(): Promise<void> {
    this.expires = Infinity
    await this.background
  }
}
