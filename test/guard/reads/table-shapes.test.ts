import { EntitySchema } from 'typeorm'
import { describeEachDatabase, describeOn } from '../../support/databases'
import { dialectOf, idsOf, UNSUPPORTED, useDatabase } from '../../support/guarded'
import { allow, hide } from '../../support/rules'

describeEachDatabase((name) => {
  const quoted = (sql) => (dialectOf(name) === 'mariadb' ? sql.replaceAll('"', '`') : sql)
  const site = useDatabase(
    name,
    [
      'create table "order" (id int primary key, money int, "group" varchar(9), "__proto__" int)',
      `insert into "order" values (1, 10, 'a', 1), (2, 9000, 'b', 2)`,
      'create table "Odd ?$1 名" (id int primary key, "Who is?" int, "a""b" varchar(9))',
      `insert into "Odd ?$1 名" values (1, 1, 'x'), (2, 2, 'y')`,
      'create table keyless (amount int, note varchar(9))',
      "insert into keyless values (1, 'x'), (2, 'y')",
    ].map(quoted),
  )

  test('a right may qualify columns by a table name that is a reserved word', async () => {
    const app = await site.guard([
      allow('order', 'order.money < 5000'),
      hide('order', ['group', '__proto__']),
    ])
    const sql = quoted('select o.id, "group", "__proto__" as p from "order" o')
    expect(await app.query(sql)).toEqual([{ id: 1, group: 'no access', p: null }])
  })

  test('names with spaces, quotes and placeholders in them are guarded', async () => {
    const app = await site.guard([
      allow('Odd ?$1 名', quoted('"Who is?" = :user.id')),
      hide('Odd ?$1 名', [quoted('a"b')]),
    ])
    const rows = await app.query(quoted('select * from "Odd ?$1 名"'))
    expect(rows).toEqual([{ id: 1, 'Who is?': 1, [quoted('a"b')]: 'no access' }])
  })

  test('a table with no key shows no mask where an outer join finds nothing', async () => {
    const app = await site.guard([hide('keyless', ['note'])])
    const sql =
      'select max(k.note) as note from "order" o left join keyless k on k.amount = o.money'
    expect(await app.query(quoted(sql))).toEqual([{ note: null }])
  })

  test('a right may use a column that no entity maps', async () => {
    const Order = new EntitySchema({
      name: 'order',
      columns: { id: { type: Number, primary: true } },
    })
    const app = await site.guard([allow('order', 'money > 5000')], {
      connection: { entities: [Order] },
    })
    expect(await app.as(1, () => app.dataSource.manager.find(Order))).toEqual([{ id: 2 }])
  })
})

describeOn(['postgres'], (name) => {
  const site = useDatabase(name, [
    'create schema sales',
    "create type mood as enum ('glad', 'sad')",
    "create domain required as text not null default 'x'",
    'create table deals (id int primary key, owner int)',
    'create table "Deals" (id int primary key, owner int)',
    `create table sales.deals (id int primary key, owner int, data json, tags text[], mood mood,
      key uuid, spot point, name required)`,
    'insert into deals values (1, 1), (2, 2)',
    'insert into "Deals" values (1, 1), (2, 2)',
    `insert into sales.deals values (3, 1, '{}', '{a}', 'sad', gen_random_uuid(), '(1,2)', 'n'),
      (4, 2, '{}', '{b}', 'sad', null, null, 'n')`,
  ])
  const ids = async (app, table) => idsOf(await app.query(`select id from ${table}`))

  test('tables that differ only by schema or case have rights of their own', async () => {
    const app = await site.guard([
      allow('sales.deals', 'deals.owner = :user.id'),
      allow('Deals', 'id = 2'),
    ])
    expect(await ids(app, 'sales.deals')).toEqual([3])
    expect(await ids(app, 'Deals')).toEqual([1, 2])
    expect(await ids(app, '"Deals"')).toEqual([2])
  })

  test("a bare name in the policy means the table in the DataSource's schema", async () => {
    const app = await site.guard([allow('deals', 'owner = :user.id')], {
      connection: { schema: 'sales' },
    })
    expect(await ids(app, 'sales.deals')).toEqual([3])
  })

  test('a bare name follows the search path of the connection', async () => {
    const connection = { extra: { options: '-c search_path=sales,public' } }
    const app = await site.guard([allow('sales.deals', 'owner = :user.id')], { connection })
    expect(await ids(app, 'deals')).toEqual([3])
  })

  test('masked JSON, arrays, enums, UUIDs and domains still take their operators', async () => {
    const app = await site.guard([hide('sales.deals', ['data', 'tags', 'mood', 'key', 'name'])])
    const sql = `select data ->> 'a' as a, tags[1] as b, mood > 'glad' as c, key = gen_random_uuid() as d, name
      from sales.deals where id = 3`
    expect(await app.query(sql)).toEqual([
      { a: null, b: null, c: null, d: null, name: 'no access' },
    ])
  })

  test('GROUP BY the key works with columns that have no equality', async () => {
    const app = await site.guard([allow('sales.deals', 'owner = :user.id')])
    const rows = await app.query(
      'select d.data, d.spot, count(*)::int as n from sales.deals d group by d.id',
    )
    expect(rows).toEqual([{ data: {}, spot: { x: 1, y: 2 }, n: 1 }])
  })
})

describeOn(['mariadb', 'mysql8'], (name) => {
  const site = useDatabase(name, [
    `create table notes (id int primary key, owner int, body text, extra int invisible default 7,
      old varchar(9) character set latin1, data json, kind enum ('a', 'b'), flag boolean, fulltext (body))`,
    `insert into notes values (1, 1, 'apple pie', 'é', '{"a":1}', 'b', true), (2, 2, 'apple tart', 'x', '{}', 'a', false)`,
    'create table parts (id int primary key, owner int) partition by hash (id) partitions 2',
    'insert into parts values (1, 1), (2, 1), (3, 2)',
    `create table history (id int primary key, owner int) ${name === 'mariadb' ? 'with system versioning' : ''}`,
    'insert into history values (1, 1), (2, 2)',
    'delete from history',
  ])
  const own = ['notes', 'parts', 'history'].map((table) => allow(table, 'owner = :user.id'))

  test('a table and a column may be qualified by the database', async () => {
    const { database } = site.bare.driver
    const app = await site.guard(own)
    expect(await app.query(`select ${database}.notes.id from \`${database}\` . notes`)).toEqual([
      { id: 1 },
    ])
  })

  test('an invisible column can be named, and stays out of a star', async () => {
    const app = await site.guard(own)
    expect(await app.query('select extra from notes')).toEqual([{ extra: 7 }])
    expect(await app.query('select * from notes')).toEqual(
      await site.bare.query('select * from notes where id = 1'),
    )
  })

  test('full-text search finds only visible rows', async () => {
    const app = await site.guard(own)
    const sql = "select id from notes where match (body) against ('apple' in boolean mode)"
    expect(await app.query(sql)).toEqual([{ id: 1 }])
  })

  test('PARTITION keeps its meaning, and FOR SYSTEM_TIME is refused', async () => {
    const app = await site.guard(own)
    expect(await app.query('select id from parts partition (p1) p')).toEqual([{ id: 1 }])
    await expect(app.query('select id from history for system_time all h')).rejects.toMatchObject(
      UNSUPPORTED,
    )
  })

  test('a cell mask leaves the granted cells as they are, whatever their type', async () => {
    const columns = ['old', 'data', 'kind', 'flag']
    const app = await site.guard([{ ...hide('notes', columns), rows: 'id = 2' }], {
      maskLiteral: '无权',
    })
    const sql = `select ${columns} from notes where id = 1`
    expect(await app.query(sql)).toEqual(await site.bare.query(sql))
    expect(await app.query('select old, data from notes where id = 2')).toEqual([
      { old: '无权', data: null },
    ])
  })
})
