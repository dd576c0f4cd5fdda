import { readPolicyFile } from '../../src/policy/policy-file'
import { describeEachDatabase } from '../support/databases'
import { DENIED, idsOf, NO_CONTEXT, runAll, useDatabase } from '../support/guarded'
import { EntitySchema } from 'typeorm'
import { samplesOf } from './samples.cjs'

const samples = samplesOf('docs/recipes.md')
const under = (title) => samples.filter(({ heading }) => heading === title)
const schema = under('Recipes')[0]
  .code.split(';')
  .filter((statement) => statement.trim())
const policyUnder = (title) => readPolicyFile(Buffer.from(under(title)[0].code))
const execute = (code, names) =>
  new Function(...Object.keys(names), `return (async () => { ${code} })()`)(...Object.values(names))

const data = [
  ...'departments items orders shares clients tickets projects members'
    .split(' ')
    .map((table) => `delete from ${table}`),
  'insert into departments values (1, null), (2, 1), (3, 2), (4, 1)',
  'insert into orders values (1, 1, 1, 1), (2, 1, 2, 2), (3, 1, 3, 2), (4, 2, 4, 2), (5, 2, 4, 3)',
  'insert into items values (1, 1), (2, 2), (5, 5)',
  "insert into tickets values (1, 1, 'open'), (2, 1, 'closed'), (3, 2, 'open')",
  'insert into projects values (1, 1, 0), (2, 2, 1), (3, 2, 0)',
  'insert into members values (1, 3, 1), (1, 4, 0), (3, 4, 0)',
  'insert into shares values (2, 1, 0), (3, 1, 1)',
  `insert into clients values (1, 1, '13812345678', 'a@example.com'),
    (2, 2, '13812345678', 'b@example.com'), (3, null, '13812345678', null)`,
]

describeEachDatabase((database) => {
  const site = useDatabase(database, schema)
  beforeEach(() => runAll(site.bare, data))

  async function follow(title) {
    const policy = policyUnder(title)
    const { rbac, dataSource } = await site.guard(policy)
    const [name] = Object.keys(policy.functions)
    const run = (user, sql) => rbac.runAs({ user, function: name }, () => dataSource.query(sql))
    return { run, orders: async (user) => idsOf(await run(user, 'select id from orders')) }
  }
  const stored = async (condition) =>
    idsOf(await site.bare.query(`select id from orders where ${condition}`))

  test('own rows: users keep to their orders, and managers only read the rest', async () => {
    const { run, orders } = await follow('Own rows')
    const manager = { id: 3, roles: ['manager'] }
    expect(await orders({ id: 2 })).toEqual([2, 3, 4])
    expect(await orders(manager)).toEqual([1, 2, 3, 4, 5])
    await expect(run({ id: 2 }, 'insert into orders values (9, 1, 1, 1)')).rejects.toMatchObject(
      DENIED,
    )
    await expect(run({ id: 2 }, 'update orders set owner_id = 1')).rejects.toMatchObject(DENIED)
    await run(manager, 'delete from items')
    await run(manager, 'delete from orders')
    expect(await stored('1 = 1')).toEqual([1, 2, 3, 4])
    expect(idsOf(await run(manager, 'select id from items'))).toEqual([1, 2])
    expect(idsOf(await run({ id: 2 }, 'select id from items'))).toEqual([2])
    await run({ id: 7 }, 'insert into orders (id) values (9)')
    expect(await stored('owner_id = 7')).toEqual([9])
  })

  test('a department tree: users see their department and those below it', async () => {
    const { orders } = await follow('A department tree')
    expect(await orders({ id: 1, departmentId: 1 })).toEqual([1, 2, 3, 4, 5])
    expect(await orders({ id: 1, departmentId: 2 })).toEqual([2, 3])
    expect(await orders({ id: 1 })).toEqual([])
  })

  test('tenants: nothing reaches past the tenant', async () => {
    const { run, orders } = await follow('Tenants')
    const user = { id: 9, tenantId: 2 }
    expect(await orders({ id: 2, tenantId: 1 })).toEqual([1, 2, 3])
    expect(await orders(user)).toEqual([4, 5])
    expect(await orders({ id: 9 })).toEqual([])
    expect(idsOf(await run(user, 'select id from items'))).toEqual([5])
    for (const insert of ['orders values (9, 1, 1, 9)', 'items values (9, 1)'])
      await expect(run(user, `insert into ${insert}`)).rejects.toMatchObject(DENIED)
    await run(user, 'insert into orders (id) values (9)')
    expect(await stored('tenant_id = 2')).toEqual([4, 5, 9])
  })

  test('a workflow: a ticket starts open, can be closed, and then stays as it is', async () => {
    const { run } = await follow('A workflow')
    const owner = { id: 1 }
    await run(owner, 'insert into tickets (id) values (4)')
    for (const write of [
      "insert into tickets values (5, 1, 'closed')",
      "update tickets set state = 'paid'",
    ])
      await expect(run(owner, write)).rejects.toMatchObject(DENIED)
    await run(owner, "update tickets set state = 'closed' where id in (1, 3)")
    await run(owner, "update tickets set state = 'open'")
    await run(owner, 'delete from tickets where id < 4')
    expect(await site.bare.query('select owner_id, state from tickets order by id')).toEqual([
      { owner_id: 1, state: 'closed' },
      { owner_id: 1, state: 'closed' },
      { owner_id: 2, state: 'open' },
      { owner_id: 1, state: 'open' },
    ])
  })

  test('memberships: only those who run a project add to its members', async () => {
    const { run } = await follow('Memberships')
    const projects = async (user) => idsOf(await run(user, 'select id from projects'))
    expect(await projects(undefined)).toEqual([2])
    expect(await projects({ id: 4 })).toEqual([1, 3])
    for (const id of [4, 5])
      await expect(run({ id }, `insert into members values (2, ${id}, 1)`)).rejects.toMatchObject(
        DENIED,
      )
    await run({ id: 4 }, 'update members set is_admin = 1')
    await expect(
      run({ id: 3 }, 'update members set project_id = 2 where user_id = 3'),
    ).rejects.toMatchObject(DENIED)
    await expect(
      run({ id: 3 }, 'update members set project_id = project_id + 1 where user_id = 3'),
    ).rejects.toMatchObject({ code: expect.stringMatching(/WRITE_DENIED|UNSUPPORTED_SQL/) })
    await run({ id: 3 }, 'insert into members values (1, 5, 0)')
    await run({ id: 2 }, 'insert into members values (2, 5, 0)')
    expect(await projects({ id: 5 })).toEqual([1, 2])
    expect(await site.bare.query('select user_id from members where is_admin = 1')).toEqual([
      { user_id: 3 },
    ])
  })

  test('a uniqueness check sees an address that is masked to the user', async () => {
    const columns = { id: { type: 'int', primary: true }, email: { type: 'varchar' } }
    const Client = new EntitySchema({ name: 'Client', tableName: 'clients', columns })
    const connection = { entities: [Client] }
    const { rbac, dataSource } = await site.guard(policyUnder('Partial masks'), { connection })
    const code = `${under('A uniqueness check')[0].code}; return isTaken`
    const isTaken = (email) =>
      rbac.runAs({ user: { id: 1 }, function: 'clients' }, () =>
        execute(code, { rbac, dataSource, Client, email }),
      )
    expect(await isTaken('b@example.com')).toBe(true)
    expect(await isTaken('c@example.com')).toBe(false)
  })

  test('shared records: only owners share, and only editors edit', async () => {
    const { run, orders } = await follow('Shared records')
    expect(await orders({ id: 1 })).toEqual([1, 2, 3])
    await run({ id: 1 }, 'update orders set department_id = 9')
    expect(await stored('department_id = 9')).toEqual([1, 3])
    await expect(
      run({ id: 1 }, 'update orders set owner_id = 1 where id = 3'),
    ).rejects.toMatchObject(DENIED)
    await expect(run({ id: 1 }, 'insert into shares values (5, 1, 1)')).rejects.toMatchObject(
      DENIED,
    )
    await run({ id: 3 }, 'insert into shares values (5, 1, 0)')
    expect(await orders({ id: 1 })).toEqual([1, 2, 3, 5])
  })

  test("partial masks: other people's clients show only a part, also to a search", async () => {
    const { run } = await follow('Partial masks')
    expect(await run({ id: 1 }, 'select phone, email from clients order by id')).toEqual([
      { phone: '13812345678', email: 'a@example.com' },
      { phone: '*******5678', email: 'on file' },
      { phone: '*******5678', email: 'none' },
    ])
    expect(idsOf(await run({ id: 1 }, "select id from clients where phone like '138%'"))).toEqual([
      1,
    ])
  })

  describe('jobs and migrations', () => {
    const [jobs, migrations] = under('Jobs and migrations').map(({ code }) => code)
    const columns = { id: { type: 'int', primary: true } }
    const Order = new EntitySchema({ name: 'Order', tableName: 'orders', columns })

    test('a job counts for one user, or for everybody', async () => {
      const connection = { entities: [Order] }
      const { rbac, dataSource } = await site.guard(policyUnder('Own rows'), { connection })
      await expect(dataSource.manager.count(Order)).rejects.toMatchObject(NO_CONTEXT)
      const names = { rbac, dataSource, Order, user: { id: 2 } }
      expect(await execute(`${jobs}; return { mine, all }`, names)).toEqual({ mine: 3, all: 5 })
    })

    test("a migration's new column can be read at once", async () => {
      class AddNote1700000000000 {
        up = (runner) => runner.query('alter table orders add note int default 7')
      }
      const connection = { migrations: [AddNote1700000000000] }
      const { rbac, dataSource } = await site.guard(policyUnder('Own rows'), { connection })
      await execute(migrations, { rbac, dataSource })
      const read = () => dataSource.query('select note from orders')
      expect(await rbac.runAs({ user: { id: 1 }, function: 'orders' }, read)).toEqual([{ note: 7 }])
      await rbac.unrestricted('tidy', () => dataSource.query('alter table orders drop note'))
    })
  })
})
