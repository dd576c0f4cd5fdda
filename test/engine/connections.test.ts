import { once } from 'node:events'
import { describeEachDriver, describeOn } from '../support/databases'
import { DENIED, idsOf } from '../support/guarded'
import { allow } from '../support/rules'
import { expectNoTransaction, killSession, untilBlocked } from '../support/sessions'
import { contentOf, useFreshShop } from '../support/shop'

const own = [allow('orders', 'owner = :user.id')]
const oneConnection = { connection: { poolSize: 1 } }

async function expectRecovered(site, app) {
  await expectNoTransaction(site.bare)
  expect(await app.affected('insert into orders (id, owner) values (99, 3)', [], 3)).toBe(1)
  expect(idsOf(await app.query('select id from orders', [], 3))).toEqual([6, 99])
  expect(await site.bare.query('select id from orders where id = 99')).toHaveLength(1)
}

describeEachDriver((name) => {
  const site = useFreshShop(name)

  test.each([
    ['a denial', 'update orders set owner = 2'],
    ['a broken unique key', "update orders set owner = 1, code = 'same'"],
    ['an unknown column', 'insert into orders (id, owner, nothing) values (20, 1, 1)'],
    ['a refusal', 'drop table orders'],
  ])('%s leaves no connection, lock or transaction behind', async (_, sql) => {
    const app = await site.guard(own, oneConnection)
    const before = await contentOf(site.bare)
    // Under Jest, better-sqlite3's own errors can be of another realm, which toThrow() misses.
    for (let count = 0; count < 3; count++)
      await expect(app.query(sql)).rejects.toHaveProperty('stack')
    expect(await contentOf(site.bare)).toEqual(before)
    await expectRecovered(site, app)
  })

  test('each savepoint of a write is released, whether it is allowed or denied', async () => {
    const app = await site.guard(own)
    const runner = app.dataSource.createQueryRunner()
    await runner.startTransaction()
    await app.as(1, async () => {
      await runner.query('update orders set owner = 1')
      await expect(runner.query('update orders set owner = 2')).rejects.toMatchObject(DENIED)
    })
    const count = (pattern) => app.sent.filter((sql) => pattern.test(sql)).length
    expect(count(/^release/i)).toBe(count(/^savepoint/i))
    await runner.commitTransaction()
    await runner.release()
    await expectRecovered(site, app)
  })

  test('a failure at any step of a write keeps no denied row', async () => {
    const app = await site.guard(own, oneConnection)
    const before = await contentOf(site.bare)
    let stepsLeft = Infinity
    app.dataSource.subscribers.push({
      beforeQuery({ query }) {
        if (!/^(rollback|release)/i.test(query) && stepsLeft-- === 0) throw new Error('injected')
      },
    })
    for (const sql of [
      'update orders set owner = 2',
      'insert into orders (id, owner) values (20, 2)',
    ]) {
      for (let step = 0; step < 8; step++) {
        stepsLeft = step
        await expect(app.query(sql)).rejects.toThrow()
        expect(await contentOf(site.bare)).toEqual(before)
      }
    }
    stepsLeft = Infinity
    await expectRecovered(site, app)
  })
})

describeOn(['postgres', 'mariadb', 'mysql', 'mysql8'], (name) => {
  const site = useFreshShop(name)

  test('a connection lost in mid-write fails that write, changes nothing and is replaced', async () => {
    const app = await site.guard(own, oneConnection)
    const before = await contentOf(site.bare)
    await site.bare.transaction(async (db) => {
      await db.query('select id from orders where id = 8 for update')
      const write = app.query("update orders set owner = 1, note = 'x'").catch((error) => error)
      await killSession(site.bare, await untilBlocked(site.bare))
      expect(await write).toMatchObject({ name: 'QueryFailedError' })
    })
    expect(await contentOf(site.bare)).toEqual(before)
    await expectRecovered(site, app)
  })

  test('a stream that is dropped half read frees its connection', async () => {
    const app = await site.guard(own, oneConnection)
    const builder = app.dataSource.createQueryBuilder().select('o.id').from('orders', 'o')
    for (const alias of 'abcde') builder.addFrom('items', alias)
    const stream = await app.as(1, () => builder.stream())
    await once(stream, 'data')
    stream.destroy()
    await expectRecovered(site, app)
  })
})
