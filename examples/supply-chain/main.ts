import ormconfig from '../../ormconfig'
import { serve } from '../shared/serve'
import { buildApp } from './app'

void serve('The supply chain demo', () => buildApp({ database: ormconfig.options, log: true }))
