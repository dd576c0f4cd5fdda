// All that differs between pg, mysql2 and better-sqlite3, so that the engine never asks which it
// has. A client is the driver's own object for one session. Nothing here is guarded.
import type { WriteSupport } from '../../guard/plan'
import type { Dialect } from '../../sql/dialect'
import type { Row, Session } from '../../database'
import type { Catalog } from '../../catalog/catalog'
import type { Relation, Schema } from '../../catalog/schema'
import type { Conceal } from '../query-errors'
import type { Sql } from '../../sql/fragment'

export interface SqlText {
  readonly text: string
  readonly parameters: unknown[]
}

/** Hears of a connection's statements and errors before the ORM does. */
export interface Watcher {
  /** The statement waits for the promise, and fails with it. */
  beforeStatement(client: object): Promise<void> | undefined
  onError(client: object, error: object): void
}

/** Has the clients prepare the statements that come often. */
export interface Preparer {
  /** Hears of each guarded text just before it is sent. No other text is prepared. */
  count(text: string): void
  /** Hears of each reading of the catalog, and may use the session. */
  follow(catalog: Catalog, session: Session): Promise<void>
}

export interface Spare {
  readonly client: object
  readonly close: () => void
}

export interface TrialReader {
  query(statement: Sql | string, timeoutMs: number): Promise<Row[]>
  close(): void
}

export class TrialTimeout extends Error {}

export interface Driver {
  readonly dialect: Dialect
  readonly writeSupport: WriteSupport
  readonly begin: string
  readonly beginReadOnly: string
  /** A list or an object is one parameter's value, and never becomes SQL or named parameters. */
  readonly bindsAnyValue?: boolean
  /** A check sees the latest rows, and keeps others from changing them, only with FOR UPDATE. */
  readonly checksNeedRowLocks?: boolean
  /** When a write that raises its denial would otherwise undo more, or less, than itself. */
  readonly denialNeedsSavepoint: 'always' | 'in-transaction' | 'never'
  /**
   * Where the client is synchronous: runs a BEGIN, a SAVEPOINT or their end straight on it. False if
   * that failed and changed nothing, so that the library can send it and raise its own error.
   */
  controlAtOnce?(client: object, text: string): boolean
  /** Runs a statement straight on the client, unseen by any ORM. */
  send(client: object, statement: SqlText, timeoutMs?: number): Promise<Row[]>
  /** `schemas` are those that must be read, where reading all would be too slow. */
  loadSchema(session: Session, schemas: ReadonlySet<string>): Promise<Schema>
  /** The view's `version`, as it is now. */
  loadViewVersion(session: Session, view: Relation): Promise<unknown>
  /**
   * The schema as an open transaction sees it, or nothing if it reads from a snapshot. Absent where
   * a transaction has no schema of its own.
   */
  readonly loadUncommittedSchema?: (session: Session) => Promise<Schema | undefined>
  /** A connection to the primary, outside the pool. Absent where there is only one. */
  readonly openSpare?: () => Promise<Spare>
  /** The connection whose settings were checked at the start. */
  readonly firstClient?: object
  /** Checks and takes the settings of a pool that has connected again. */
  reopen(): Promise<void>
  /** The watcher hears of each connection that the pool lends from now on. */
  watchWith(watcher: Watcher): void
  /** The same for a connection that may have been lent before. */
  watch(client: object): void
  /** Turns prepared statements on or off. Absent where they would be no faster, or change values. */
  preparer?(isWanted: boolean): Preparer | undefined
  /** Why the guard can't rely on how this connection reads or runs SQL, if it can't. */
  findUnreadable(client: object): Promise<string | undefined>
  /** Takes the values that the user may not see out of the driver's error. */
  readonly conceal?: Conceal
  /** The driver has stopped waiting, so the statement may yet run, or never. */
  isTimeout(error: DriverError): boolean
  /** Whether this error has left the connection's transaction able only to roll back. */
  hasAborted(client: object, error: unknown): boolean
  /** Undefined where the driver doesn't tell. */
  inTransaction(client: object): boolean | undefined
  /** Whether the answer to a statement shows that the server has ended the transaction. */
  showsNoTransaction?(header: unknown): boolean
  insertIdOf?(header: unknown): number | string | undefined
  /** Where the server can't stop a statement at a time limit, trials run on this instead. */
  openTrialReader?(): TrialReader
  /** Clears the mark of an upsert that failed between its update and its check. */
  forgetUpsert?(): void
  /** Whether the error is about a table, a column or a function that doesn't exist. */
  missesName(error: DriverError): boolean
  /** The name of the foreign key whose parent a row lacks. Empty where the error names none. */
  brokenForeignKey(error: DriverError): string | undefined
  /** The statement as the server would get it, where the driver pastes parameters into the text. */
  paste?(text: string, parameters: unknown): string
}

export interface DriverError {
  readonly code?: unknown
  readonly errno?: unknown
  readonly constraint?: string
  readonly message?: string
}
