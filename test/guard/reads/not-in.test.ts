import { describeEachDatabase } from '../../support/databases'
import { idsOf, useDatabase } from '../../support/guarded'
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
