import { createDataRbac, readPolicyFile } from 'data-rbac'
import { describeEachDatabase } from '../support/databases'
import { idsOf } from '../support/guarded'
import { POLICY, useCommandLine } from './command-line'

const read = (text) => readPolicyFile(Buffer.from(text))

describeEachDatabase((database) => {
  const cli = useCommandLine(database)

  async function withApp(options, work) {
    const dataSource = await cli.database.connect()
    const rbac = await createDataRbac({ dataSource, ...options })
    const query = (user, name, sql) =>
      rbac.runAs({ user, function: name }, () => dataSource.query(sql))
    await work({ query }).finally(() => rbac.close())
  }

  test('init writes a policy that passes the check, and guards owners, tenants and secrets', async () => {
    const file = cli.path('policy.yaml')
    const { status, err } = await cli.run('init', file)
    expect([status, err]).toEqual([0, expect.stringContaining('Left open: colours\n')])
    expect(await cli.run('check', file, '--fail-on', 'invalid')).toMatchObject({ status: 0 })
    expect(await cli.hasStore()).toBe(false)

    await withApp({ policy: read(cli.read('policy.yaml')) }, async ({ query }) => {
      const orders = async (user) => idsOf(await query(user, 'use-app', 'select id from orders'))
      expect(await orders({ id: 'bob' })).toEqual([2])
      expect(await orders({ id: 'eve', roles: ['admin'] })).toEqual([1, 2])
      expect(await query({ id: 1, tenantId: 2 }, 'use-app', 'select * from notes')).toEqual([
        { id: 2, tenant_id: 2, api_key: 'no access' },
      ])
    })
  })

  test('check gives the line and the near miss of what the schema lacks', async () => {
    const file = cli.write('policy.yaml', POLICY.replace('[client]', '[cleint]'))
    const { status, err } = await cli.run('check', file)
    expect(status).toBe(1)
    expect(err).toMatch(/policy\.yaml:15: rights\.client\.columns\[0\]: .*Did you mean "client"/)

    const json = await cli.run('check', file, '--json')
    expect(json.status).toBe(1)
    expect(JSON.parse(json.out)).toMatchObject({ valid: false, problems: [{ line: 15 }] })
  })

  test.each(['check', 'import'])('%s refuses a parameter in quotes', async (command) => {
    const policy = read(POLICY)
    policy.rights.own.rows = "owner = ':user.id'"
    expect(await cli.run(command, cli.write('slip.json', JSON.stringify(policy)))).toMatchObject({
      status: 1,
      err: expect.stringMatching(/rights\.own\.rows: .*Write: owner = :user\.id/),
    })
    expect(await cli.hasStore()).toBe(false)
  })

  test('check fails on a conflict, unless told to fail only on an invalid policy', async () => {
    expect(await cli.run('check', cli.write('clean.yaml', POLICY))).toMatchObject({ status: 0 })
    const deny = '  never: { functions: [orders], userSet: salesmen, right: own, effect: deny }\n'
    const file = cli.write('policy.yaml', POLICY + deny)
    const { status, out } = await cli.run('check', file)
    expect([status, out]).toEqual([1, expect.stringMatching(/yaml:17: warning: .*contradiction/)])
    expect(await cli.run('check', file, '--fail-on', 'invalid')).toMatchObject({ status: 0, out })
  })

  test('check tries the given users against real rows', async () => {
    const policy = read(POLICY)
    policy.rights.large = { table: 'orders', rows: 'money > 5000' }
    policy.strategies['no-client'].right = 'large'
    const file = cli.write('policy.json', JSON.stringify(policy))
    const users = cli.write('users.yaml', '- { id: bob, roles: [salesman, manager] }')
    const { findings } = JSON.parse((await cli.run('check', file, '--users', users, '--json')).out)
    expect(findings).toContainEqual(
      expect.objectContaining({ kind: 'instance', user: 'bob', row: { id: 2 } }),
    )
  })

  test("explain names the strategies and masks, and prints SQL that gives the user's rows", async () => {
    const explain = (...args) =>
      cli.run('explain', cli.write('policy.yaml', POLICY), '--function', 'orders', ...args)
    const { out } = await explain('--user', '7')
    expect(out).toMatch(/Roles: manager\n[^]*\+ managers-all[^]*- salesmen-own[^]*Masked: client/)
    expect((await explain('--user', 'eve')).out).not.toContain('Table orders')

    const bob = await explain('--user', '{"id": "bob", "roles": ["salesman"]}', '--json')
    const [{ sql, parameters }] = JSON.parse(bob.out).tables
    expect(idsOf(await cli.bare.query(sql, parameters))).toEqual([2])
  })

  test('import shows the difference, and saves it unless the run is dry', async () => {
    const first = cli.write('first.yaml', POLICY)
    expect((await cli.run('import', first, '--dry-run')).out).toMatch(/Nothing was saved/)
    expect(await cli.hasStore()).toBe(false)
    expect((await cli.run('import', first)).out).toMatch(/Saved as revision 1/)

    const changed = POLICY.replace('owner = :user.id', 'money > 5000')
      .replace('manager: {} }', 'manager: {}, auditor: {} }')
      .replace(/ {2}no-client.*\n/, '')
    const next = cli.write('next.yaml', changed)
    const difference = [
      '+ roles.auditor: {}',
      '~ rights.own',
      '    - rows: "owner = :user.id"',
      '    + rows: "money > 5000"',
      expect.stringMatching(/^- strategies\.no-client/),
    ]
    const linesOf = async (...args) => (await cli.run('import', next, ...args)).out.split('\n')
    const counts = '1 added, 1 changed, 1 removed.'
    expect(await linesOf('--dry-run')).toEqual([...difference, `${counts} Nothing was saved.`, ''])
    expect(await linesOf('--author', 'ci', '--comment', 'Large orders')).toEqual([
      ...difference,
      `${counts} Saved as revision 2.`,
      '',
    ])

    await withApp({ store: 'database' }, async ({ query }) => {
      expect(idsOf(await query({ id: 'ann' }, 'orders', 'select id from orders'))).toEqual([2])
    })
    expect(
      await cli.bare.query('select author, comment from data_rbac_policies where revision = 2'),
    ).toEqual([{ author: 'ci', comment: 'Large orders' }])
    expect(read((await cli.run('export', '--revision', '1')).out)).toEqual(read(POLICY))
  })

  test('import keeps the stored policy when the file is invalid or out of date', async () => {
    await cli.run('import', cli.write('first.yaml', POLICY))
    const invalid = cli.write('invalid.yaml', POLICY.replace('owner =', 'onwer ='))
    expect(await cli.run('import', invalid)).toMatchObject({
      status: 1,
      err: expect.stringMatching(/invalid\.yaml:13: rights\.own\.rows/),
    })
    expect(await cli.run('import', cli.write('a.yaml', 'version: 1'), '--revision', '0')).toEqual({
      status: 1,
      out: '',
      err: 'The latest revision is 1, not 0. Nothing was saved.\n',
    })
    expect((await cli.run('export')).err).toBe('Exported revision 1.\n')
  })

  test.each(['json', 'yaml'])('export as %s, then import, changes nothing', async (format) => {
    await cli.run('import', cli.write('first.yaml', POLICY))
    const file = cli.write(`exported.${format}`, 'an older export')
    expect(await cli.run('export', file)).toMatchObject({ status: 0, out: '' })
    expect(read(cli.read(`exported.${format}`))).toEqual(read(POLICY))
    expect((await cli.run('import', file)).out).toBe('No difference from revision 1.\n')
  })

  test('a file as people save it grants what the clean one does', async () => {
    const untidy = POLICY.replace('GET /orders', 'get /orders')
      .replace('{ role: manager }', "{ users: ['7'] }")
      .replace('{ role: salesman }', '{ sql: "select owner from orders;" }')
      .replaceAll('\n', '\r\n')
    const file = cli.write('policy.yaml', Buffer.from(`\uFEFF${untidy}`, 'utf16le'))
    expect(await cli.run('import', file)).toMatchObject({ status: 0, err: '' })
    await withApp({ store: 'database' }, async ({ query }) => {
      const clients = (id) => query({ id }, 'orders', 'select client from orders')
      expect(await clients('ann')).toEqual([{ client: 'Acme' }])
      expect(await clients(7)).toEqual(Array(2).fill({ client: 'no access' }))
    })
  })
})
