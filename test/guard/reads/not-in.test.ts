import { describeEachDatabase } from '../../support/databases'
import { idsOf, runAll, useDatabase } from '../../support/guarded'
import { allow } from '../../support/rules'

describeEachDatabase((name) => {
  const cards = Array.from({ length: 20 }, (_, index) => `(${index + 1}, 7, ${index + 1})`)
  const site = useDatabase(name, [
    'create table hands (id int primary key, suit int, deck int)',
    'insert into hands values (1, null, 1), (2, null, 99), (3, 5, 3), (4, null, 20)',
    'create table cards (id int primary key, suit int, deck int)',
    `insert into cards values ${cards}`,
  ])

  test('NULL is NOT IN an empty list from a fenced table', async () => {
    const app = await site.guard([allow('cards', 'id < 20')])
    const sql = `select h.id from hands h where 10 / h.id > 0
      and h.suit not in (select c.suit from cards c where c.deck = h.deck)`
    expect(idsOf(await app.query(sql))).toEqual([2, 3, 4])
  })
})

describeEachDatabase((name) => {
  const schema = [
    'create table orders (id int primary key, owner int, amount int)',
    'create table items (id int primary key, order_id int, n int)',
  ]
  const [site, copy] = [useDatabase(name, schema), useDatabase(name, schema)]
  const rules = [allow('orders', 'owner = :user.id'), allow('items', 'n < 9')]
  const rows = (hidden) => [
    'delete from orders',
    'delete from items',
    `insert into orders values (1, 1, 10), (2, 1, 20)${hidden ? ', (3, 2, 30)' : ''}`,
    'insert into items values (1, 1, 1), (2, 2, 1), (3, 3, 1), (4, null, 1)',
  ]
  beforeEach(() => Promise.all([runAll(site.bare, rows(true)), runAll(copy.bare, rows(false))]))

  test.each([
    'order_id in (select id from orders where amount * 2 > 30)',
    'order_id not in (select o.id as x from orders o where amount * 2 > 30)',
    'order_id not in (select id from orders where amount * 2 > 999)',
    'n > 5 or order_id in (select distinct (id) x from orders where amount > 15 * n)',
    'n * 2 > 0 and order_id in (select * from (select id from orders where amount * 2 > 30) z)',
    'n > 5 or (order_id, n) in (select id, owner from orders where amount * 2 > 30)',
  ])('an IN keeps the condition of its subquery: %s', async (where) => {
    const app = await site.shared(rules)
    const select = `select id from items where ${where}`
    expect(idsOf(await app.query(select))).toEqual(idsOf(await copy.bare.query(select)))
    await app.query(`delete from items where ${where}`)
    await copy.bare.query(`delete from items where ${where}`)
    const left = async ({ bare }) => idsOf(await bare.query('select id from items'))
    expect(await left(site)).toEqual(await left(copy))
  })

  test('so does one in a right that reads the written table', async () => {
    const right = 'n > 5 or order_id in (select id from items where id * 2 > 3)'
    await (await site.shared([allow('items', right)])).query('update items set n = 2')
    expect(idsOf(await site.bare.query('select id from items where n = 2'))).toEqual([2, 3])
  })
})
