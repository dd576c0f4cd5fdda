import { setImmediate as nextTurn } from 'node:timers/promises'
import { EntitySchema } from 'typeorm'
import { describeEachDriver, describeOn } from '../support/databases'
import { DENIED, idsOf } from '../support/guarded'
import { untilBlocked } from '../support/sessions'
import { allow } from '../support/rules'
import { useFreshShop } from '../support/shop'

const own = [allow('orders', 'owner = :user.id')]
const insert = (id, owner) => `insert into orders (id, owner) values (${id}, ${owner})`
const added = async ({ bare }) => idsOf(await bare.query('select id from orders where id >= 20'))

const Order = new EntitySchema({
  name: 'orders',
  columns: { id: { type: Number, primary: true }, owner: { type: Number } },
})

describeEachDriver((name) => {
  const site = useFreshShop(name)

  test('a denial leaves the transaction usable, with its earlier and later writes', async () => {
    const app = await site.shared(own)
    await app.as(1, () =>
      app.dataSource.transaction(async (db) => {
        await db.query(insert(20, 1))
        await expect(db.query(`${insert(21, 1)}, (22, 2)`)).rejects.toMatchObject(DENIED)
        await expect(db.query('update orders set owner = 2')).rejects.toMatchObject(DENIED)
        await db.query(insert(23, 1))
      }),
    )
    expect(await added(site)).toEqual([20, 23])
  })

  test('a rollback undoes allowed writes, at each level of nesting', async () => {
    const app = await site.shared(own)
    const failing = (id) => async (db) => {
      await db.query(insert(id, 1))
      throw new Error('undo')
    }
    await app.as(1, async () => {
      await expect(app.dataSource.transaction(failing(20))).rejects.toThrow('undo')
      await app.dataSource.transaction(async (db) => {
        await db.query(insert(21, 1))
        await expect(db.transaction(failing(22))).rejects.toThrow('undo')
      })
    })
    expect(await added(site)).toEqual([21])
  })

  test.each([
    ['commit', [20]],
    ['rollback', []],
  ])('a transaction begun in raw SQL is respected up to its %s', async (end, kept) => {
    const app = await site.shared(own)
    const runner = app.dataSource.createQueryRunner()
    await app.as(1, async () => {
      await runner.query('begin')
      await runner.query(insert(20, 1))
      await expect(runner.query(insert(21, 2))).rejects.toMatchObject(DENIED)
      expect(await added(site)).toEqual([])
      await runner.query(end)
    })
    await runner.release()
    expect(await added(site)).toEqual(kept)
  })

  test('a transaction may have an isolation level', async () => {
    const app = await site.shared(own)
    await app.as(1, () =>
      app.dataSource.transaction('SERIALIZABLE', (db) => db.query(insert(20, 1))),
    )
    expect(await added(site)).toEqual([20])
  })

  const ids = Array.from({ length: 60 }, (_, index) => index + 20)
  const isAllowed = (id) => id % 3 !== 0

  async function expectOnlyAllowed(writes) {
    const outcomes = await Promise.allSettled(writes)
    expect(outcomes.map(({ reason }) => reason && (reason.code ?? reason.message))).toEqual(
      ids.map((id) => (isAllowed(id) ? undefined : DENIED.code)),
    )
  }

  test.each([
    ['raw inserts', (db, id, owner) => db.query(insert(id, owner))],
    ['saves', (db, id, owner) => db.save(Order, { id, owner })],
    [
      'transactions',
      (db, id, owner) =>
        db.transaction(async (inner) => {
          await inner.query(insert(id, id))
          await nextTurn()
          await inner.query(`update orders set owner = ${owner} where id = ${id}`)
        }),
    ],
    [
      'saves and raw inserts',
      (db, id, owner) => (id % 2 ? db.query(insert(id, owner)) : db.save(Order, { id, owner })),
    ],
  ])('concurrent %s lose no allowed write and keep no denied one', async (_, write) => {
    const app = await site.guard(own, { connection: { entities: [Order] } })
    await expectOnlyAllowed(
      ids.map((id) => app.as(id, () => write(app.dataSource.manager, id, isAllowed(id) ? id : 1))),
    )
    expect(await added(site)).toEqual(ids.filter(isAllowed))
  })

  test('writes sent at once within one transaction are each judged alone', async () => {
    const app = await site.shared(own)
    await app.as(1, () =>
      app.dataSource.transaction((db) =>
        expectOnlyAllowed(ids.map((id) => db.query(insert(id, isAllowed(id) ? 1 : 2)))),
      ),
    )
    expect(await added(site)).toEqual(ids.filter(isAllowed))
  })

  test('a denied write undoes no write to an open table, and nobody reads it meanwhile', async () => {
    const app = await site.shared(own)
    const seen = await Promise.all(
      ids.map(async (id) => {
        const denied = expect(app.query(insert(id, 2))).rejects.toMatchObject(DENIED)
        const read = app.query('select id from orders where id >= 20', [], 2)
        await Promise.all([
          denied,
          read,
          app.dataSource.query(`insert into items (id) values (${id})`),
        ])
        return read
      }),
    )
    expect(seen.flat()).toEqual([])
    expect(idsOf(await site.bare.query('select id from items where id >= 20'))).toEqual(ids)
  })

  test('concurrent increments stop exactly at the limit of the right', async () => {
    const app = await site.guard([allow('orders', 'money <= 810')])
    const increment = () => app.affected('update orders set money = money + 1 where id = 6')
    const outcomes = await Promise.all(
      ids.slice(0, 25).map(() => increment().catch((error) => error.code)),
    )
    expect(outcomes.sort()).toEqual([...Array(10).fill(1), ...Array(15).fill(DENIED.code)])
    expect(await site.bare.query('select money from orders where id = 6')).toEqual([{ money: 810 }])
  })
})

describeOn(['postgres', 'mariadb', 'mysql', 'mysql8'], (name) => {
  const site = useFreshShop(name)
  const onConflict =
    name === 'postgres' ? 'on conflict (id) do update set' : 'on duplicate key update'

  test.each([
    [
      'an update',
      'update orders set owner = 2 where id = 1',
      "update orders set note = 'x', owner = 1 where id = 1",
    ],
    ['a delete', 'update orders set owner = 2 where id = 1', 'delete from orders where id = 1'],
    [
      'an upsert',
      'update orders set owner = 2 where id = 1',
      `${insert(1, 1)} ${onConflict} owner = 1`,
    ],
    ['an upsert of a new key', insert(20, 2), `${insert(20, 1)} ${onConflict} owner = 1`],
  ])(
    '%s that waits for a writer who takes the row leaves that row alone',
    async (_, rival, sql) => {
      const app = await site.shared(own)
      const { waiting, rows } = await site.bare.transaction(async (db) => {
        await db.query(rival)
        const waiting = app.affected(sql).catch((error) => error.code)
        await untilBlocked(site.bare)
        return { waiting, rows: await db.query('select * from orders order by id') }
      })
      expect([0, DENIED.code]).toContain(await waiting)
      expect(await site.bare.query('select * from orders order by id')).toEqual(rows)
    },
  )
})
