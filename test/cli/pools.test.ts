import { describeOn } from '../support/databases'
import { runCommand, useCommandLine } from './command-line'

describeOn(['postgres', 'mariadb'], (name) => {
  const cli = useCommandLine(name)
  const poolCode = (url = cli.database.options.url) =>
    name === 'postgres'
      ? `new (require(${JSON.stringify(require.resolve('pg'))}).Pool)({ connectionString: '${url}' })`
      : `require(${JSON.stringify(require.resolve('mysql2/promise'))}).createPool('${url}')`

  let count = 0
  // A command ends the pool, so each gets a module of its own.
  const run = (code, ...args) => runCommand(...args, '-d', cli.write(`pool-${count++}.cjs`, code))

  test('the commands take a module that exports a pool', async () => {
    const code = `exports.default = exports.pool = ${poolCode()}`
    const file = cli.path('policy.yaml')
    for (const command of ['init', 'check', 'import'])
      expect(await run(code, command, file)).toMatchObject({ status: 0 })
    expect(await run(`module.exports = ${poolCode()}`, 'export')).toMatchObject({
      status: 0,
      out: expect.stringContaining('"table": "orders"'),
    })
  })

  test('two pools, and a pool with no database, are named as the cause', async () => {
    const failure = (cause) => ({ status: 2, out: '', err: expect.stringMatching(cause) })
    const two = `exports.a = ${poolCode()}; exports.b = ${poolCode()}`
    expect(await run(two, 'init')).toEqual(failure(/only one DataSource, or one pool/))
    const lost = `exports.pool = ${poolCode(`${cli.database.options.url}_gone`)}`
    expect(await run(lost, 'init')).toEqual(failure(/Cannot open the data source: .*_gone/))
  })
})
