import { channel, subscribe, unsubscribe } from 'node:diagnostics_channel'
import { Customer, Order } from '../../../bench/orders/entities'
import { allow } from '../../support/rules'
import { sentToDriver } from './driver'
import { useOrders } from './orders'

const DECISION = 'data-rbac:decision'
const REWRITE = 'data-rbac:rewrite'

const { site } = useOrders('sqlite', 1)
const guard = () => site.guard([allow('orders', 'orders.owner = :user.id', { name: 'own' })])

async function heardOn(name, work) {
  const messages = []
  const listener = (message) => messages.push(message)
  subscribe(name, listener)
  await work().finally(() => unsubscribe(name, listener))
  return messages
}

test('a decision names the user, the function and the strategies', async () => {
  const { as } = await guard()
  expect(await heardOn(DECISION, () => as(7, () => undefined))).toEqual([
    { allowed: true, userId: 7, function: 'work', strategies: ['own'] },
  ])
})

test('a refusal is a decision too, with its code', async () => {
  const { rbac } = await guard()
  const refused = () =>
    expect(rbac.runAs({ user: { id: 7 }, function: 'none' }, () => 1)).rejects.toThrow()
  expect(await heardOn(DECISION, refused)).toEqual([
    { allowed: false, userId: 7, function: 'none', code: 'DATA_RBAC_FUNCTION_DENIED' },
  ])
})

test('a rewrite has the SQL as given and as sent, each time, and no parameter', async () => {
  const { query } = await guard()
  const sql = 'select id from orders where note = ?'
  const twice = async () => [await query(sql, ['secret'], 7), await query(sql, ['secret'], 8)]
  let messages
  const sent = await sentToDriver(async () => (messages = await heardOn(REWRITE, twice)))
  expect(messages).toEqual([
    { userId: 7, function: 'work', tables: ['orders'], sql, rewritten: sent[0].sql, fences: [] },
    { userId: 8, function: 'work', tables: ['orders'], sql, rewritten: sent[1].sql, fences: [] },
  ])
})

test('a rewrite and an explanation say which table is fenced, and why', async () => {
  const { query, rbac } = await guard()
  const sql = 'select id from (select * from orders) o where abs(money) > 1'
  const fences = [
    { table: 'orders', reason: expect.stringMatching(/can fail/), at: sql.indexOf('abs') },
  ]
  const [{ rewritten, ...message }] = await heardOn(REWRITE, () => query(sql, [], 7))
  expect(message.fences).toEqual([{ table: 'orders', reason: fences[0].reason }])
  const caller = { user: { id: 7 }, function: 'work' }
  expect((await rbac.explain(caller, { sql })).statement).toEqual({ rewritten, fences })
})

test('an explanation gives the refusal of a statement, and runs nothing', async () => {
  const { rbac, sent } = await guard()
  const explain = (sql) => rbac.explain({ user: { id: 7 }, function: 'work' }, { sql })
  expect((await explain('drop table orders')).statement.refusal).toMatch(/unrestricted/)
  expect((await explain('delete from orders')).statement.rewritten).toMatch(/owner/)
  expect(sent.filter((sql) => /^\s*(drop|delete)/i.test(sql))).toEqual([])
  await expect(explain(5)).rejects.toThrow(/"sql"/)
})

test('a statement on a table with no rules is no rewrite', async () => {
  const { as, dataSource } = await guard()
  expect(await heardOn(REWRITE, () => as(7, () => dataSource.manager.count(Customer)))).toEqual([])
})

test('no message is made while nobody listens', async () => {
  const { as, dataSource } = await guard()
  const channels = [channel(DECISION), channel(REWRITE)]
  const spies = channels.map((one) => jest.spyOn(one, 'publish'))
  try {
    expect(await as(7, () => dataSource.manager.count(Order))).toBe(1)
    for (const spy of spies) expect(spy).not.toHaveBeenCalled()
  } finally {
    for (const spy of spies) spy.mockRestore()
  }
})
