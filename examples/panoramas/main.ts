import { serve } from '../shared/serve'
import { buildApp } from './app'

const url = process.env.DATABASE_URL
if (!url) console.log('Setting up PostGIS in memory. This can take half a minute.')

const showStep = (step: string): void =>
  console.log(`${step} (at ${Math.round(process.uptime())} s)`)

void serve('The panoramas example', () => buildApp(url, showStep))
