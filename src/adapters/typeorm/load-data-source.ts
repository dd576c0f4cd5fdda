// Opens the CLI's DataSource. It connects with synchronizing and migrations turned off, so that no
// command changes the application's schema.
import type { DataSource } from 'typeorm'

/** As TypeORM itself tells, whichever copy of it made the object. */
export function isDataSource(given: unknown): given is DataSource {
  return (Object(given) as Record<string, unknown>)['@instanceof'] === Symbol.for('DataSource')
}

export async function openDataSource(dataSource: DataSource): Promise<DataSource> {
  if (dataSource.isInitialized) return dataSource
  dataSource.setOptions({
    synchronize: false,
    migrationsRun: false,
    dropSchema: false,
    logging: false,
    subscribers: [],
    migrations: [],
    ...(dataSource.options.type === 'postgres' && { installExtensions: false }),
  })
  return dataSource.initialize()
}
