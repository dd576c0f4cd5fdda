import { Planner } from '../../../src/guard/planner'
import { describeOn } from '../../support/databases'
import { runAll, UNSUPPORTED, useDatabase } from '../../support/guarded'
import { allow, hide } from '../../support/rules'

// On SQLite, statements that differ only in their numbers share a plan.

const TABLE = [
  'create table orders (id integer primary key, owner int, money int, code text, client text)',
  'create index small on orders (money) where money < 50',
]
const rows = (client) =>
  `insert into orders values (1, 1, 10, '1', ${client}), (2, 1, 25, '2.0', ${client}),
    (3, 1, 70, '3', ${client}), (9007199254740993, 1, 5, '4', ${client})`
const POLICY = [
  allow('orders', 'orders.owner = :user.id'),
  hide('orders', ['client'], { actions: ['read'] }),
]

describeOn(['sqlite'], (name) => {
  const site = useDatabase(name, TABLE)
  const copy = useDatabase(name, TABLE)
  beforeEach(async () => {
    const hidden = "insert into orders values (4, 2, 20, '1', 'Bo')"
    await runAll(site.bare, ['delete from orders', rows("'Ann'"), hidden])
    await runAll(copy.bare, ['delete from orders', rows("'no access'")])
  })
  afterEach(() => jest.restoreAllMocks())

  test.each([
    ['select id, client from orders where id = #', [1, 2, 4]],
    ['select money from orders where id = #', ['9007199254740993', '9007199254740992', '0x2']],
    ['select id from orders where code = #', [1, 2, '2.0']],
    ['select id from orders where money / 4 = # and 7 / 2 = 3', [2, 6, 2.5]],
    ['select id from orders indexed by small where money < 50 and id > #', [0, 1]],
    ['select id from orders where id in (1, #) order by money > 0, 1 desc', [2, 3]],
    ['select money, id from orders where id < 4 order by id > 0, # desc', [1, 2]],
    ['select (select max(money) from orders where id = #) from orders where id = 1', [2, 3]],
    ['select 1 is distinct from (select id from orders where id = #) where 1 = 1', [1, 4]],
    ["select id from orders where code <> ' = 5' /* ? = 6 */ and id = #", [1, 3]],
    ['select count(*) n from (select id from orders where money > #) t', [9, 24]],
    ['update orders set code = # where id = # returning code, id = #', [1, 2, 4]],
    [
      'update orders set money = #, code = # where id in (1, #) returning money, code',
      [2, '007', 2.5],
    ],
    ['update orders set code = # / 2 where id = 1 returning code, typeof(money)', [3, 5]],
    ['update orders set code = # where id = 2 returning code', ['9007199254740993', '1.0', 0]],
    [
      'insert into orders (id, owner, code) values (#, 1, #), (1#, 1, 2.0) returning id, code',
      [7, 8],
    ],
    [
      'insert into orders (id, owner, code) values (2#, 1, (select 5 order by 1, #)) returning code',
      [1],
    ],
    [
      'insert into orders (id, owner) values (#, 1) on conflict (id) do update set code = # returning code',
      [1, 9],
    ],
    ['select * from (select id = # from orders where money < 20) t order by 1', [1, 2]],
    ['select id from orders where cast(id as text) = cast((id = #) as text)', [1, 2]],
    ['delete from orders where money > # returning money', [60, 15]],
  ])('%s answers as on the visible data', async (statement, numbers) => {
    const { query } = await site.guard(POLICY)
    for (const number of numbers) {
      const sql = statement.replaceAll('#', number)
      expect([sql, await query(sql)]).toEqual([sql, await copy.bare.query(sql)])
    }
  })

  test('parameters keep their places among the numbers', async () => {
    const { query } = await site.guard(POLICY)
    const sql = (id) => `select ? as tag, id from orders where id >= ${id} and money < ? and id < 9`
    expect(await query(sql(2), ['a', 50])).toEqual([{ tag: 'a', id: 2 }])
    expect(await query(sql(3), ['b', 99])).toEqual([{ tag: 'b', id: 3 }])
    await expect(query(sql(3), ['c'])).rejects.toMatchObject(UNSUPPORTED)
  })

  test('a refusal points into the text as it was given', async () => {
    const { query } = await site.guard(POLICY)
    const sql = 'select id from orders where id = 12345 join orders'
    await expect(query(sql)).rejects.toThrow(`"JOIN" at ${sql.indexOf('join')}`)
  })

  test('a key of text is compared with the digits, as a literal would be', async () => {
    const create = 'create table if not exists tags (label text primary key, owner int)'
    await runAll(site.bare, [create, "insert into tags values ('5', 1), ('5.0', 1)"])
    const { query } = await site.guard([allow('tags', 'owner = :user.id')])
    expect(await query('select label from tags where label = 5')).toEqual([{ label: '5' }])
  })

  test('writes by many ids and values need one plan, and one statement of SQLite', async () => {
    const { query, sent } = await site.guard(POLICY)
    const plan = jest.spyOn(Planner.prototype, 'plan')
    for (const id of [1, 2, 300]) await query(`update orders set money = ${id} where id = ${id}`)
    expect(new Set(plan.mock.results.map(({ value }) => value)).size).toBe(1)
    expect(new Set(sent.filter((text) => /^update/i.test(text))).size).toBe(1)
  })

  test('lookups of many ids need one plan', async () => {
    const { query } = await site.guard(POLICY)
    const plan = jest.spyOn(Planner.prototype, 'plan')
    for (const id of [1, 2, 300]) await query(`select id from orders where id = ${id}`)
    expect(new Set(plan.mock.results.map(({ value }) => value)).size).toBe(1)
  })
})
