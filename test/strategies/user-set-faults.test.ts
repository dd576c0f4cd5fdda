import { describeEachDatabase, describeOn } from '../support/databases'
import { dialectOf } from '../support/guarded'
import { allow, deny } from '../support/rules'
import { expectNoTransaction } from '../support/sessions'
import { useShop } from '../support/shop'

const UNAVAILABLE = { code: 'DATA_RBAC_UNAVAILABLE', statusCode: 503 }
const ORDERS = 'select id from orders'

describeEachDatabase((name) => {
  const site = useShop(name)
  const userSet = { sql: 'select lead_id from teams' }

  test.each([
    ['an allow', [allow('orders', 'id = 1', { userSet })]],
    ['a deny', [allow('orders'), deny('orders', 'id > 1', { userSet })]],
  ])(
    'while the user set of %s fails nothing runs, and afterwards all is well',
    async (_, rules) => {
      const app = await site.guard(rules, { connection: { poolSize: 1 } })
      const work = jest.fn()
      await site.bare.query('alter table teams rename to gone')
      const outcome = await app.as(1, work).catch((error) => error)
      await site.bare.query('alter table gone rename to teams')
      expect(outcome).toMatchObject(UNAVAILABLE)
      expect(work).not.toHaveBeenCalled()
      expect(await app.query(ORDERS)).toEqual([{ id: 1 }])
      await expectNoTransaction(site.bare)
    },
  )
})

describeOn(['postgres', 'mariadb', 'mysql8'], (name) => {
  const site = useShop(name)

  test('a user set that hangs is given up, and frees its connection while it would still hang', async () => {
    const rules = [allow('orders', 'id = 1', { userSet: { sql: 'select lead_id from teams' } })]
    const app = await site.guard(rules, { userSetTimeoutMs: 2000, connection: { poolSize: 1 } })
    const locker = site.bare.createQueryRunner()
    await locker.startTransaction()
    await locker.query(name === 'postgres' ? 'lock table teams' : 'lock tables teams write')
    try {
      await expect(app.query(ORDERS)).rejects.toMatchObject(UNAVAILABLE)
      expect(await app.dataSource.query('select id from users')).toHaveLength(4)
    } finally {
      if (dialectOf(name) === 'mariadb') await locker.query('unlock tables')
      await locker.rollbackTransaction()
      await locker.release()
    }
    expect(await app.query(ORDERS)).toEqual([{ id: 1 }])
  })
})
