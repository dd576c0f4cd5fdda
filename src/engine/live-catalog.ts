// Keeps the catalog in step with the database. When a statement uses a name that the catalog lacks,
// the catalog is read again before the statement runs, so a new view can't be taken for an open
// table. An older read never replaces a newer one.
import { messageOf } from '../errors'
import type { UnknownNames } from '../guard/plan'
import type { Logger } from '../logger'
import { Catalog } from '../catalog/catalog'
import type { Database, Session } from '../database'
import { tablesIn } from '../strategies/governance'
import type { Policy } from '../policy/policy'
import { withFormerNames } from '../catalog/renamed-columns'
import type { Schema } from '../catalog/schema'
import { CatalogSessions } from './catalog-sessions'
import type { Connections, Transaction } from './connections'

const MAX_AGE_MS = 60_000
const MAX_REMEMBERED_NAMES = 10_000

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
  private readonly sessions: CatalogSessions
  /** The last read on a spare connection, and the one that waits for it to end. */
  private lastOnSpare: Promise<unknown> = Promise.resolve()
  private nextOnSpare: Promise<Catalog> | undefined

  static async open(
    connections: Connections,
    database: Database,
    logger: Logger,
  ): Promise<LiveCatalog> {
    const catalog = new LiveCatalog(connections, database, logger)
    for (const name of connections.adapter.entities?.schemas() ?? []) catalog.schemas.add(name)
    await catalog.refresh()
    return catalog
  }

  private constructor(
    private readonly connections: Connections,
    private readonly database: Database,
    private readonly logger: Logger,
  ) {
    this.sessions = new CatalogSessions(connections, database)
  }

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
  async learn({ schemas, names }: UnknownNames, refresh: () => Promise<unknown>): Promise<void> {
    for (const schema of schemas)
      if (this.schemas.size < MAX_REMEMBERED_NAMES) this.schemas.add(schema)
    await refresh()
    if (this.checkedNames.size > MAX_REMEMBERED_NAMES) this.checkedNames.clear()
    for (const name of names) this.checkedNames.add(name)
  }

  /** Gives the transaction a catalog of its own. False if it reads from a snapshot, which may be old. */
  async learnInside(
    transaction: Transaction,
    session: Session,
    { names }: UnknownNames,
  ): Promise<boolean> {
    const loaded = await this.connections.driver.loadUncommittedSchema?.(session)
    if (!loaded) return false
    const schema = this.completed(loaded)
    transaction.own = {
      catalog: JSON.stringify(schema) === this.fingerprint ? this.current : this.catalogOf(schema),
      checkedNames: new Set([...(transaction.own?.checkedNames ?? []), ...names]),
    }
    return true
  }

  /** For a caller that holds no connection. */
  refresh(): Promise<Catalog> {
    return this.sessions.pooled((session) => this.readOn(session))
  }

  /** For one that may hold a connection. All who wait share the next read, and so one spare. */
  refreshOnSpare(): Promise<Catalog> {
    if (!this.connections.driver.openSpare) return this.refresh()
    if (!this.nextOnSpare) {
      this.nextOnSpare = this.lastOnSpare.then(() => {
        this.nextOnSpare = undefined
        return this.sessions.spare((session) => this.readOn(session))
      })
      this.lastOnSpare = this.nextOnSpare.catch(() => undefined)
    }
    return this.nextOnSpare
  }

  /** The session must see all that is committed, and nothing that others can't. */
  async readOn(session: Session): Promise<Catalog> {
    const startedAt = ++this.clock
    const loaded = await this.connections.driver.loadSchema(session, this.schemas)
    if (startedAt < this.readAt) return this.current
    this.readAt = startedAt
    this.expires = performance.now() + MAX_AGE_MS
    const schema = this.completed(loaded)
    // The same catalog keeps the rewritten statements.
    const fingerprint = JSON.stringify(schema)
    if (fingerprint !== this.fingerprint) {
      this.fingerprint = fingerprint
      // A name may have been checked when it meant something that has gone since.
      this.checkedNames.clear()
      this.current = this.catalogOf(schema)
    }
    await this.connections.preparer?.follow(this.current, session).catch((error: unknown) => {
      const message = `Cannot read the statistics, so nothing is prepared: ${messageOf(error)}`
      this.logger.warn({ err: error }, message)
    })
    return this.current
  }

  async close(): Promise<void> {
    this.expires = Infinity
    await Promise.all([this.background, this.lastOnSpare])
  }

  private completed(schema: Schema): Schema {
    const previous = (this.current as Catalog | undefined)?.schema
    return withFormerNames(this.connections.adapter.entities?.describe(schema) ?? schema, previous)
  }

  private catalogOf(schema: Schema): Catalog {
    return new Catalog(schema, this.connections.driver.dialect, this.database.ownSchema)
  }
}
