import { describeEachDriver } from '../../support/databases'
import { DENIED, idsOf } from '../../support/guarded'
import { allow, policyOf } from '../../support/rules'
import { failureOf, useShop } from './shop'

const tenant = { column: 'tenant_id', value: ':user.tenantId', exemptRoles: ['operator'] }
const roles = { operator: {} }
const policy = policyOf([allow('tasks')], { tenant, roles })
const member = { id: 1, tenantId: 1 }

describeEachDriver((name) => {
  const site = useShop(name)
  const tasks = () => site.stored('select * from tasks order by id')

  test.each([
    ['a member', member, [101]],
    ['a user with no value', { id: 1 }, []],
    ['a user whose value is text', { id: 1, tenantId: '1 or 1' }, []],
    ['an exempt user', { id: 1, roles: ['operator'] }, [101, 102]],
  ])('%s reads and changes only their own share, whatever an allow says', async (_, user, ids) => {
    const run = await site.open(policy, user)
    expect(idsOf(await run((db) => db.find('tasks')))).toEqual(ids)
    await run((db) => db.query("update projects set title = 'n'"))
    expect(
      (await site.stored("select id from projects where title = 'n' order by id")).flat(),
    ).toEqual(ids)
    expect(await run((db) => db.count('orders'))).toBe(3)
  })

  test('a table under "except" is shared', async () => {
    const run = await site.open(
      policyOf([], { tenant: { ...tenant, except: ['projects'] }, roles }),
      member,
    )
    expect(await run((db) => db.count('projects'))).toBe(2)
    expect(await run((db) => db.save('tasks', { project: { id: 102 } }))).toMatchObject({
      tenant_id: 1,
    })
  })

  test('a table that is made later is narrowed and filled', async () => {
    const run = await site.open(policy, member)
    await site.bare.query('create table later (id int, tenant_id int, primary key (tenant_id, id))')
    await site.bare.query('insert into later values (1, 1), (2, 2)')
    await run((db) => db.query('insert into later (id) values (2), (3)'))
    expect(idsOf(await run((db) => db.query('select id from later')))).toEqual([1, 2, 3])
  })

  test.each(
    Object.entries({
      'a row for another tenant': (db) => db.save('tasks', { tenant_id: 2 }),
      'moving a row out': (db) => db.update('tasks', 101, { tenant_id: 2 }),
      "clearing a row's tenant": (db) => db.update('tasks', 101, { tenant_id: null }),
      "a key to another tenant's row": (db) => db.save('tasks', { id: 101, project: { id: 102 } }),
      "a key to another tenant's row of the same table": (db) =>
        db.update('tasks', 101, { above: { id: 102 } }),
      "an upsert onto another tenant's key": (db) =>
        db.upsert('tasks', { id: 102, title: 'n' }, ['id']),
      'an upsert that takes the row over': (db) =>
        db.upsert('tasks', { id: 102, tenant_id: 1 }, ['id']),
      'a copy for another tenant': (db) =>
        db.query('insert into tasks (tenant_id) select 2 from projects'),
    }),
  )('%s is denied', async (_, attempt) => {
    const before = await tasks()
    await expect((await site.open(policy, member))(attempt)).rejects.toMatchObject(DENIED)
    expect(await tasks()).toEqual(before)
  })

  test('a user with no value creates nothing', async () => {
    const run = await site.open(policy, { id: 1 })
    await expect(run((db) => db.save('projects', {}))).rejects.toMatchObject(DENIED)
  })

  test.each(['project', 'above'])("another tenant's %s looks like a missing one", async (key) => {
    const run = await site.open(policy, member)
    const own = { project: { id: 101 }, above: { id: 101 } }
    const attempt = (id) => failureOf(run((db) => db.insert('tasks', { ...own, [key]: { id } })))
    expect(await attempt(102)).toEqual({
      code: DENIED.code,
      message: expect.stringContaining(`${key}_id`),
    })
    expect(await attempt(999)).toEqual(await attempt(102))
    expect(await attempt(101)).toBe('it succeeded')
  })

  test('upserts and copies stay inside the tenant', async () => {
    const run = await site.open(policy, member)
    const rows = [101, 150].map((id) => ({ id, title: 'n', project: { id: 101 } }))
    await run((db) => db.upsert('tasks', rows, ['id']))
    await run((db) =>
      db.query('insert into tasks (id, title, project_id) select 160, title, id from projects'),
    )
    expect(await site.stored('select id, tenant_id, title from tasks order by id')).toEqual([
      [101, 1, 'n'],
      [102, 2, 'theirs'],
      [150, 1, 'n'],
      [160, 1, 'ours'],
    ])
  })

  test('report-only mode fills, hides and denies nothing', async () => {
    const run = await site.open(policy, member, { dangerouslyReportOnly: true })
    const saved = await run((db) => db.save('tasks', { title: 'n', project: { id: 102 } }))
    expect(saved.tenant_id).toBeNull()
    await run((db) => db.update('tasks', 101, { tenant_id: 2, above: { id: 102 } }))
    expect(await run((db) => db.countBy('tasks', { tenant_id: 2 }))).toBe(2)
    expect(await site.stored("select tenant_id from tasks where title = 'n'")).toEqual([[null]])
    const missing = await failureOf(
      run((db) => db.insert('tasks', { tenant_id: 1, project: { id: 999 } })),
    )
    expect(missing.message).toMatch(/foreign key/i)
  })
})
