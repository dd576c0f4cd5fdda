// The checkout has TypeORM 1, and most apps have 0.3. It needs the npm registry.
import { join } from 'node:path'
import { test } from 'node:test'
import config from '../../jest.config.js'
import { createProject, run, scratchFolder, tool } from './project.mjs'
import { root } from './samples.cjs'

const SUITES = [
  'test/adapters/typeorm',
  'test/catalog/namesakes',
  'test/engine',
  'test/guard/reads',
  'test/guard/writes',
  'test/strategies/(attribute-types|check-policy|parameters|user-sets)',
  'test/cli/commands',
  'test/plugins/report-only',
]
// These send raw SQL only, and take the longest.
const testPathIgnorePatterns = ['/(property|forms)\\.test']

test('the tests of reads, writes and the CLI pass on TypeORM 0.3', () => {
  const project = createProject(scratchFolder(), ['typeorm@0.3'])
  for (const driver of ['pg', 'pg-query-stream', 'mysql2']) project.borrow(driver)
  const moduleNameMapper = {
    ...config.moduleNameMapper,
    '^typeorm(/.*)?$': join(project.folder, 'node_modules/typeorm$1'),
  }
  project.write(
    'jest.json',
    JSON.stringify({ ...config, rootDir: root, moduleNameMapper, testPathIgnorePatterns }),
  )
  run(root, tool('jest'), '--config', join(project.folder, 'jest.json'), ...SUITES)
})
