// The demo's database. The TypeORM CLI can take this file as its data source.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { DataSource } from 'typeorm'
import { databaseOptions } from './examples/shared/database'
import { entities } from './examples/supply-chain/entities'

const envFile = join(__dirname, '.env')
if (existsSync(envFile)) process.loadEnvFile(envFile)

export default new DataSource({
  ...databaseOptions(process.env.DATABASE_URL, join(__dirname, 'supply-chain.sqlite')),
  entities,
})
