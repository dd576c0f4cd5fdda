// TypeORM's MySQL driver: how it lends and opens clients, and how it shapes results. Every client
// passes through `prepareDbConnection`, so none is lent unwatched.
import type { DataSource } from 'typeorm'
import { insertHeaderOf, openMysql } from '../../engine/drivers/mysql'
import type { Client } from '../../engine/drivers/mysql-watch'
import type { DatabaseSupport } from './connection'
import type { Row } from '../../database'

interface MysqlDriver {
  readonly mysql: { createConnection(options: object): Client }
  createConnectionOptions(options: object, credentials: object): object
  prepareDbConnection: (client: Client) => Client
}

export async function supportMysql(dataSource: DataSource): Promise<DatabaseSupport> {
  const owner = dataSource.driver as unknown as MysqlDriver
  const driver = await openMysql({
    owner,
    insertReturns: dataSource.driver.isReturningSqlSupported('insert'),
    onLend(listener) {
      const prepare = owner.prepareDbConnection.bind(owner)
      owner.prepareDbConnection = (client) => {
        listener(client)
        return prepare(client)
      }
    },
    async borrow() {
      const runner = dataSource.createQueryRunner('master')
      return { client: (await runner.connect()) as Client, release: () => runner.release() }
    },
    connector() {
      const { options } = dataSource
      const credentials = (options as { replication?: { master: object } }).replication?.master
      const primary = owner.createConnectionOptions(options, credentials ?? options)
      return () => owner.mysql.createConnection(primary)
    },
  })
  return {
    driver,
    schemaOf: ({ database }) => database,
    clientOf: (runner) => runner.databaseConnection,
    destroy: (runner) => (runner.databaseConnection as Client | undefined)?.destroy(),
    withoutReturning: ({ records }) => ({
      raw: insertHeaderOf(records as Row[]),
      records: [],
      affected: records.length,
    }),
  }
}
