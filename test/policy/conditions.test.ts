import { EntitySchema } from 'typeorm'
import { allow, deny, ORDERS, policyWith } from '../analysis/policies'
import { describeEachDatabase } from '../support/databases'
import { idsOf, useDatabase } from '../support/guarded'

const Order = new EntitySchema({
  name: 'Order',
  tableName: 'orders',
  columns: { id: { type: Number, primary: true } },
})
const ALL = [1, 2, 3, 4]

describeEachDatabase((name) => {
  const site = useDatabase(name, ORDERS)

  /** Reads with the same statement each time, through TypeORM's result cache and past it. */
  async function reader(strategies, more) {
    const connection = { entities: [Order], cache: true }
    const runner = (await site.database.connect(connection)).createQueryRunner()
    await runner.connection.queryResultCache.synchronize(runner)
    await runner.query(`delete from ${runner.connection.driver.escape('query-result-cache')}`)
    await runner.release()
    const { rbac, dataSource } = await site.guard(policyWith(strategies, more), { connection })
    return (request) =>
      rbac.runAs({ user: { id: 'ann' }, function: 'work', ...request }, async () => {
        const ids = idsOf(await dataSource.query('select id from orders'))
        expect(
          idsOf(
            await dataSource.manager.find(Order, {
              cache: { id: 'orders', milliseconds: 3_600_000 },
            }),
          ),
        ).toEqual(ids)
        return ids
      })
  }

  describe('no cache outlives', () => {
    test('the hours of an allow, even as the clocks change', async () => {
      const read = await reader({
        night: allow(undefined, { when: { hours: ['22:00', '06:00'], timeZone: 'Europe/Berlin' } }),
      })
      expect(await read({ now: new Date('2030-03-30T04:59:59.999Z') })).toEqual(ALL)
      expect(await read({ now: new Date('2030-03-30T05:00Z') })).toEqual([])
      expect(await read({ now: new Date('2030-03-31T03:59:59.999Z') })).toEqual(ALL)
      expect(await read({ now: new Date('2030-03-31T04:00Z') })).toEqual([])
    })

    test('the end of a period, by the clock of the process', async () => {
      const read = await reader({ trial: allow(undefined, { when: { until: '2030-06-30' } }) })
      const doNotFake = [
        'hrtime',
        'nextTick',
        'performance',
        'queueMicrotask',
        'setImmediate',
        'clearImmediate',
        'setInterval',
        'clearInterval',
        'setTimeout',
        'clearTimeout',
      ]
      jest.useFakeTimers({ now: new Date('2030-06-30T23:59:59.999Z'), doNotFake })
      try {
        expect(await read()).toEqual(ALL)
        jest.setSystemTime(new Date('2030-07-01T00:00Z'))
        expect(await read()).toEqual([])
      } finally {
        jest.useRealTimers()
      }
    })

    test('an address, and an unknown one fails closed', async () => {
      const read = await reader({
        own: allow('owner = :user.id'),
        office: allow(undefined, { when: { ips: ['10.1.0.0/16', '2001:db8::/32'] } }),
        guests: deny('money > 5000', { when: { ips: ['10.1.9.0/24'] } }),
      })
      expect(await read({ ip: '10.1.2.3' })).toEqual(ALL)
      expect(await read({ ip: '::ffff:10.1.9.1' })).toEqual([1, 3, 4])
      expect(await read({ ip: '2001:db8::1' })).toEqual(ALL)
      expect(await read({ ip: '192.0.2.1' })).toEqual([1, 2])
      expect(await read({})).toEqual([1])
    })

    test('the attribute behind a role', async () => {
      const roles = { adult: { rule: { not: { attribute: 'age', lt: 18 } } } }
      const read = await reader({ adults: allow(undefined, { who: 'adult' }) }, { roles })
      const user = { id: 'ann', age: 30 }
      expect(await read({ user })).toEqual(ALL)
      user.age = 17
      expect(await read({ user })).toEqual([])
      delete user.age
      expect(await read({ user })).toEqual([])
    })
  })
})
