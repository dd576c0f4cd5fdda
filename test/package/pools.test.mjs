// Installs the package in an app that has no TypeORM, and runs the starts of docs/libraries.md and
// the tests of Prisma there. It needs the npm registry, and the servers that the other tests use.
import assert from 'node:assert/strict'
import { randomBytes } from 'node:crypto'
import { cpSync } from 'node:fs'
import { join } from 'node:path'
import { after, before, describe, test } from 'node:test'
import mysql from 'mysql2/promise'
import pg from 'pg'
import { createProject, pack, scratchFolder, tool } from './project.mjs'
import { root, samplesOf } from './samples.cjs'

const PACKAGES = [
  'prisma@7',
  '@prisma/client@7',
  '@prisma/adapter-pg@7',
  'drizzle-orm@0.45',
  'kysely@0.28',
  'knex@3',
  'pg@8',
  'mysql2@3',
  'fastify@5',
  'tsx@4',
  '@types/pg@8',
  '@types/node@20',
]
// Generating a client needs no schema engine, so Prisma is kept from downloading one.
const OFFLINE = ['CHECKPOINT_DISABLE=1', `PRISMA_SCHEMA_ENGINE_BINARY=${process.execPath}`]
const START_SCHEMA = `
generator client {
  provider            = "prisma-client"
  output              = "generated"
  importFileExtension = "js"
}
datasource db {
  provider = "postgresql"
}
model Order {
  id     Int     @id
  owner  String
  client String?
  @@map("orders")
}`
const STARTS = {
  Prisma: 'POSTGRES_URL',
  Drizzle: 'POSTGRES_URL',
  Kysely: 'POSTGRES_URL',
  Knex: 'POSTGRES_URL',
  mysql2: 'MARIADB_URL',
}

const samples = samplesOf('docs/libraries.md')
const sample = (title, language) =>
  samples.find((each) => each.heading === title && each.language === language).code
const needs = (variable) => ({ skip: !process.env[variable] && `${variable} is not set` })

async function send(url, sql) {
  const client = url.startsWith('postgres')
    ? new pg.Client(url)
    : await mysql.createConnection({ uri: url, multipleStatements: true })
  await client.connect()
  await client.query(sql).finally(() => client.end())
}

describe('from the tarball, in an app with no TypeORM', () => {
  const scratch = scratchFolder()
  const drops = []
  let project

  async function createDatabase(variable, statements) {
    const name = `data_rbac_test_${randomBytes(6).toString('hex')}`
    const server = process.env[variable]
    await send(server, `create database ${name}`)
    drops.push(() => send(server, `drop database ${name}`))
    const { href } = Object.assign(new URL(server), { pathname: `/${name}` })
    if (statements) await send(href, statements)
    return (...command) => project.run('env', `DATABASE_URL=${href}`, ...command)
  }

  function compile(include, options) {
    const compilerOptions = {
      target: 'es2022',
      module: 'nodenext',
      strict: true,
      types: ['node'],
      ...options,
    }
    project.write('tsconfig.json', JSON.stringify({ compilerOptions, include }))
    project.run(tool('tsc'))
  }

  before(() => {
    const tarball = pack(join(scratch, 'repository'), scratch)
    project = createProject(join(scratch, 'app'), ['--ignore-scripts', tarball, ...PACKAGES], {
      type: 'module',
    })
    project.copy('schema.prisma', 'prisma.test.mjs', 'pool-types.ts')
    cpSync(join(root, 'test/adapters/libraries/shop.js'), join(project.folder, 'shop.cjs'))
    project.write('start.prisma', START_SCHEMA)
    for (const schema of ['start.prisma', 'schema.prisma'])
      project.run('env', ...OFFLINE, 'node_modules/.bin/prisma', 'generate', '--schema', schema)

    project.write('policy.yaml', sample('Start', 'yaml'))
    project.write('db.ts', sample('Start', 'ts'))
    for (const title of Object.keys(STARTS)) project.write(`start-${title}.ts`, sample(title, 'ts'))
    // The extension must leave the client its types.
    const typed = `// @ts-expect-error\nconst wrong: string = (await prisma.order.findMany())[0].id`
    project.write('start-typed.ts', `${sample('Prisma', 'ts')}\n${typed}`)
    compile(['start-*.ts', 'shop'], { skipLibCheck: true, outDir: 'dist', rootDir: '.' })
  })
  after(async () => {
    for (const drop of drops) await drop()
  })

  test('the declarations compile', () => {
    assert.equal(project.has('typeorm'), false)
    compile(['pool-types.ts'], { noEmit: true, lib: ['esnext'] })
  })

  for (const [title, variable] of Object.entries(STARTS)) {
    test(`the start for ${title} prints what the page says`, needs(variable), async () => {
      const inApp = await createDatabase(variable, sample('Start', 'sql'))
      const printed = inApp(process.execPath, `dist/start-${title}.js`)
      assert.equal(printed, "[ { id: 1, owner: 'ann', client: 'no access' } ]\n")
    })
  }

  test(
    'the command line takes a pool, from JavaScript or TypeScript',
    needs('POSTGRES_URL'),
    async () => {
      const inApp = await createDatabase('POSTGRES_URL', sample('Start', 'sql'))
      const pool = 'new pg.Pool({ connectionString: process.env.DATABASE_URL })'
      const modules = {
        'pool.js': `import pg from 'pg'\nexport default ${pool}`,
        'typed.ts': `import pg from 'pg'\nexport const pool: pg.Pool = ${pool}`,
        'common.cts': `import pg from 'pg'\nexport const pool: pg.Pool = ${pool}`,
      }
      for (const [file, code] of Object.entries(modules)) {
        project.write(file, code)
        const asked = [
          'explain',
          'policy.yaml',
          '-d',
          file,
          '--user',
          'ann',
          '--function',
          'orders',
        ]
        assert.match(inApp('node_modules/.bin/data-rbac', ...asked), /no-client/)
      }
    },
  )

  test('the tests of Prisma pass', needs('POSTGRES_URL'), async () => {
    const inApp = await createDatabase('POSTGRES_URL')
    assert.match(
      inApp(process.execPath, '--test-reporter=tap', 'prisma.test.mjs'),
      /# pass [1-9]\d+\n# fail 0/,
    )
  })
})
