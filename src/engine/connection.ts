// What an adapter gives the engine: connections, and what only its library knows. The adapter must
// pass every statement of the application's to `StatementRunner`; `send` here is below the guard.
import type { Catalog } from '../catalog/catalog'
import type { Relation, Schema } from '../catalog/schema'
import type { Row } from '../database'
import type { Operation } from './context'
import type { Driver } from './drivers/driver'
import type { ConnectionLock, LockCondition } from './lock'

/** One database session, from before the pool lends its client until it is released. */
export interface Connection {
  /** The driver's own object, once connected. */
  readonly client: object | undefined
  /** It has a client, or is waiting for one. */
  readonly usesPool: boolean
  readonly isReleased: boolean
  /** The library has begun a transaction. It counts only where the server doesn't tell. */
  readonly hasBegun: boolean
  readonly lock: ConnectionLock
  /** Resolves when the checked write under way has been kept or undone. Release only after it. */
  pendingCheck: Promise<unknown> | undefined
  /** Where this statement's parameters are not pasted as the driver's `paste` would. */
  readonly pasting?: Pick<Driver, 'paste'>
  /** The same session for a write's checks, where `send` applies the statement's own options. */
  forChecks?(): Connection
  connect(): Promise<object>
  /** Sends through the library. Gives its plain answer, or with `wantsResult` a `Result`. */
  send(text: unknown, parameters?: unknown, wantsResult?: boolean): Promise<unknown>
  release(): Promise<void>
  /** Closes a client whose state is unknown, so that the pool doesn't lend it again. */
  destroy(): void
}

/** What the checks read of a statement's result. An adapter keeps the rest in the same object. */
export interface Result {
  readonly records: Row[]
  readonly affected?: number
}

/** Where all connections share one client, as on SQLite, and so one lock. */
export interface SharedClient {
  readonly lock: ConnectionLock
  /** False while a transaction is open that this work is no part of. */
  mayUse(connection: Connection | undefined, operation: Operation | undefined): LockCondition
  /** Notes whose transaction is open, after each statement. */
  afterStatement(connection: Connection): void
}

export interface ConnectionSource {
  readonly driver: Driver
  readonly shared?: SharedClient
  /** Where the store's tables go, if not in the default schema. */
  readonly ownSchema: string | undefined
  /** A connection to the primary, for the engine's own statements. */
  borrow(): Connection
}

export interface Adapter extends ConnectionSource {
  readonly entities?: Entities
  /** The rows of a plain answer or of a `Result`. */
  rowsOf(answer: unknown): Row[]
  plainAnswerOf(result: Result): unknown
  /** The driver's own answer to a statement that returns no rows. */
  headerOf(result: Result): unknown
  /** What the write would have given without the RETURNING that the guard added. */
  withoutReturning(result: Result, client: object): Result
  /** The driver's error, if the library has wrapped it, and otherwise the error itself. */
  driverErrorOf(error: unknown): unknown
  /** Puts the application's own SQL into the library's wrapper of an error. */
  restoreSql(wrapper: object, text: string, parameters: unknown): void
  /** The library calls application code during `send`, which may send statements itself. */
  hasQueryHooks(): boolean
  /** Application code runs inside the library's own transactions, and could catch a denial. */
  hasWriteHooks(): boolean
  logQuery(text: string, parameters: unknown[]): void
  close(): void
}

/** An ORM's mapping of classes to tables. */
export interface Entities {
  /** The other databases in which entities have their tables. */
  schemas(): string[]
  /** Adds what only the entities know of each column. */
  describe(schema: Schema): Schema
  /** For a hint, so case is ignored. */
  tableOf(entityName: string): string | undefined
  /** The name is an entity's, and that entity's table has another. */
  isEntityName(name: unknown): boolean
  find(target: unknown, catalog: Catalog): MappedTable | undefined
}

export interface MappedTable {
  readonly relation: Relation
  propertyOf(column: string): string | undefined
  valueIn?(entity: object, column: string): unknown
  /** A property's value as the column holds it. */
  toStored?(value: unknown, column: string): unknown
}
