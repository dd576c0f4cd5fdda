import { readdirSync } from 'node:fs'
import { cpus, totalmem } from 'node:os'
import { parseArgs } from 'node:util'
import { isAvailable, type DatabaseName } from '../../test/support/scratch-database'
import { createBench, type Bench } from './bench'
import { BENCH_FOLDER } from './folder'
import { DATABASE_TITLES } from './report'

const DATABASES = ['postgres', 'mariadb', 'mysql8', 'sqlite'] as const
const LIBRARY_SUITES = [
  'reads',
  'plans',
  'http',
  'tenants',
  'writes',
  'statements',
  'policy-size',
  'memory',
]

function allSuites(): string[] {
  const files = readdirSync(BENCH_FOLDER).filter((file) => file.endsWith('.ts'))
  const names = files.map((file) => file.slice(0, -'.ts'.length))
  return [...new Set([...LIBRARY_SUITES.filter((name) => names.includes(name)), ...names])]
}

function chosen<Name extends string>(wanted: string[], known: readonly Name[]): Name[] {
  const unknown = wanted.find((name) => !known.includes(name as Name))
  if (unknown !== undefined) throw new Error(`"${unknown}" is not one of ${known.join(', ')}.`)
  return known.filter((name) => wanted.length === 0 || wanted.includes(name))
}

function chosenDatabases(wanted: string[]): DatabaseName[] {
  return chosen(wanted, DATABASES).filter((name) => {
    if (isAvailable(name)) return true
    const advice = `Set ${name.replace(/\d/, '').toUpperCase()}_URL to measure on ${DATABASE_TITLES[name]}.`
    if (wanted.includes(name)) throw new Error(advice)
    console.error(advice)
    return false
  })
}

async function describeMachine(bench: Bench): Promise<string> {
  const parts = [
    `${cpus().length} × ${cpus()[0]?.model}`,
    `${Math.round(totalmem() / 2 ** 30)} GiB`,
    `Node ${process.versions.node}`,
  ]
  for (const name of bench.databasesWithMysql) {
    const dataSource = await (await bench.createDatabase(name)).connect()
    const [row] = await dataSource.query<{ version: string }[]>(
      `select ${name === 'sqlite' ? 'sqlite_version' : 'version'}() as version`,
    )
    parts.push(`${DATABASE_TITLES[name]} ${/\d[\d.]+/.exec(row?.version ?? '')?.[0]}`)
  }
  return `Measured on ${parts.join(', ')}.`
}

async function runSuite(name: string, bench: Bench): Promise<void> {
  const start = performance.now()
  try {
    const suite = (await import(`../${name}.js`)) as { run(bench: Bench): Promise<void> }
    await suite.run(bench)
    console.error(`${name} took ${Math.round((performance.now() - start) / 1000)} s\n`)
  } catch (error) {
    console.error(`${name} failed:`, error)
    process.exitCode = 1
  }
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { quick: { type: 'boolean' }, database: { type: 'string', multiple: true } },
  })
  const suites = chosen(positionals, allSuites())
  const bench = createBench(chosenDatabases(values.database ?? []), values.quick ?? false)
  for (const signal of ['SIGINT', 'SIGTERM']) {
    process.once(signal, () => void bench.close().finally(() => process.exit(1)))
  }
  try {
    console.log(`${await describeMachine(bench)}\n`)
    for (const name of suites) await runSuite(name, bench)
  } finally {
    await bench.close()
  }
}

main().catch((error: Error) => {
  console.error(error.message || error)
  process.exitCode = 1
})
