import { Between } from 'typeorm'
import { Order } from '../../../bench/orders/entities'
import { describeEachDriver } from '../../support/databases'
import { allow, hide } from '../../support/rules'
import { sentToDriver } from './driver'
import { useOrders } from './orders'

const rules = [
  allow('orders', 'orders.money >= 0'),
  hide('orders', ['client'], { actions: ['read'] }),
]
const order = { owner: 7, customerId: 1, productId: 1, money: 1, client: 'c', note: 'n' }
const first = (count) => ({ id: Between(1, count) })

describeEachDriver((name) => {
  const { site, statementsOf } = useOrders(name, 2)
  const roundTrips = async (work, policy = rules) => (await statementsOf(policy, work)).length

  async function insert(manager, count, idOf = () => undefined) {
    const rows = Array.from({ length: count }, (_, at) => ({ ...order, id: idOf(at) }))
    expect((await manager.insert(Order, rows)).identifiers).toHaveLength(count)
  }

  async function update(manager, count) {
    expect((await manager.update(Order, first(count), { money: count })).affected).toBe(count)
  }

  test.each([
    ['a checked insert', insert],
    ['a checked insert with keys', (m, count) => insert(m, count, (at) => count * 10_000 + at)],
    ['a checked update', update],
  ])('%s of 1,000 rows costs no more round trips than of one', async (_, write) => {
    const forOne = await roundTrips((manager) => write(manager, 1))
    expect(forOne).toBeGreaterThan(0)
    expect(await roundTrips((manager) => write(manager, 1000))).toBeLessThanOrEqual(forOne)
  })

  test.each([
    ['a read', (manager) => manager.findBy(Order, first(1000))],
    ['an update of other columns', (manager) => manager.update(Order, first(1000), { note: 'x' })],
    ['a delete', (manager) => manager.delete(Order, 2000)],
  ])('%s is one round trip', async (_, work) => {
    expect(await roundTrips(work)).toBe(1)
  })

  describe('SQL user sets', () => {
    const withSets = [1, 2, 3].map((nth) =>
      allow('orders', `orders.id = ${nth}`, {
        userSet: { sql: `select user_id from positions where user_id > ${nth * 3}` },
      }),
    )

    test('are resolved together, and for the next user not again', async () => {
      const { as, dataSource } = await site.guard(withSets, { userSetCacheMs: 60_000 })
      const count = (user) => as(user, () => dataSource.manager.count(Order))
      expect(await sentToDriver(() => expect(count(7)).resolves.toBe(2))).toHaveLength(2)
      expect(await sentToDriver(() => expect(count(4)).resolves.toBe(1))).toHaveLength(1)
    })
  })
})
