// Installs the tarball into projects that Nest's CLI makes. It needs the npm registry.
import assert from 'node:assert/strict'
import { cpSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { before, describe, test } from 'node:test'
import { as, expectAdminUi, expectGuardedOrders } from './expectations.mjs'
import { createProject, pack, run, scratchFolder } from './project.mjs'

const scratch = scratchFolder()
const APOLLO = ['@apollo/server@5', '@as-integrations/express5', 'graphql@16']
const NEEDED_TO_BUILD = /^(typescript|@types\/(node|express))$/
const SUITES = ['http', 'graphql', 'module'].map((name) => `plugins/nestjs/${name}.test.ts`)

const VERSIONS = [
  {
    nest: 11,
    packages: ['typeorm@0.3', '@nestjs/graphql@13', '@nestjs/apollo@13'],
    flags: [],
  },
  {
    nest: 12,
    packages: [
      ...['typeorm@1', 'fastify@5', 'mercurius@16', '@as-integrations/fastify', 'cache-manager'],
      ...['graphql', 'apollo', 'mercurius'].map((name) => `@nestjs/${name}@14`),
      ...'platform-fastify platform-ws websockets microservices testing cache-manager'
        .split(' ')
        .map((name) => `@nestjs/${name}@12`),
    ],
    flags: ['--no-interactive', '--no-observe', '--skip-skills'],
    runsSuites: true,
  },
]

function createNestProject({ nest, packages, flags }, tarball) {
  const tools = createProject(join(scratch, `cli-${nest}`), [`@nestjs/cli@${nest}`])
  const cli = join(tools.folder, 'node_modules/.bin/nest')
  const name = `nest-${nest}`
  run(scratch, cli, 'new', name, '--skip-git', '--skip-install', '--strict', '-p', 'npm', ...flags)

  const folder = join(scratch, name)
  const manifest = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))
  // Its linter and test runner would only take time to install.
  manifest.devDependencies = Object.fromEntries(
    Object.entries(manifest.devDependencies).filter(([each]) => NEEDED_TO_BUILD.test(each)),
  )
  const added = [tarball, `@nestjs/typeorm@${nest}`, ...APOLLO, ...packages]
  const project = createProject(folder, added, manifest)
  const apps = join(import.meta.dirname, 'apps')
  cpSync(join(apps, 'nest/app.module.ts'), join(folder, 'src/app.module.ts'))
  cpSync(join(apps, 'policy.ts'), join(folder, 'src/policy.ts'))
  const config = JSON.parse(readFileSync(join(folder, 'tsconfig.json'), 'utf8'))
  config.compilerOptions.types = ['node']
  project.write('tsconfig.json', JSON.stringify(config))
  project.run(cli, 'build')
  return project
}

async function expectGuardedGraphql(call) {
  const ask = async (user, query) => (await call('/graphql', as(user, { query }))).json()
  const query = '{ own: note(id: 1) { order { owner } } other: note(id: 2) { order { owner } } }'
  assert.deepEqual(await ask('ann', query), {
    data: { own: { order: { owner: 'ann' } }, other: { order: null } },
  })
  assert.equal((await ask('eve', query)).errors[0].extensions.code, 'DATA_RBAC_FUNCTION_DENIED')
}

describe('the module for NestJS', () => {
  let tarball
  before(() => {
    tarball = pack(join(scratch, 'repository'), scratch)
  })

  for (const version of VERSIONS) {
    describe(`in a new project of Nest ${version.nest} with ${version.packages[0]}`, () => {
      let project
      before(() => {
        project = createNestProject(version, tarball)
      })

      test('guards routes and GraphQL, and serves the admin UI', () =>
        project.serve(['dist/main.js'], async (call) => {
          await expectGuardedOrders(call, [403, 'DATA_RBAC_FUNCTION_DENIED'])
          await expectGuardedGraphql(call)
          await expectAdminUi(call)
        }))

      if (!version.runsSuites) return
      test('passes the tests that the checkout runs on Nest 11', () => {
        const runner = join(import.meta.dirname, 'without-jest.cjs')
        const output = project.run('node', '--test-reporter=tap', runner, ...SUITES)
        assert.ok(Number(/^# pass (\d+)/m.exec(output)?.[1]) > 90, output)
      })
    })
  }
})
