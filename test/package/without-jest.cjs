// Runs test files of the checkout under node:test, on the packages of the project in the working
// folder. Jest can't load Nest 12, which has ES modules only.
const { readFileSync } = require('node:fs')
const Module = require('node:module')
const { join } = require('node:path')
const { after, afterEach, before, beforeEach, describe, test } = require('node:test')
const { transformSync } = require('@swc/core')
const { expect } = require('expect')
const config = require('../../jest.config.js')

const [, options] = config.transform['\\.ts$']
require.extensions['.ts'] = (module, file) => {
  const how = { ...options, swcrc: false, module: { type: 'commonjs' } }
  module._compile(transformSync(readFileSync(file, 'utf8'), how).code, file)
}

// A package that the project lacks fails, or the checkout's Nest would be tested in its place.
const FROM_PROJECT = /^(@nestjs\/|(data-rbac|graphql|graphql-ws|rxjs|typeorm)(\/|$))/
const project = Module.createRequire(join(process.cwd(), 'package.json'))
const resolve = Module._resolveFilename
Module._resolveFilename = function (name, parent, ...rest) {
  const isRedirected = parent?.filename?.endsWith('.ts') && FROM_PROJECT.test(name)
  return isRedirected ? project.resolve(name) : resolve.call(this, name, parent, ...rest)
}

Object.assign(globalThis, {
  beforeAll: before,
  afterAll: after,
  beforeEach,
  afterEach,
  describe,
  test,
  expect,
})
for (const file of process.argv.slice(2))
  describe(file, () => void require(join(__dirname, '..', file)))
