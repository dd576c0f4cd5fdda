import { serve } from '../shared/serve'

const url = process.env.DATABASE_URL
if (!url) console.log('Setting up PostGIS in memory. This can take half a minute.')

const showStep = (step: string): void =>
  console.log(`${step} (at ${Math.round(process.uptime())} s)`)

void serve('The panoramas example', async () => {
  // Loaded late, so that the line above shows before the seconds that this takes.
  const { buildApp } = await import('./app.js')
  return buildApp(url, showStep)
})
