import { serve } from '../shared/serve'
import { buildApp } from './app'

void serve('The panoramas example', () => buildApp(process.env.DATABASE_URL))
