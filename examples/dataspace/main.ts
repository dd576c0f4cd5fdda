import { join } from 'node:path'
import { databaseOptions } from '../shared/database'
import { serve } from '../shared/serve'
import { buildApp } from './app'

const file = join(__dirname, 'dataspace.sqlite')

void serve('The dataspace example', () =>
  buildApp({ database: databaseOptions(process.env.DATABASE_URL, file), log: true }),
)
