import type { DataSource } from 'typeorm'
import { postgres } from '../../sql/dialects/postgres'
import type { Row } from '../../strategies/database'
import type { Backend } from './backend'
import { loadPostgresSchema } from './postgres-schema'

interface Client {
  query(text: string, values?: unknown[]): Promise<{ rows: Row[] } | { rows: Row[] }[]>
}

interface Runner {
  readonly databaseConnection?: Client
  /** With an error, the pool closes the client. */
  releasePostgresConnection(error: Error): unknown
}

const UNDEFINED_NAMES: readonly unknown[] = ['42703', '42P01', '42883']

export async function openPostgres(dataSource: DataSource): Promise<Backend> {
  const [setting] = await dataSource.query<Row[]>('SHOW standard_conforming_strings')
  if (setting?.standard_conforming_strings !== 'on') {
    throw new TypeError(
      'data-rbac needs standard_conforming_strings = on, to read strings as the server does.',
    )
  }
  return {
    dialect: postgres,
    abilities: { insertReturns: true },
    begin: 'START TRANSACTION',
    beginReadOnly: 'START TRANSACTION READ ONLY',
    async send(connection, { text, parameters }, timeoutMs) {
      const client = connection as Client
      const limit = timeoutMs === undefined ? '' : `SET LOCAL statement_timeout = ${timeoutMs}; `
      // Only without parameters may one string hold two statements, which then share a transaction.
      if (limit && parameters.length > 0) await client.query(limit)
      const results = await (parameters.length > 0
        ? client.query(text, parameters)
        : client.query(limit + text))
      return [results].flat().at(-1)?.rows ?? []
    },
    loadSchema: loadPostgresSchema,
    connectionOf: (runner) => (runner as unknown as Runner).databaseConnection,
    inTransaction: () => undefined,
    destroy: (runner) =>
      void (runner as unknown as Runner).releasePostgresConnection(new Error('Given up.')),
    withoutReturning(outcome) {
      const isInsert = outcome.raw === outcome.records
      const records: Row[] = []
      return Object.assign(outcome, {
        records,
        raw: isInsert ? records : [records, outcome.affected],
      })
    },
    missesName: ({ code }) => UNDEFINED_NAMES.includes(code),
  }
}
