import { createDataRbac, readPolicyFile } from 'data-rbac'
import { describeEachDatabase } from '../support/databases'
import { DENIED, idsOf, runAll } from '../support/guarded'
import { useCommandLine } from './command-line'

const to = (column, table, key = 'id') => `foreign key (${column}) references ${table} (${key})`

const SAAS = [
  'create table tenants (id int primary key)',
  `create table users (id int primary key, tenant_id int, role varchar(9), ${to('tenant_id', 'tenants')})`,
  'create table roles (id int primary key)',
  `create table user_roles (user_id int not null, role_id int not null, primary key (user_id, role_id),
     ${to('user_id', 'users')}, ${to('role_id', 'roles')})`,
  `create table projects (id int not null, tenant_id int not null, primary key (tenant_id, id), ${to('tenant_id', 'tenants')})`,
  `create table tasks (id int primary key, a int not null, b int not null, ${to('a, b', 'projects', 'tenant_id, id')})`,
  `create table items (id int primary key, order_id int, parent_id int, ${to('parent_id', 'items')}, ${to('order_id', 'orders')})`,
  `create table order_notes (order_id int not null, note_id int not null, primary key (order_id, note_id),
     ${to('order_id', 'orders')}, ${to('note_id', 'notes')})`,
  'create table legacy (id int primary key, tenantid int)',
  'insert into tenants values (1), (2)',
  "insert into users values (1, 1, 'clerk')",
  'insert into roles values (1)',
  'insert into projects values (1, 1), (1, 2)',
  'insert into tasks values (1, 1, 1), (2, 2, 1)',
  'insert into items values (1, 1, null), (2, 2, null)',
]

describeEachDatabase((name) => {
  const cli = useCommandLine(name)

  async function initAndCheck(statements) {
    await runAll(cli.bare, statements)
    const file = cli.path('policy.yaml')
    expect((await cli.run('init', file)).status).toBe(0)
    const { status, out, err } = await cli.run('check', file)
    expect([status, err, out]).toEqual([0, '', expect.stringContaining('with 0 warnings')])
    return readPolicyFile(Buffer.from(cli.read('policy.yaml')))
  }

  test('init closes children, walls tenants, and lets nobody grant themselves a role', async () => {
    const policy = await initAndCheck(SAAS)
    expect(policy).toMatchObject({
      tenant: { column: 'tenant_id' },
      checkReferences: true,
      openTables: ['colours'],
    })
    expect(policy.follows).toEqual({
      items: 'order_id',
      order_notes: ['order_id', 'note_id'],
      tasks: { column: ['a', 'b'] },
      user_roles: { column: 'user_id', writes: 'read' },
    })

    const dataSource = await cli.database.connect()
    const rbac = await createDataRbac({ dataSource, policy })
    const as = (user, sql) => rbac.runAs({ user, function: 'use-app' }, () => dataSource.query(sql))
    const user = { id: 1, tenantId: 1 }
    try {
      expect(idsOf(await as({ id: 'bob' }, 'select id from items'))).toEqual([2])
      for (const table of ['tasks', 'tenants', 'roles'])
        expect(idsOf(await as(user, `select id from ${table}`))).toEqual([1])
      for (const write of [
        'insert into user_roles values (1, 1)',
        'insert into roles values (2)',
        "update users set role = 'admin'",
      ])
        await expect(as(user, write)).rejects.toMatchObject(DENIED)
      await as({ ...user, roles: ['admin'] }, 'insert into user_roles values (1, 1)')
    } finally {
      await rbac.close()
    }
  })

  test("init keeps one tenant's administrator from the owned rows of another", async () => {
    const policy = await initAndCheck([
      ...SAAS,
      `create table remarks (id int primary key, author_id int, task_id int not null, ${to('task_id', 'tasks')})`,
      'insert into remarks values (1, 5, 1), (2, 5, 2)',
    ])
    const dataSource = await cli.database.connect()
    const rbac = await createDataRbac({ dataSource, policy })
    const caller = { user: { id: 1, tenantId: 1, roles: ['admin'] }, function: 'use-app' }
    const rows = await rbac.runAs(caller, () => dataSource.query('select id from remarks'))
    const follows = { ...policy.follows, remarks: undefined }
    await rbac.policy.replace(
      JSON.parse(JSON.stringify({ ...policy, follows })),
      await rbac.policy.get().then(({ revision }) => ({ revision })),
    )
    const gaps = (await rbac.analyze()).filter(({ kind }) => kind === 'tenant-gap')
    await rbac.close()
    expect(idsOf(rows)).toEqual([1])
    expect(gaps.map(({ table }) => table)).toEqual(['remarks'])
  })

  test('init follows tables that refer to each other without making a circle', async () => {
    const back = to('egg_id', 'eggs')
    const policy = await initAndCheck([
      `create table hens (id int primary key, egg_id int, order_id int, ${to('order_id', 'orders')}${name === 'sqlite' ? `, ${back}` : ''})`,
      `create table eggs (id int primary key, hen_id int not null, ${to('hen_id', 'hens')})`,
      ...(name === 'sqlite' ? [] : [`alter table hens add ${back}`]),
    ])
    expect(policy.follows).toEqual({ hens: 'order_id', eggs: 'hen_id' })
  })

  test('import and export keep what init wrote, and a change of the tenant alone is saved', async () => {
    const policy = await initAndCheck(SAAS.slice(0, 7))
    await cli.run('import', cli.path('policy.yaml'))
    const next = {
      ...policy,
      tenant: { ...policy.tenant, except: ['notes'] },
      checkReferences: false,
    }
    const { out } = await cli.run('import', cli.write('next.json', JSON.stringify(next)))
    expect(out).toMatch(
      /~ tenant\n {4}\+ except: \["notes"\]\n- checkReferences: true\n.*Saved as revision 2/,
    )
    await cli.run('export', cli.path('out.yaml'))
    expect(readPolicyFile(Buffer.from(cli.read('out.yaml')))).toEqual(next)
    const guest = await cli.run('explain', '--guest', '--function', 'use-app')
    expect(guest.out).toContain('It takes no guests.')
  })
})
