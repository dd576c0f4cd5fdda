import { spawnSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'

const ROOT = join(__dirname, '..')

function outputOf(cwd: string, ...args: string[]): unknown {
  const { stdout, stderr } = spawnSync(process.execPath, args, { cwd, encoding: 'utf8' })
  if (!stdout) throw new Error(stderr)
  return JSON.parse(stdout)
}

test('lint refuses a circle, an import against the layers, and TypeORM outside its adapter', () => {
  const files = {
    'sql/a.ts': "import type { B } from './b'",
    'sql/b.ts': "import type { A } from './a'",
    'policy/up.ts': "import type { C } from '../engine/types'",
    'guard/sideways.ts': "import '../store/down'",
    'store/down.ts': "import '../sql/a'",
    'stray/file.ts': "import '../sql/a'",
    'engine/types.ts': "import type { DataSource } from 'typeorm'",
    'engine/loads.ts': "import { DataSource } from 'typeorm'",
    'cli/loads.ts': "require('typeorm/commands/CommandUtils.js')",
    'adapters/typeorm/loads.ts': "import { DataSource } from 'typeorm'",
  }
  const project = mkdtempSync(join(tmpdir(), 'data-rbac-lint-'))
  try {
    symlinkSync(join(ROOT, 'node_modules'), join(project, 'node_modules'), 'junction')
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(dirname(join(project, 'src', name)), { recursive: true })
      writeFileSync(join(project, 'src', name), text)
    }
    const { summary } = outputOf(
      project,
      'node_modules/dependency-cruiser/bin/dependency-cruise.mjs',
      ...['src', '--config', join(ROOT, '.dependency-cruiser.cjs'), '--output-type', 'json'],
    ) as { summary: { violations: { from: string; rule: { name: string; severity: string } }[] } }

    expect(
      summary.violations.map(({ from, rule }) => `${rule.severity} ${rule.name} ${from}`).sort(),
    ).toEqual([
      'error in-no-layer src/stray/file.ts',
      'error layer-of-guard src/guard/sideways.ts',
      'error layer-of-policy src/policy/up.ts',
      'error no-circle src/sql/a.ts',
      'error typeorm-only-in-its-adapter src/cli/loads.ts',
      'error typeorm-only-in-its-adapter src/engine/loads.ts',
    ])
  } finally {
    rmSync(project, { recursive: true })
  }
}, 60_000)

test("lint refuses a branch on the dialect's name, except in a file for that database", () => {
  const branches = [
    "dialect.name === 'mysql'",
    "catalog.dialect.server !== 'mariadb'",
    'switch (this.dialect.name) {}',
    'queries[dialect.name]',
    'names.includes(dialect.name)',
    'const { name } = session.dialect',
    'const kind = dialect.name',
  ]
  const text = [...branches, 'reply({ dialect: dialect.name })', "column.name === 'id'"].join('\n')
  const paths = ['src/guard/a.ts', 'src/guard/mysql-a.ts', 'src/sql/dialects/a.ts']
  const script = `
    const eslint = new (require('eslint').ESLint)({
      ruleFilter: ({ ruleId }) => ruleId === 'no-restricted-syntax',
      overrideConfig: { languageOptions: { parserOptions: { projectService: false } } },
    })
    const linesIn = async (filePath) =>
      (await eslint.lintText(${JSON.stringify(text)}, { filePath }))[0].messages.map(({ line }) => line)
    Promise.all(${JSON.stringify(paths)}.map(linesIn)).then((all) => console.log(JSON.stringify(all)))`

  expect(outputOf(ROOT, '-e', script)).toEqual([branches.map((_, at) => at + 1), [], []])
}, 60_000)
