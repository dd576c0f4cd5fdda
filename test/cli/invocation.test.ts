import { spawnSync } from 'node:child_process'
import { symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { version } from '../../package.json'
import { POLICY, runCommand, useCommandLine } from './command-line'

const root = join(__dirname, '../..')
const cli = useCommandLine('sqlite')
const couldNotRun = (message) => ({ status: 2, out: '', err: expect.stringMatching(message) })

test('help and the version need no data source', async () => {
  expect((await runCommand('--help')).out).toMatch(/init[^]*check[^]*explain[^]*export[^]*import/)
  expect((await runCommand('import', '-h')).out).toContain('--dry-run')
  expect(await runCommand('--version')).toEqual({ status: 0, out: `${version}\n`, err: '' })
})

const explain = ['explain', '--function', 'orders']

test.each([
  [['chekc'], /Unknown command "chekc". Did you mean "check"/],
  [['import'], /Give a policy file/],
  [['import', 'a.yaml', '--dryrun'], /Unknown option '--dryrun'/],
  [['check', 'a.yaml', 'b.yaml'], /Give one file/],
  [['check', '--fail-on', 'all'], /--fail-on must be "invalid", "warning" or "note"/],
  [['check', 'missing.yaml'], /Cannot read missing.yaml. There is no such file/],
  [['check'], /The database holds no policy/],
  [['export', '--revision', 'last'], /--revision must be a whole number/],
  [['export', '--format', 'json', '--format', 'yaml'], /--format is given twice/],
  [explain, /--user is required/],
  [[...explain, '--user', '{id: 7}'], /--user must be an id, or JSON/],
  [[...explain, '--user', '7', '--ip', 'office'], /--ip must be an IP address/],
  [[...explain, '--user', '7', '--now', '2030-02-30T08:00Z'], /--now must be a time/],
  [[...explain, '--user', '7', '--now', '2030-01-31T08:00'], /with its zone/],
])('%j ends with status 2 and the cause', async (args, message) => {
  expect(await cli.run(...args)).toEqual(couldNotRun(message))
})

test('a data source that is missing, is none or has no database is named as the cause', async () => {
  const init = (file) => runCommand('init', '-d', file)
  expect(await runCommand('init')).toEqual(couldNotRun(/--dataSource is required/))
  expect(await init('gone.js')).toEqual(couldNotRun(/gone.js does not exist/))
  expect(await init(cli.write('none.cjs', 'exports.a = 1'))).toEqual(couldNotRun(/DataSource/))
  const code = cli.dataSourceCode({ database: cli.path('gone.sqlite'), fileMustExist: true })
  expect(await init(cli.write('closed.cjs', `module.exports = ${code}`))).toEqual(
    couldNotRun(/Cannot open the data source/),
  )
})

test('init replaces a file only when forced', async () => {
  const file = cli.write('policy.json', 'mine')
  expect(await cli.run('init', file)).toEqual(couldNotRun(/exists. Add --force/))
  expect(cli.read('policy.json')).toBe('mine')
  await cli.run('init', file, '--force')
  expect(JSON.parse(cli.read('policy.json'))).toMatchObject({
    protectedTables: ['orders'],
    tenant: { column: 'tenant_id' },
  })
})

test('explain takes the time and the address, and suggests a misspelled function', async () => {
  const when = 'when: { ips: [10.1.0.0/16], from: 2030-01-01 }'
  const file = cli.write('policy.yaml', POLICY.replace('right: own,', `right: own, ${when},`))
  const applies = async (ip, now) =>
    (await cli.run(...explain, file, '--user', 'ann', '--ip', ip, '--now', now)).out.includes(
      '+ salesmen-own',
    )
  expect(await applies('10.1.2.3', '2030-06-01T08:00+02:00')).toBe(true)
  expect(await applies('10.2.2.3', '2030-06-01T08:00+02:00')).toBe(false)
  expect(await applies('10.1.2.3', '2029-06-01T08:00Z')).toBe(false)
  expect(await cli.run('explain', file, '--user', 'ann', '--function', 'ordres')).toEqual(
    couldNotRun(/Did you mean "orders"/),
  )
})

test('a syntax error names its line, and control characters do not reach the terminal', async () => {
  const twice = await cli.run('check', cli.write('twice.yaml', `${POLICY}version: 1\n`))
  expect(twice).toMatchObject({ status: 1, err: expect.stringMatching(/yaml:20: .*Duplicate key/) })
  const odd = await cli.run('check', cli.write('odd.json', '{"version": 1, "\\u001b[2J": 1}'))
  expect(odd.err).toContain('\\u001b[2J')
  expect(odd.err).not.toContain('\x1b')
})

test('as a process it reads standard input, prints only its result, and exits', () => {
  symlinkSync(join(root, 'node_modules'), cli.path('node_modules'), 'junction')
  const dataSource = cli.write(
    'data-source.ts',
    `const noise: string = 'Connecting'
    console.log(noise)
    setInterval(() => {}, 1000)
    export default ${cli.dataSourceCode()}`,
  )
  const args = ['--import', 'tsx', 'src/cli/main.ts', 'check', '-', '--json', '-d', dataSource]
  const input = POLICY.replace('[client]', '[gone]')
  const { status, stdout } = spawnSync(process.execPath, args, { cwd: root, input })
  expect([status, JSON.parse(stdout).valid]).toEqual([1, false])
}, 180_000)
