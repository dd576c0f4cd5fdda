// The same shop and the same expectations for every library. A library gives the operations below in
// its own way. The package tests run this file too, for Prisma, so it uses only Node's own assert.
const assert = require('node:assert/strict')

const USERS = 20
const ORDERS_EACH = 3
const MASKED = ['secret', 'pay', 'state', 'due', 'urgent', 'details']

const range = (count) => Array.from({ length: count }, (_, index) => index + 1)
/** User 1 has the orders 1, 21 and 41. Each order has one item, with the same id. */
const ordersOf = (user) => range(ORDERS_EACH).map((nth) => (nth - 1) * USERS + user)
const plain = (value) => JSON.parse(JSON.stringify(value))
const same = (actual, expected) => assert.deepEqual(plain(actual), plain(expected))

function tables(isPostgres) {
  const state = isPostgres ? 'state' : "enum('open', 'paid')"
  return [
    ...(isPostgres ? ["create type state as enum ('open', 'paid')"] : []),
    `create table orders (id int primary key, owner int not null, title varchar(40) not null,
      secret varchar(40), pay int, state ${state}, due ${isPostgres ? 'timestamp' : 'datetime'}(3),
      urgent boolean, details ${isPostgres ? 'jsonb' : 'json'})`,
    `create table items (id int primary key, order_id int not null, sku varchar(40) not null,
      foreign key (order_id) references orders (id))`,
  ]
}

function rows() {
  const ids = range(USERS * ORDERS_EACH)
  const order = (id) =>
    `(${id}, ${((id - 1) % USERS) + 1}, 'order ${id}', 's', 5, 'paid', '2030-01-02', true, '{"a": 1}')`
  return [
    'delete from items',
    'delete from orders',
    `insert into orders values ${ids.map(order)}`,
    `insert into items values ${ids.map((id) => `(${id}, ${id}, 'sku ${id}')`)}`,
  ]
}

const strategy = (right, effect, more) => ({
  functions: ['work'],
  userSet: 'all',
  right,
  effect,
  ...more,
})

/** `hidden` is the right that the users may not read. */
const policyWith = (hidden = { columns: ['secret'] }) => ({
  version: 1,
  functions: { work: { roles: ['*'] } },
  userSets: { all: { role: '*' } },
  follows: { items: 'order_id' },
  rights: {
    own: { table: 'orders', rows: 'owner = :user.id' },
    hidden: { table: 'orders', ...hidden },
  },
  strategies: {
    own: strategy('own', 'allow'),
    hidden: strategy('hidden', 'deny', { actions: ['read'] }),
  },
})

/**
 * `open(policy)` gives `{ as, shop }` on a pool of two, and `stored(sql)` reads past the guard.
 * A shop has `page`, `find`, `withItems`, `create`, `upsert`, `update`, `transaction`, and may have `stream`.
 */
function testShop({ test, open, stored, DataRbacError }) {
  const denied = (work) =>
    assert.rejects(work, (error) => {
      assert.ok(error instanceof DataRbacError, error)
      same([error.code, error.statusCode], ['DATA_RBAC_WRITE_DENIED', 403])
      return true
    })
  const ids = (found) => found.map(({ id }) => id)
  const added = async (table) =>
    ids(await stored(`select id from ${table} where id >= 100 order by id`))

  test('pages, counts, relations and streams hold only what the user may see', async () => {
    const { as, shop } = await open(policyWith())
    await as(2, async () => {
      const { found, total } = await shop.page({ skip: 1, take: 5 })
      same([ids(found), total, found[0].secret], [[22, 42], 3, 'no access'])
      same([(await shop.find(2)).title, (await shop.find(1)) ?? null], ['order 2', null])
      same(
        await shop.withItems(),
        ordersOf(2).map((id) => ({ id, items: [{ sku: `sku ${id}` }] })),
      )
      if (shop.stream) same(ids(await shop.stream()), ordersOf(2))
    })
    await assert.rejects(async () => shop.find(1), {
      code: 'DATA_RBAC_NO_CONTEXT',
      statusCode: 500,
    })
  })

  test('a nested write is kept or denied as a whole', async () => {
    const { as, shop } = await open(policyWith())
    await as(1, () => shop.create({ id: 100, owner: 1, title: 'new' }, [{ id: 100, sku: 'a' }]))
    await denied(
      as(1, () => shop.create({ id: 101, owner: 2, title: 'new' }, [{ id: 101, sku: 'a' }])),
    )
    same([await added('orders'), await added('items')], [[100], [100]])
  })

  test("an upsert creates or updates the user's own row, and is denied on a hidden one", async () => {
    const { as, shop } = await open(policyWith())
    const upsert = (id) => as(1, () => shop.upsert({ id, owner: 1, title: 'upserted' }))
    await upsert(1)
    await upsert(100)
    await denied(upsert(2))
    same(ids(await stored("select id from orders where title = 'upserted' order by id")), [1, 100])
  })

  test('an update counts the rows that it reached, and a transaction outlives a denial', async () => {
    const { as, shop } = await open(policyWith())
    await as(1, async () => {
      same(await shop.update(2, { title: 'x' }), 0)
      await shop.transaction(async (inside) => {
        same(await inside.update(1, { title: 'x' }), 1)
        await denied(inside.update(21, { owner: 2 }))
        await inside.update(41, { title: 'x' })
      })
      const undone = shop.transaction(async (inside) => {
        await inside.update(21, { title: 'x' })
        await inside.update(21, { owner: 2 })
      })
      await denied(undone)
    })
    same(ids(await stored("select id from orders where title = 'x' order by id")), [1, 41])
    same(ids(await stored('select id from orders where owner = 1 order by id')), ordersOf(1))
  })

  for (const mask of [undefined, 'null', 'literal', { keepLast: 1 }]) {
    test(`a row with the mask ${JSON.stringify(mask) ?? 'by default'} is written back with no loss`, async () => {
      const { as, shop } = await open(policyWith({ columns: MASKED, mask }))
      const [before] = await stored('select * from orders where id = 1')
      await as(1, async () => {
        const { id, ...read } = await shop.find(1)
        for (const column of MASKED)
          assert.notDeepEqual(plain([read[column]]), plain([before[column]]))
        assert.ok(!read.urgent)
        await shop.update(id, { ...read, title: 'edited' })
      })
      same(await stored('select * from orders where id = 1'), [{ ...before, title: 'edited' }])
    })
  }

  test("a mask on other rows changes nothing of a readable row's values", async () => {
    const [whole, masked] = [
      await open(policyWith()),
      await open(policyWith({ columns: MASKED, rows: 'id = 1' })),
    ]
    const expected = await whole.as(1, () => whole.shop.find(21))
    same(await masked.as(1, () => masked.shop.find(21)), { ...expected, secret: 's' })
  })

  test('200 requests of different users share a pool of two, and no row crosses over', async () => {
    const { as, shop } = await open(policyWith())
    const requests = [
      async () => ids((await shop.page({ skip: 0, take: 99 })).found),
      async () => ids(await shop.withItems()),
      // All users ask for the same rows in the same tick.
      async (user) =>
        ids((await Promise.all([...ordersOf(user), 1, 2].map(shop.find))).filter(Boolean)),
      () =>
        shop.transaction(async (inside) => ids((await inside.page({ skip: 0, take: 99 })).found)),
      async (user) => {
        for (const id of [user, (user % USERS) + 1]) await shop.update(id, { title: `by ${user}` })
        return ids(await shop.withItems())
      },
    ]
    const users = range(200).map((turn) => (turn % USERS) + 1)
    const seen = await Promise.all(
      users.map((user, turn) => as(user, () => requests[Math.floor(turn / USERS) % 5](user))),
    )
    same(
      seen.map((found) => [...new Set(found)]),
      users.map(ordersOf),
    )
    const titles = await stored(`select title from orders where id <= ${USERS} order by id`)
    same(
      titles,
      range(USERS).map((user) => ({ title: `by ${user}` })),
    )
  })
}

module.exports = { policyWith, rows, tables, testShop }
