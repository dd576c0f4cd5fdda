// Installs the package outside the checkout, as users do. It needs the npm registry.
import assert from 'node:assert/strict'
import { join } from 'node:path'
import { before, describe, test } from 'node:test'
import { pathToFileURL } from 'node:url'
import { as, expectAdminUi, expectGuardedOrders } from './expectations.mjs'
import { createProject, pack, run, scratchFolder, tool } from './project.mjs'
import { samplesOf } from './samples.cjs'

const scratch = scratchFolder()
const repository = join(scratch, 'repository')
const NODE_TYPES = '@types/node@20'
let tarball

function compile(project, files, options) {
  const compilerOptions = {
    target: 'es2022',
    strict: true,
    types: ['node'],
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
    useDefineForClassFields: false,
    esModuleInterop: true,
    outDir: 'dist',
    ...options,
  }
  project.copy(...files, 'data-source.ts', 'policy.ts')
  project.write('tsconfig.json', JSON.stringify({ compilerOptions, files }))
  project.run(project.has('typescript') ? 'node_modules/.bin/tsc' : tool('tsc'))
}

const OLD_RESOLUTION = { module: 'commonjs', moduleResolution: 'node10' }

describe('the package', () => {
  before(() => {
    tarball = pack(repository, scratch)
  })

  test('publint and are-the-types-wrong find nothing', () => {
    assert.match(run(scratch, tool('publint'), 'run', tarball, '--strict'), /All good|Suggestions/)
    assert.match(run(scratch, tool('attw'), tarball), /No problems found/)
  })

  describe("with the README's quick start", () => {
    const samples = samplesOf('README.md').filter(({ heading }) => heading === 'Quick start')
    const [data, ...servers] = samples.filter(({ language }) => language === 'js')
    let project
    before(() => {
      project = createProject(join(scratch, 'readme'), [tarball, 'typeorm', 'fastify', 'express'])
      project.write('data.mjs', data.code)
    })

    for (const framework of ['fastify', 'express']) {
      test(`answers as the README says, on ${framework}`, () => {
        project.write('server.mjs', servers.find(({ code }) => code.includes(framework)).code)
        return project.serve(['server.mjs'], async (call) => {
          const ordersOf = async (user) => (await call('/orders', as(user))).json()
          assert.deepEqual(await ordersOf('ann'), [{ id: 1, owner: 'ann', client: 'Acme' }])
          assert.deepEqual(await ordersOf('max'), [
            { id: 1, owner: 'ann', client: 'no access' },
            { id: 2, owner: 'bob', client: 'no access' },
          ])
          await expectAdminUi(call)
        })
      })
    }
  })

  describe('from the tarball, in an ES module app on Fastify and TypeORM 1', () => {
    let project
    before(() => {
      const packages = [tarball, 'fastify@5', 'typeorm@1', 'ts-node', 'typescript@5', NODE_TYPES]
      project = createProject(join(scratch, 'fastify'), packages, { type: 'module' })
      compile(project, ['fastify-app.ts'], { module: 'nodenext' })
    })

    test('brings no other framework or driver', () => {
      assert.deepEqual(
        ['express', '@types/express', '@nestjs/core', 'rxjs', 'pg', 'mysql2'].filter(project.has),
        [],
      )
    })

    test('guards the routes and serves the admin UI', () =>
      project.serve(['dist/fastify-app.js'], async (call) => {
        await expectGuardedOrders(call)
        await expectAdminUi(call)
      }))

    test('runs the CLI on a compiled or a TypeScript data source', () => {
      project.run('npx', 'data-rbac', 'export', 'policy.yaml', '-d', 'dist/data-source.js')
      const output = project.run(
        'npx',
        'data-rbac',
        'import',
        'policy.yaml',
        '-d',
        'data-source.ts',
      )
      assert.equal(output, 'No difference from revision 1.\n')
    })

    test('shares one context between import and require, and loads one SQL dialect', () => {
      project.copy('both-module-systems.mjs')
      project.run('node', 'both-module-systems.mjs')
    })
  })

  describe('from a git URL, in a CommonJS app on Express 4 and TypeORM 0.3', () => {
    let project
    before(() => {
      const url = `git+${pathToFileURL(repository)}`
      const packages = [
        url,
        'express@4',
        '@types/express@4',
        'typeorm@0.3',
        'ts-node',
        'typescript@5',
        NODE_TYPES,
      ]
      project = createProject(join(scratch, 'express'), packages)
      compile(project, ['express-app.ts'], OLD_RESOLUTION)
    })

    test('brings no other framework or driver', () => {
      assert.deepEqual(['fastify', 'pg', 'mysql2'].filter(project.has), [])
    })

    test('guards the routes and serves the admin UI', () =>
      project.serve(['dist/express-app.js'], async (call) => {
        await expectGuardedOrders(call)
        await expectAdminUi(call)
      }))

    test('runs the CLI on a TypeScript data source', () => {
      const output = project.run(
        'npx',
        'data-rbac',
        'check',
        '--fail-on',
        'invalid',
        '-d',
        'data-source.ts',
      )
      assert.match(output, /revision 1 is valid/)
    })
  })
})
