import { join } from 'node:path'
import { databaseOptions } from '../shared/database'
import { serve } from '../shared/serve'
import { buildApp } from './app'

const file = join(__dirname, 'documents.sqlite')

void serve('The documents example', () => buildApp(databaseOptions(process.env.DATABASE_URL, file)))
