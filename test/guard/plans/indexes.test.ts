import { Between, In } from 'typeorm'
import { Customer, Order } from '../../../bench/orders/entities'
import { unfilteredReads } from '../../../bench/orders/queries'
import { describeEachDatabase } from '../../support/databases'
import { dialectOf } from '../../support/guarded'
import { allow, deny, hide } from '../../support/rules'
import { FULL_SCAN, planOf, PRIMARY_KEY } from './explain'
import { useOrders } from './orders'

const BY_OWNER = 'orders_by_owner'
const BY_CUSTOMER = 'orders_by_customer'

const noClient = hide('orders', ['client'], { actions: ['read'] })
const own = [allow('orders', 'orders.owner = :user.id'), noClient]
const team = [allow('orders', 'orders.owner in (:user.team)'), noClient]
const bySubquery = [
  allow('orders', 'orders.owner in (select user_id from positions where user_id = :user.id)'),
]
const ownButNotLarge = [...own, deny('orders', 'orders.money > 9000')]
/** No index helps with this right, so the query's own conditions must reach theirs. */
const nearlyAll = [allow('orders', 'orders.money > 5'), noClient]

const read = (name) => (manager) => unfilteredReads(manager)[name](7, 1007)
const orders = (manager) => manager.createQueryBuilder(Order, 'o')

describeEachDatabase((name) => {
  const { site, statementsOf } = useOrders(name, 100)
  beforeAll(async () => {
    await site.bare.query(`create index ${BY_CUSTOMER} on orders (customer_id)`)
    await site.bare.query(dialectOf(name) === 'mariadb' ? 'analyze table orders' : 'analyze')
  })

  async function plansOf(rules, work) {
    const statements = await statementsOf(rules, work)
    // A guarded connection, because on SQLite a checked write calls functions of ours.
    const { rbac, dataSource } = await site.guard([])
    const plans = []
    for (const statement of statements.filter(({ sql }) =>
      /^\s*(with|select|update|delete)\b.*orders/is.test(sql),
    )) {
      plans.push(await rbac.unrestricted('explain', () => planOf(name, dataSource, statement)))
    }
    return plans
  }
  const pathsOf = async (rules, work) => [
    ...new Set((await plansOf(rules, work)).flatMap(({ paths }) => paths)),
  ]

  test('a query that no index serves is seen as a full scan', async () => {
    const byNote = (manager) => manager.findBy(Order, { note: 'none' })
    expect(await pathsOf(nearlyAll, byNote)).toEqual([FULL_SCAN])
  })

  test('a page comes in order from the index on the right, with no sort', async () => {
    expect(await plansOf(own, read('page'))).toEqual([{ paths: [BY_OWNER], sorts: false }])
  })

  test.each([
    ['a count', own, read('count')],
    ['a three-table join', own, read('join')],
    ['a right with a list', team, read('count')],
    ['a right with a subquery', bySubquery, read('count')],
    ['a right with a deny beside it', ownButNotLarge, read('count')],
    ['a condition that can fail', own, (m) => orders(m).where('100 / o.money > 1').getMany()],
    ['an update of all rows', own, (m) => m.query("update orders set note = 'seen'")],
    ['a delete', own, (m) => m.delete(Order, { note: 'none' })],
  ])("%s uses the index on the right's column", async (_, rules, work) => {
    expect(await pathsOf(rules, work)).toEqual([BY_OWNER])
  })

  test.each([
    ['a key lookup', PRIMARY_KEY, read('lookup')],
    ['a list of keys', PRIMARY_KEY, (m) => m.findBy(Order, { id: In([7, 1007, 2007]) })],
    ['a range', PRIMARY_KEY, (m) => m.findBy(Order, { id: Between(10, 20) })],
    ['a search by another column', BY_CUSTOMER, (m) => m.findBy(Order, { customerId: 5 })],
    [
      'a key beside a condition on a masked column',
      PRIMARY_KEY,
      (m) => m.findBy(Order, { id: 1007, client: 'no access' }),
    ],
    [
      'a key beside a condition that can fail',
      PRIMARY_KEY,
      (m) => orders(m).where('o.id = :id and 100 / o.money >= 0', { id: 1007 }).getMany(),
    ],
    [
      'an outer join from another table',
      BY_CUSTOMER,
      (m) =>
        m
          .createQueryBuilder(Customer, 'c')
          .leftJoinAndSelect(Order, 'o', 'o.customer_id = c.id')
          .where('c.id = :id', { id: 5 })
          .getRawMany(),
    ],
    [
      'a correlated subquery',
      BY_CUSTOMER,
      (m) =>
        m.query(
          'select (select sum(money) from orders o where o.customer_id = c.id) from customers c',
        ),
    ],
    ['an update by key', PRIMARY_KEY, (m) => m.update(Order, 1007, { note: 'new' })],
    ['a checked update by key', PRIMARY_KEY, (m) => m.update(Order, 1007, { money: 50 })],
    ['a delete by key', PRIMARY_KEY, (m) => m.delete(Order, 2008)],
  ])('%s keeps its own index', async (_, index, work) => {
    expect(await pathsOf(nearlyAll, work)).toEqual([index])
  })
})
