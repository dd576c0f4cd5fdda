// TypeORM's PostgreSQL driver: where it keeps its pools and clients, and how it shapes results.
import type { DataSource } from 'typeorm'
import { openPostgres, type PostgresPools } from '../../engine/drivers/postgres'
import type { DatabaseSupport } from './connection'

/** With an error, the pool closes the client. */
type Releasing = { releasePostgresConnection(error: Error): unknown }

export async function supportPostgres({ driver }: DataSource): Promise<DatabaseSupport> {
  return {
    driver: await openPostgres(driver as unknown as PostgresPools),
    schemaOf: ({ schema }) => schema,
    clientOf: (runner) => runner.databaseConnection,
    destroy: (runner) =>
      void (runner as unknown as Releasing).releasePostgresConnection(new Error('Given up.')),
    withoutReturning({ raw, records: returned, affected }) {
      const records: never[] = []
      return { records, raw: raw === returned ? records : [records, affected] }
    },
  }
}
