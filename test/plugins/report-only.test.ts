import { describeEachDriver } from '../support/databases'
import { Order, policyFor, useOrders } from './fixture'

const order = (id, owner) => ({ id, owner, client: 'new' })
const DENIED = 'denied DATA_RBAC_WRITE_DENIED'
const REFUSED = 'refused DATA_RBAC_UNSUPPORTED_SQL'

/** What s1, who owns the orders 10 and 11, does, and what enforcement would have made of it. */
const deeds = {
  'a page with its count': [
    (db) => db.findAndCount(Order, { take: 3, order: { id: 'ASC' } }),
    'filtered',
  ],
  'a raw sum': [(db) => db.query('select sum(id) as total from orders'), 'filtered'],
  'a foreign insert': [(db) => db.insert(Order, order(1, 's2')), DENIED],
  'a partly foreign insert': [(db) => db.insert(Order, [order(1, 's1'), order(2, 's2')]), DENIED],
  'a raw insert': [(db) => db.query("insert into orders values (1, 's2', 'new')"), DENIED],
  'an insert of a taken key': [(db) => db.insert(Order, order(20, 's1'))],
  'an update of all rows': [
    (db) => db.createQueryBuilder().update(Order).set({ client: 'new' }).execute(),
    'filtered',
  ],
  'an update that gives a row away': [(db) => db.update(Order, 10, { owner: 's2' }), DENIED],
  'a raw update': [(db) => db.query("update orders set client = 'new' where id < 22"), 'filtered'],
  'a foreign upsert': [(db) => db.upsert(Order, order(20, 's2'), ['id'])],
  'a foreign save': [(db) => db.save(Order, order(20, 's2')), 'filtered'],
  'a foreign delete': [(db) => db.delete(Order, [10, 20]), 'filtered'],
  'a foreign remove': [(db) => db.remove(Order, order(20, 's2')), 'filtered'],
  'a transaction that goes on after a foreign insert': [
    (db) =>
      db.transaction(async (inner) => [
        await inner.insert(Order, order(1, 's2')),
        await inner.count(Order),
      ]),
    DENIED,
  ],
  'a transaction that is rolled back': [
    (db) =>
      db.transaction(async (inner) => {
        await inner.insert(Order, order(1, 's2'))
        throw new Error('Changed my mind')
      }),
    DENIED,
  ],
  'emptying the table': [(db) => db.clear(Order)],
  'a change of the schema': [
    async (db) => [
      await db.query('alter table orders add note int'),
      await db.query('alter table orders drop note'),
    ],
    REFUSED,
  ],
  'a syntax error': [(db) => db.query('select id from orders where (')],
}

describeEachDriver((database) => {
  const site = useOrders(database)
  const rows = [10, 11, 20, 21].map((id) => ({ id, owner: `s${`${id}`[0]}`, client: 'old' }))

  // On the connection that does the work, since SQLite's results tell its last inserted row.
  const reset = async (db) => [await db.query('delete from orders'), await db.insert(Order, rows)]

  async function outcomeOf(work) {
    const result = await work().catch(({ name, message }) => ({ name, message }))
    const stored = await site.bare.query('select * from orders order by id')
    return JSON.parse(JSON.stringify({ result, stored }))
  }

  test.each(Object.keys(deeds))('report-only mode changes nothing about %s', async (name) => {
    const [deed, report] = deeds[name]
    const rbac = await site.guard(policyFor(), { dangerouslyReportOnly: true })
    await reset(site.bare.manager)
    const expected = await outcomeOf(() => deed(site.bare.manager))
    await rbac.unrestricted('reset', () => reset(site.dataSource.manager))
    const reports = []
    rbac.subscribe(({ outcome, code }) => reports.push([outcome, code].filter(Boolean).join(' ')))
    const caller = { user: { id: 's1', roles: ['salesman'] }, function: 'orders' }
    const got = await outcomeOf(() => rbac.runAs(caller, () => deed(site.dataSource.manager)))
    expect(got).toEqual(expected)
    if (report) expect(reports).toContain(report)
  })

  test('report-only mode reports nothing about what the rights leave whole', async () => {
    const rbac = await site.guard(policyFor(), { dangerouslyReportOnly: true })
    const listener = jest.fn()
    rbac.subscribe(listener)
    const { policy, revision } = await rbac.policy.get()
    delete policy.strategies['managers-no-client']
    await rbac.policy.replace(policy, { revision })
    const caller = { user: { id: 'm1', roles: ['manager'] }, function: 'orders' }
    await rbac.runAs(caller, async () => {
      await site.orders().insert(order(5, 's9'))
      expect(await site.ids()).toContain(5)
    })
    expect(listener.mock.calls.map(([{ type }]) => type)).toEqual(['policy-change'])
  })
})
