// The parts of pg that the adapter uses. It imports nothing of pg, so it works with the app's copy.
import type { RawClient } from '../pool/hooked-pool'

export type Callback = (error: Error | null, result?: unknown) => void

export interface TypeParsers {
  getTypeParser(oid: number, format?: string): (text: string) => unknown
}

export interface QueryConfig {
  readonly text?: string
  readonly values?: unknown
  readonly name?: string
  readonly rowMode?: string
  readonly types?: TypeParsers
  readonly binary?: boolean
  readonly rows?: number
  readonly portal?: string
  readonly queryMode?: string
  readonly query_timeout?: number
  readonly callback?: unknown
}

export interface PgResult {
  command: string | null
  rowCount: number | null
  oid: number | null
  rows: unknown[]
  readonly fields: readonly { readonly name: string }[]
  addFields(fields: PgResult['fields']): void
  parseRow(cells: unknown): unknown
}

export interface PgClient extends RawClient, TypeParsers {
  /** pg-native has none. */
  readonly connection?: { readonly parsedStatements?: Record<string, string | undefined> }
  readonly binary?: boolean
  readonly _types?: TypeParsers
  query: (...given: never[]) => unknown
  end(): Promise<void>
}

export interface PgPool {
  readonly options: {
    max: number
    verify?: (client: PgClient, done: (error?: unknown) => void) => void
  }
  readonly Client: new (options: object) => object
  readonly totalCount: number
  readonly idleCount: number
  readonly _clients: readonly PgClient[]
  listeners(event: 'error'): { readonly name: string }[]
}
