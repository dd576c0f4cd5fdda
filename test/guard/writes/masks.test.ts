import { Author, Post } from '../../fixtures/blog'
import { useFreshBlog } from '../../support/blog'
import { describeEachDriver, describeOn } from '../../support/databases'
import { DENIED, placeholders } from '../../support/guarded'
import { allow, deny, hide } from '../../support/rules'
import { shop, useFreshShop } from '../../support/shop'

// mysql2's serverStatus is the state of the connection, and no part of the result.
const resultOf = (raw) => JSON.stringify(raw, (key, value) => (key === 'serverStatus' ? 0 : value))

const unread = (table, columns, mask) => hide(table, columns, { actions: ['read'], mask })

describeEachDriver((name) => {
  const site = useFreshShop(name)
  const order = async (id) => (await site.bare.query(`select * from orders where id = ${id}`))[0]

  test.each([
    ['the literal', 'client', undefined, 'other'],
    ['NULL in text', 'client', 'null', 'other'],
    ['NULL in a number', 'money', undefined, 1],
    ['the literal in a number', 'money', 'literal', 1],
    ['the last characters', 'client', { keepLast: 2 }, 'other'],
    ['a computed value', 'money', { sql: 'money - money % 500' }, 1],
  ])('a mask sent back keeps the stored value: %s', async (_, column, mask, fresh) => {
    const app = await site.guard([unread('orders', [column], mask)])
    const before = await order(6)
    const [{ shown }] = await app.query(`select ${column} as shown from orders where id = 6`)
    const sql = placeholders(name, `update orders set ${column} = ?, note = ? where id = 6`)
    expect(await app.affected(sql, [shown, 'x'])).toBe(1)
    expect(await order(6)).toEqual({ ...before, note: 'x' })
    await app.query(sql, [fresh, 'y'])
    expect(await order(6)).toEqual({ ...before, [column]: fresh, note: 'y' })
  })

  test('a mask sent back through an upsert keeps the stored value', async () => {
    const app = await site.guard([unread('orders', ['client'])])
    const onConflict = ['sqlite', 'postgres'].includes(name)
      ? 'on conflict (id) do update set client = excluded.client, note = excluded.note'
      : 'on duplicate key update client = values(client), note = values(note)'
    await app.query(
      `insert into orders (id, client, note) values (6, 'no access', 'x') ${onConflict}`,
    )
    expect(await order(6)).toMatchObject({ client: 'Hotel', note: 'x' })
  })

  test('NULL clears a cell that the user can read, in a column that is masked elsewhere', async () => {
    const app = await site.guard([
      deny('orders', 'id = 6', { columns: ['money'], actions: ['read'] }),
    ])
    await app.query('update orders set money = null')
    expect([(await order(1)).money, (await order(6)).money]).toEqual([null, 800])
  })

  test('one update sets two masked columns that decide on each other', async () => {
    const cell = (rows, column) => deny('orders', rows, { columns: [column], actions: ['read'] })
    const app = await site.guard([cell("note = 'rush'", 'client'), cell("client = 'Big'", 'note')])
    await app.query(placeholders(name, "update orders set client = ?, note = 'x' where id = 2"), [
      'New',
    ])
    expect(await order(2)).toMatchObject({ client: 'New', note: 'x' })
  })

  test('a cell deny stops an update only in its rows', async () => {
    const app = await site.guard([
      deny('orders', 'money > 6000', { columns: ['money'], actions: ['update'] }),
    ])
    await expect(app.query('update orders set money = 1 where id in (1, 5)')).rejects.toMatchObject(
      DENIED,
    )
    expect((await order(1)).money).toBe(5000)
    expect(await app.affected('update orders set money = 1 where id = 1')).toBe(1)
    expect(await app.affected("update orders set note = 'x' where id = 5")).toBe(1)
  })

  test('a right guess at a denied cell is denied like a wrong one', async () => {
    const app = await site.guard([deny('orders', 'id > 0', { columns: ['client'] })])
    for (const guess of ['Hotel', 'Motel']) {
      await expect(
        app.query(`update orders set client = '${guess}' where id = 6`),
      ).rejects.toMatchObject(DENIED)
    }
  })

  test('an allow of some columns lets only those be set', async () => {
    const app = await site.guard([
      allow('orders', undefined, { actions: ['read'] }),
      allow('orders', undefined, { columns: ['note'], actions: ['create', 'update'] }),
    ])
    await app.query("update orders set note = 'x' where id = 1")
    await app.query("insert into orders (id, note) values (20, 'x')")
    await expect(app.query('update orders set MONEY = 1')).rejects.toMatchObject(DENIED)
    await expect(app.query('insert into orders (id, money) values (21, 1)')).rejects.toMatchObject(
      DENIED,
    )
    expect(
      await site.bare.query("select id from orders where note = 'x' or money = 1"),
    ).toHaveLength(2)
  })
})

describeEachDriver((name) => {
  const site = useFreshBlog(name)

  test('a whole form sent back through save or update keeps the masked values', async () => {
    const app = await site.guard([unread('author', ['email']), unread('post', ['fee'])])
    const db = app.dataSource.manager
    await app.as(1, async () => {
      await db.save(Author, { ...(await db.findOneBy(Author, { id: 101 })), name: 'x' })
      const { title, fee } = await db.findOneBy(Post, { id: 102 })
      await db.update(Post, 102, { title: `${title}!`, fee })
    })
    expect(await site.bare.manager.findOneBy(Author, { id: 101 })).toMatchObject({
      name: 'x',
      email: 'ann@a',
    })
    expect(await site.bare.manager.findOneBy(Post, { id: 102 })).toMatchObject({
      title: 'b!',
      fee: 2,
    })
  })

  test('save of an entity with a denied column works while that column is left as read', async () => {
    const app = await site.guard([hide('author', ['email'])])
    const db = app.dataSource.manager
    const save = (change) =>
      app.as(1, async () =>
        db.save(Author, { ...(await db.findOneBy(Author, { id: 101 })), ...change }),
      )
    await save({ name: 'x' })
    await expect(save({ email: 'new@a' })).rejects.toMatchObject(DENIED)
    expect(await site.bare.manager.findOneBy(Author, { id: 101 })).toMatchObject({
      name: 'x',
      email: 'ann@a',
    })
  })
})

describeOn(['sqlite', 'postgres', 'mariadb'], (name) => {
  const site = useFreshShop(name)
  const hidden = { id: 6, code: 'C1', money: 800, client: 'no access', owner: 3, note: null }

  test.each([
    ['delete from orders where id in (4, 6) returning *', hidden],
    [
      'delete from orders where id = 6 returning client, upper(client) as loud',
      { client: 'no access', loud: 'NO ACCESS' },
    ],
    [
      'delete from items where id = 1 returning (select max(client) from orders) as c',
      { c: 'no access' },
    ],
    [
      "insert into orders (id, client, owner) values (20, 'c', 1) returning id, client",
      { id: 20, client: 'no access' },
    ],
    name === 'mariadb'
      ? [
          'insert into orders (id, owner) values (6, 1) on duplicate key update note = null returning *',
          hidden,
        ]
      : [
          'insert into orders (id, owner) values (6, 1) on conflict (id) do update set note = null returning *',
          hidden,
        ],
    ...(name === 'mariadb'
      ? []
      : [['update orders set owner = 3 where id in (4, 6) returning *', hidden]]),
    ...(name === 'postgres'
      ? [
          ['update orders o set note = null where id = 6 returning o.*', hidden],
          [
            'update orders o set note = null where id = 6 returning to_jsonb(o) as j',
            { j: hidden },
          ],
          [
            'update items set qty = 1 from orders o where o.id = 6 and items.id = 1 returning o.*',
            hidden,
          ],
        ]
      : []),
  ])('RETURNING shows masks and nothing else: %s', async (sql, row) => {
    const app = await site.shared(shop.policy)
    const runner = app.dataSource.createQueryRunner()
    const { records } = await app
      .as(1, () => runner.query(sql, [], true))
      .finally(() => runner.release())
    expect(records).toEqual([row])
  })

  test.each([
    'update orders set owner = 1 where id = 1',
    'insert into orders (id, owner) values (20, 1)',
    'delete from orders where id = 1',
    'insert into orders (id, owner) values (20, 1) returning id',
    'delete from orders where id = 1 returning id',
  ])('the result has the shape that it has without the guard: %s', async (sql) => {
    const app = await site.shared(shop.policy)
    const runner = site.bare.createQueryRunner()
    await runner.startTransaction()
    const expected = await runner.query(sql)
    await runner.rollbackTransaction()
    await runner.release()
    const actual = await app.query(sql)
    // SQLite answers with the connection's last rowid, which only an insert sets.
    if (typeof expected === 'number' && !sql.startsWith('insert'))
      expect(typeof actual).toBe('number')
    else expect(resultOf(actual)).toBe(resultOf(expected))
  })
})
