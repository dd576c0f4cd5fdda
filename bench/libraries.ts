import { execFileSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { DATABASE_TITLES, duration, printTable, ratio, withProcesses } from './harness'
import type { Bench } from './harness'
import type { ContenderSetup, Work } from './libraries/contender'
import { PRISMA_FOLDER, SHOPS } from './libraries/shops'
import { ordersSite, rowsOf } from './orders/site'

const WORKS: [Work, string][] = [
  ['page', 'page of 50'],
  ['lookup', 'lookup by id'],
  ['update', 'update by id'],
]

function generatePrisma(): boolean {
  const cli = join(PRISMA_FOLDER, 'node_modules/prisma/build/index.js')
  if (!existsSync(cli)) {
    console.error(
      'Run "npm install --ignore-scripts --no-package-lock --prefix bench/libraries/prisma" to measure Prisma.',
    )
    return false
  }
  // Generating a client needs no schema engine, so Prisma is kept from downloading one.
  const offline = { CHECKPOINT_DISABLE: '1', PRISMA_SCHEMA_ENGINE_BINARY: process.execPath }
  const env = { ...process.env, ...offline }
  execFileSync(process.execPath, [cli, 'generate'], { cwd: PRISMA_FOLDER, env, stdio: 'pipe' })
  return true
}

export async function run(bench: Bench): Promise<void> {
  const hasPrisma = bench.databases.includes('postgres') && generatePrisma()
  const rows: Record<string, string>[] = []
  for (const database of bench.databasesWithMysql.filter((name) => name !== 'sqlite')) {
    const site = await ordersSite(bench, database)
    for (const library of Object.keys(SHOPS) as ContenderSetup['library'][]) {
      if (library === 'Prisma' && !(hasPrisma && database === 'postgres')) continue
      const row: Record<string, string> = { database: DATABASE_TITLES[database], library }
      await withProcesses(async (start) => {
        const contender = (isGuarded: boolean) =>
          start<ContenderSetup>('libraries/contender', { site, library, isGuarded })
        const [handWritten, guarded] = await Promise.all([contender(false), contender(true)])
        for (const [work, title] of WORKS) {
          const times = await bench.compare(
            { handWritten: handWritten.runner(work), guarded: guarded.runner(work) },
            { warmUp: work === 'page' ? 10_000 : 3000 },
          )
          const slowdown = ratio(times.guarded / times.handWritten, { atMost: 1.1 })
          row[title] = `${slowdown} of ${duration(times.handWritten)}`
        }
      })
      rows.push(row)
    }
  }
  printTable(`Each library against its own hand-written filter, on ${rowsOf(bench)} rows`, rows)
}
