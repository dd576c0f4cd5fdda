import { policy } from '../../../examples/supply-chain/policy'
import { describeEachDatabase } from '../../support/databases'
import { figureRow, startDemo } from './demo'

const sevenOrders = [
  ['O20120921000001', 5000, '沃尔玛超市', 'ywy1'],
  ['O20120930000002', 3000, '物美超市', 'ywy1'],
  ['O20121030000003', 6000, '沃尔玛超市', 'ywy1'],
  ['O20121115000003', 4000, '京客隆超市', 'ywy2'],
  ['O20121116000004', 7000, '蔬菜批发市场', 'ywy2'],
  ['O20121130000006', 5500, '北京饭店', 'ywy2'],
  ['O20121220000012', 8000, '京客隆超市', 'ywy2'],
]

describeEachDatabase((database) => {
  describe('with no strategy', () => {
    let demo
    beforeAll(async () => {
      const open = { ...policy, strategies: {}, protectedTables: [] }
      demo = await startDemo(database, { moreOrders: 0, policy: open })
    })
    afterAll(() => demo?.stop())

    it.each(['ywy2', 'manager'])('%s sees all seven orders in full', async (account) => {
      const { orders, totals } = await demo.list(account)
      expect(orders.map(figureRow)).toEqual(sevenOrders)
      expect(totals).toMatchObject({ orders: 7, money: 38500 })
    })
  })

  describe("with the demo's strategies", () => {
    let demo
    beforeAll(async () => {
      demo = await startDemo(database, { moreOrders: 0 })
    })
    afterAll(() => demo?.stop())

    it('ywy2 sees his four orders', async () => {
      const { orders, totals, masked } = await demo.list('ywy2')
      expect(orders.map(figureRow)).toEqual(sevenOrders.slice(3))
      expect(totals).toMatchObject({ orders: 4, money: 24500 })
      expect(masked).toEqual([])
    })

    it('the manager sees all seven, with the client masked', async () => {
      const { orders, masked } = await demo.list('manager')
      expect(orders.map(figureRow)).toEqual(sevenOrders.map((row) => row.with(2, 'no access')))
      expect(masked).toEqual(['client'])
    })

    it('each account is told what it may see and do', async () => {
      const { body: salesman } = await demo.as('ywy2').get('/me').expect(200)
      expect(salesman.rights).toEqual([
        'You see your own orders.',
        'You may edit and delete those under ¥5,000.',
      ])
      expect(salesman.functions).toContain('create-order')
      const { body: supplier } = await demo.as('supplier').get('/me').expect(200)
      expect(supplier.functions).toEqual(['list-orders'])
    })

    it('only the administrator gets into the admin API', async () => {
      await demo.as('admin').get('/admin/api/policy').expect(200)
      await demo.as('manager').get('/admin/api/policy').expect(403)
    })

    it('a saved policy changes the next reply, with no restart', async () => {
      const store = demo.app.dataRbac.policy
      const { revision } = await store.get()
      const rights = { ...policy.rights, 'small-orders': { table: 'orders', rows: 'money < 6000' } }
      expect((await demo.list('ywy2')).editable).toEqual(['O20121115000003'])
      await store.replace({ ...policy, rights }, { revision, author: 'admin' })
      expect((await demo.list('ywy2')).editable).toEqual(['O20121115000003', 'O20121130000006'])
    })

    it('a strategy tied to one function changes only that function’s buttons', async () => {
      const store = demo.app.dataRbac.policy
      const { revision } = await store.get()
      const small = { ...policy.strategies['salesmen-small'], functions: ['edit-order'] }
      const strategies = { ...policy.strategies, 'salesmen-small': small }
      await store.replace({ ...policy, strategies }, { revision, author: 'admin' })
      const { editable, deletable } = await demo.list('ywy2')
      expect(editable).toEqual(['O20121115000003'])
      expect(deletable).toHaveLength(4)
    })
  })
})
