import { DataRbacError } from 'data-rbac'
import { Post } from '../../fixtures/blog'
import { useFreshBlog } from '../../support/blog'
import { describeEachDriver } from '../../support/databases'
import { DENIED } from '../../support/guarded'
import { allow, deny, hide, policyOf, policyOf, restrict } from '../../support/rules'
import { useFreshShop } from '../../support/shop'

describeEachDriver((name) => {
  const site = useFreshShop(name)
  const rules = [
    allow('orders', 'owner = :user.id', { name: 'own', message: 'Keep to your own orders.' }),
    restrict('orders', 'money < 6000', { name: 'small', message: 'Ask a manager from 6,000.' }),
    deny('orders', "note = 'void'", { name: 'quiet' }),
    hide('orders', ['code'], {
      name: 'fixed',
      actions: ['update'],
      message: 'Codes never change.',
    }),
  ]

  test.each([
    ['update orders set owner = 2 where id = 1', 'own', 'Keep to your own orders.'],
    ['update orders set money = 7000 where id = 1', 'small', 'Ask a manager from 6,000.'],
    [
      'insert into orders (id, owner, money) values (20, 1, 7000)',
      'small',
      'Ask a manager from 6,000.',
    ],
    ["update orders set code = 'Z' where id = 1", 'fixed', 'Codes never change.'],
    ["update orders set note = 'void' where id = 1", 'quiet', 'You may not make this change.'],
  ])(
    'the denial of "%s" names the strategy %s and shows its message',
    async (sql, strategy, publicMessage) => {
      const app = await site.guard(rules)
      const error = await app.query(sql).catch((error) => error)
      expect(error).toBeInstanceOf(DataRbacError)
      expect(error).toMatchObject({ ...DENIED, strategies: [strategy], publicMessage })
      expect(error.message).toContain(strategy)
    },
  )

  test.each([
    ['a protected table with no strategy', policyOf([], { protectedTables: ['orders'] })],
    ['a table that may only be read', [allow('orders', undefined, { actions: ['read'] })]],
    ['an allow whose parameter is missing', [allow('orders', 'owner = :user.boss or 1 = 1')]],
  ])('nothing can be written to %s', async (_, policy) => {
    const app = await site.guard(policy)
    await expect(app.query('insert into orders (id) values (20)')).rejects.toMatchObject(DENIED)
    expect(await app.affected('delete from orders')).toBe(0)
    expect(await app.affected("update orders set note = 'x'")).toBe(0)
    expect(
      await site.bare.query("select id from orders where coalesce(note, '') <> 'x'"),
    ).toHaveLength(8)
  })

  test('a strategy on one write action leaves the other actions open', async () => {
    const app = await site.guard([allow('orders', 'id = 1', { actions: ['delete'] })])
    expect(await app.affected('insert into orders (id) values (20)')).toBe(1)
    expect(await app.affected("update orders set note = 'x'")).toBe(9)
    expect(await app.affected('delete from orders')).toBe(1)
  })

  test("the database's own errors come through as they are", async () => {
    const app = await site.guard(rules)
    const sql = 'insert into orders (id, owner, money) values (1, 1, 1)'
    const { code, message } = await site.bare.query(sql).catch((error) => error)
    await expect(app.query(sql)).rejects.toMatchObject({ name: 'QueryFailedError', code, message })
  })
})

describeEachDriver((name) => {
  const site = useFreshBlog(name)
  const rules = [
    allow('post', 'tenant = :user.id'),
    restrict('post', 'views < 25', { actions: ['update'] }),
    deny('post', 'id = 102', { actions: ['delete'] }),
  ]
  const can = (app, ...question) => app.as(1, () => app.rbac.current().can(...question))
  const IDS = [106, 105, 104, 103, 102, 101, 999]

  test.each([
    ['read', [106, 105, 103, 102]],
    ['update', [105, 102]],
    ['delete', [106, 105, 103]],
  ])('can tells in one query which rows the user may %s', async (action, expected) => {
    const app = await site.guard(rules)
    const before = app.sent.length
    expect(await can(app, action, Post, IDS)).toEqual(expected)
    expect(app.sent.length - before).toBeLessThanOrEqual(1)
  })

  test('can takes a table name, and gives ids back as they were given', async () => {
    const app = await site.guard(rules)
    expect(await can(app, 'update', 'post', ['102', '103'])).toEqual(['102'])
    expect(await can(app, 'update', 'post', [])).toEqual([])
    expect(await can(app, 'delete', 'tag', [101, 999])).toEqual([101])
  })

  test('can takes composite keys as objects', async () => {
    const app = await site.guard([allow('post_tag', `${site.bare.driver.escape('tagId')} = 101`)])
    const ids = [
      { postId: 102, tagId: 101 },
      { postId: 102, tagId: 103 },
      { postId: 105, tagId: 101 },
    ]
    expect(await can(app, 'delete', 'post_tag', ids)).toEqual([ids[0]])
  })

  test('can takes 50,000 ids', async () => {
    const ids = Array.from({ length: 50_000 }, (_, index) => index)
    expect(await can(await site.guard(rules), 'update', Post, ids)).toEqual([102, 105])
  })

  test('can answers for another function, and with nothing where the user may not call it', async () => {
    const functions = { work: { roles: ['*'] }, other: { roles: ['*'] }, closed: {} }
    const elsewhere = allow('post', 'id = 103', {
      functions: ['other', 'closed'],
      userSet: { sql: 'select 1' },
    })
    const app = await site.guard(policyOf([...rules, elsewhere], { functions }))
    const heard = []
    app.rbac.subscribe((event) => heard.push(event))
    const ask = (name) => can(app, 'update', Post, IDS, { function: name })
    expect(await ask('work')).toEqual([105, 102])
    expect(await ask('other')).toEqual([103])
    expect(await ask('closed')).toEqual([])
    await expect(ask('othre')).rejects.toThrow(/"othre".*"other"/)
    expect(heard).toEqual([])
  })

  test('can refuses an unknown action or table', async () => {
    const app = await site.guard(rules)
    await expect(can(app, 'edit', Post, [102])).rejects.toThrow(/edit/)
    await expect(can(app, 'update', 'posts', [102])).rejects.toThrow(/posts/)
  })
})
