import { entities } from '../../../bench/orders/entities'
import { seedOrders } from '../../../bench/orders/seed'
import { useDatabase } from '../../support/guarded'
import { sentToDriver } from './driver'

/** The benchmark's tables for the enclosing `describe`, with `ordersEach` for each of 1,000 users. */
export function useOrders(name, ordersEach) {
  const site = useDatabase(name, [], { entities })
  beforeAll(() => seedOrders(site.bare, ordersEach))

  /** Runs `work(manager)` for user 7, and gives the statements that reached the driver. */
  async function statementsOf(rules, work) {
    const { as, dataSource } = await site.guard(rules)
    return sentToDriver(() => as({ id: 7, team: [7, 8, 9] }, () => work(dataSource.manager)))
  }
  return { site, statementsOf }
}
