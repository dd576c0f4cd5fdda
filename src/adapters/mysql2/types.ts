// The parts of mysql2 that the adapter uses. It imports nothing of mysql2, so it works with the
// app's copy.
import type { EventEmitter } from 'node:events'
import type { RawClient } from '../pool/hooked-pool'

export type Callback = (error: Error | null, rows?: unknown, fields?: unknown) => void

export interface Field {
  readonly name: string
}

export type TypeCast = (
  field: Field & { readonly type: string; string(): string | null },
  next: () => unknown,
) => unknown

/** Marks a statement as the application's, and says which method sends it. */
export const METHOD = Symbol('data-rbac method')

export interface QueryOptions {
  sql?: unknown
  values?: unknown
  namedPlaceholders?: boolean
  readonly nestTables?: unknown
  readonly typeCast?: unknown
  readonly [METHOD]?: 'query' | 'execute'
}

/** What `query` and `execute` return. */
export interface Command extends EventEmitter, QueryOptions {
  onResult?: Callback
  /** What its stream pauses and resumes. */
  _connection?: object
  readonly _queryOptions?: QueryOptions
  readonly _executeOptions?: QueryOptions
  readonly statement?: { readonly query: string }
}

export interface Mysql2Client extends RawClient {
  readonly config: QueryOptions
  /** Older versions of mysql2 don't keep it. */
  readonly serverStatus?: number
  on(event: 'error', listener: (error: Error) => void): unknown
  off(event: 'error', listener: (error: Error) => void): unknown
  unprepare(options: QueryOptions): unknown
  destroy(): void
  _resolveNamedPlaceholders(options: QueryOptions): void
}

/** The client below the guard. */
export interface Sender {
  query(options: QueryOptions, values: unknown, done?: Callback): Command
}

export interface Mysql2Pool {
  readonly config: { connectionLimit: number; readonly connectionConfig: QueryOptions }
  readonly _allConnections: { readonly length: number; get(index: number): Mysql2Client }
  readonly _freeConnections: { readonly length: number }
}
