import { describeEachDatabase, describeOn } from '../../support/databases'
import { dialectOf, idsOf, UNSUPPORTED } from '../../support/guarded'
import { allow } from '../../support/rules'
import { contentOf, shop, useShop } from '../../support/shop'

const views = [
  'create view outer_view as select * from orders_view',
  'create view users_view as select * from users',
]

const objects = {
  postgres: [
    'create function total() returns bigint language sql as $$ select count(*) from orders $$',
    'create function all_orders() returns setof orders language sql as $$ select * from orders $$',
    'create function spent(users) returns bigint language sql as $$ select sum(money) from orders $$',
    'create procedure wipe() language sql as $$ delete from orders $$',
    'create materialized view frozen as select * from orders',
    'analyze',
  ],
  mariadb: [
    'create function total() returns int reads sql data return (select count(*) from orders)',
    'create procedure wipe() delete from orders',
  ],
  sqlite: [],
}

const refusedEverywhere = [
  'delete from outer_view',
  'select 1; select * from orders',
  'explain select * from orders',
  'drop table orders',
  'alter table orders rename to loot',
  'create table loot as select * from orders',
  'create view loot as select * from orders',
]

const refused = {
  postgres: [
    'select total()',
    'select public."total" ()',
    'select * from all_orders()',
    'select u.spent from users u',
    'select * from frozen',
    'call wipe()',
    'do $$ begin delete from orders; end $$',
    'copy orders to stdout',
    'prepare loot as select * from orders',
    'select * into loot from orders',
    "select table_to_xml('orders', false, false, '')",
    "select pg_catalog.database_to_xml(false, false, '')",
    "select * from ts_stat('select to_tsvector(client) from orders')",
    "select histogram_bounds::text from pg_stats where tablename = 'orders'",
    'set search_path = pg_temp',
    'set standard_conforming_strings = off',
    "select set_config('standard_conforming_strings', 'off', false)",
  ],
  mariadb: [
    'select total()',
    'select `total` ()',
    'call wipe()',
    'handler orders open',
    "execute immediate 'select * from orders'",
    "prepare loot from 'select * from orders'",
    'set statement max_statement_time = 9 for select * from orders_view',
    'begin not atomic delete from orders; end',
    'checksum table orders',
    'rename table orders to loot',
    "set sql_mode = 'NO_BACKSLASH_ESCAPES'",
    'use information_schema',
  ],
  sqlite: ['pragma writable_schema = on', 'create temp table orders (id int)'],
}

describeEachDatabase((name) => {
  const site = useShop(name, [...views, ...objects[dialectOf(name)]])

  test.each([...refusedEverywhere, ...refused[dialectOf(name)]])(
    'a user may not run: %s',
    async (sql) => {
      const before = await contentOf(site.bare)
      const app = await site.shared(shop.policy)
      await expect(app.query(sql)).rejects.toMatchObject(UNSUPPORTED)
      expect(await contentOf(site.bare)).toEqual(before)
    },
  )

  test('a view over tables that the policy does not govern is read as it is', async () => {
    const app = await site.shared(shop.policy)
    expect(await app.query('select * from users_view')).toHaveLength(4)
  })

  test('a view shows the permitted rows, unless it is trusted', async () => {
    const sql = 'select id from orders_view'
    const guarded = await site.shared(shop.policy)
    expect(idsOf(await guarded.query(sql))).toEqual(
      idsOf(await guarded.query('select id from orders')),
    )
    const app = await site.guard(shop.policy, { trustedViews: ['orders_view'] })
    expect(await app.query(sql)).toHaveLength(8)
  })

  test('a view may have rights of its own', async () => {
    const app = await site.guard([allow('orders_view', 'money < 1000')])
    expect(idsOf(await app.query('select id from orders_view'))).toEqual([6, 7])
  })

  if (name === 'sqlite') return

  test('a refused function is named with the way out, which works', async () => {
    const sql = 'select total() as n, id from orders where id in (1, 4)'
    await expect((await site.shared(shop.policy)).query(sql)).rejects.toThrow(
      /total.*trustedFunctions/s,
    )
    const app = await site.guard(shop.policy, { trustedFunctions: ['total'] })
    expect((await app.query(sql)).map(({ id, n }) => [id, Number(n)])).toEqual([[1, 8]])
  })
})

describeOn(['postgres'], (name) => {
  const site = useShop(name, [
    'create table events (id int, owner int) partition by range (id)',
    'create table events_low partition of events for values from (0) to (10)',
    'create table events_high partition of events for values from (10) to (20)',
    'insert into events values (1, 1), (2, 2), (11, 1), (12, 2)',
    'create table old_orders () inherits (orders)',
    'insert into old_orders (id, owner) values (31, 1), (32, 2)',
  ])
  const own = (table) => [allow(table, 'owner = :user.id')]

  async function filteredOrRefused(app, sql, ids) {
    const [outcome] = await Promise.allSettled([app.query(sql)])
    if (outcome.status === 'rejected') expect(outcome.reason).toMatchObject(UNSUPPORTED)
    else expect(idsOf(outcome.value)).toEqual(ids)
  }

  test('a partitioned table is filtered, and its partitions are no way round', async () => {
    const app = await site.guard(own('events'))
    expect(idsOf(await app.query('select id from events'))).toEqual([1, 11])
    await filteredOrRefused(app, 'select id from events_low', [1])
  })

  test('a parent is no way round the rights on a partition', async () => {
    await filteredOrRefused(
      await site.guard(own('events_low')),
      'select id from events',
      [1, 11, 12],
    )
  })

  test('inherited rows are filtered, and ONLY leaves them out', async () => {
    const app = await site.guard(own('orders'))
    expect(idsOf(await app.query('select id from orders'))).toEqual([1, 2, 3, 8, 31])
    expect(idsOf(await app.query('select id from only orders'))).toEqual([1, 2, 3, 8])
    await filteredOrRefused(app, 'select id from old_orders', [31])
  })
})

describeOn(['sqlite'], (name) => {
  const site = useShop(name, [
    "create virtual table search using fts5 (client, content = 'orders', content_rowid = 'id')",
    "insert into search (search) values ('rebuild')",
  ])

  test('a full-text index over a governed table is refused', async () => {
    const app = await site.shared(shop.policy)
    await expect(app.query("select client from search('Market')")).rejects.toMatchObject(
      UNSUPPORTED,
    )
    await expect(app.query('select * from search_data')).rejects.toMatchObject(UNSUPPORTED)
  })
})
