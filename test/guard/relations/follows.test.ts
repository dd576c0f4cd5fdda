import { describeEachDriver } from '../../support/databases'
import { DENIED, idsOf, NO_CONTEXT } from '../../support/guarded'
import { allow, policyOf, restrict } from '../../support/rules'
import { failureOf, useShop } from './shop'

const rules = [
  allow('orders', 'owner = :user.id'),
  allow('orders', "state = 'shown'", { actions: ['read'] }),
  allow('tags', 'owner = :user.id'),
]
const follows = { items: 'order_id', remarks: 'item_id', order_tags: ['order_id', 'tag_id'] }
const policy = policyOf(rules, { follows })

describeEachDriver((name) => {
  const site = useShop(name)

  describe('follows', () => {
    test('children, grandchildren and junction rows are read with their parents', async () => {
      const run = await site.open(policy)
      expect(idsOf(await run((db) => db.find('items')))).toEqual([101, 103])
      expect(idsOf(await run((db) => db.find('remarks')))).toEqual([101, 103])
      expect(await run((db) => db.query('select * from order_tags'))).toEqual([
        { order_id: 101, tag_id: 101 },
      ])
      const { dataSource } = await site.shared(policy)
      await expect(dataSource.query('select * from remarks')).rejects.toMatchObject(NO_CONTEXT)
    })

    test('a protected table needs no allow, and a restrict narrows it', async () => {
      const narrowed = [...rules, restrict('items', "sku <> 'a'")]
      const run = await site.open(policyOf(narrowed, { follows, protectedTables: ['*'] }))
      expect(idsOf(await run((db) => db.find('remarks')))).toEqual([103])
    })

    test('a cascade saves a whole tree, unlinks one orphan and removes another', async () => {
      const run = await site.open(policy)
      const items = [{ sku: 'p', remarks: [{ body: 'r' }, { body: 's' }] }, { sku: 'q' }]
      const order = await run((db) => db.save('orders', { owner: 1, items, tags: [{ id: 103 }] }))
      order.items.pop()
      order.items[0].remarks.pop()
      await run((db) => db.save('orders', order))
      expect(
        await site.stored("select sku, order_id from items where sku > 'o' order by sku"),
      ).toEqual([
        ['p', order.id],
        ['q', null],
      ])
      expect(await site.stored("select body from remarks where body < 'x'")).toEqual([['r']])
      expect(await site.stored('select order_id from order_tags where tag_id = 103')).toEqual([
        [order.id],
      ])
    })

    test('saving a list of tags keeps the links that the user cannot see', async () => {
      const run = await site.open(policy)
      await run((db) => db.save('orders', { id: 101, tags: [{ id: 103 }] }))
      expect(
        await site.stored('select tag_id from order_tags where order_id = 101 order by 1'),
      ).toEqual([[102], [103]])
    })

    const relation = (db, table, property, id) =>
      db.createQueryBuilder().relation(table, property).of(id)
    const ways = {
      save: (db, id) => db.save('items', { sku: 'n', order: { id } }),
      'insert of many': (db, id) =>
        db.insert(
          'items',
          [101, id].map((each) => ({ sku: 'n', order: { id: each } })),
        ),
      update: (db, id) => db.update('items', 101, { sku: 'n', order: { id } }),
      'computed update': (db, id) =>
        db.query(`update items set sku = 'n', order_id = ${id} + 0 where id = 101`),
      'upsert of a new row': (db, id) =>
        db.upsert('items', { id: 150, sku: 'n', order: { id } }, ['id']),
      'upsert of many': (db, id) =>
        db.upsert(
          'items',
          [101, 150].map((each) => ({ id: each, sku: 'n', order: { id } })),
          ['id'],
        ),
      'insert … select': (db, id) =>
        db.query(`insert into items (sku, order_id) select 'n', ${id} from items where id = 101`),
      'relation().set': (db, id) => relation(db, 'items', 'order', 101).set(id),
      'relation().add': (db, id) => relation(db, 'orders', 'items', id).add(101),
      'many-to-many': (db, id) => relation(db, 'orders', 'tags', id).add(103),
    }
    const everything = async () => [
      await site.stored('select * from items order by id'),
      await site.stored('select * from order_tags order by 1, 2'),
    ]

    describe.each(Object.keys(ways))('%s', (way) => {
      test.each([
        ['follows', policy, 103],
        ['checkReferences', policyOf(rules, { checkReferences: true }), 102],
      ])('under %s takes a permitted parent, and denies all others alike', async (_, each, id) => {
        await site.bare.query('insert into orders (id, owner) values (105, 1)')
        const run = await site.open(each)
        const before = await everything()
        const attempt = (parent) => failureOf(run((db) => ways[way](db, parent)))
        const denial = await attempt(id)
        expect(denial).toEqual({
          code: DENIED.code,
          message: expect.stringContaining('"order_id" must point at a row of "orders"'),
        })
        expect([await attempt(102), await attempt(999)]).toEqual([denial, denial])
        expect(await everything()).toEqual(before)
        expect(await attempt(105)).toBe('it succeeded')
        expect((await everything()).flat(2)).toContain(105)
      })
    })

    test('a soft delete, a restore and a delete reach only children of updatable parents', async () => {
      const run = await site.open(policy)
      const all = [101, 102, 103]
      await run((db) => db.softDelete('remarks', all))
      expect(await site.stored('select id from remarks where gone is not null')).toEqual([[101]])
      expect((await run((db) => db.restore('remarks', all))).affected).toBe(1)
      await run((db) => db.delete('remarks', all))
      expect(await site.stored('select id from remarks order by id')).toEqual([[102], [103]])
    })

    test.each([
      "update orders set state = 'n' where id in (select order_id from items)",
      "update orders set state = 'n' where exists (select 1 from items i where i.order_id = orders.id)",
      "update orders set state = (select max('n') from items i where i.order_id = orders.id)",
    ])('a write to the parent can read its children: %s', async (sql) => {
      await (
        await site.open(policy)
      )((db) => db.query(sql))
      expect(await site.stored("select id from orders where state = 'n'")).toEqual([[101]])
    })

    test('so can an insert and a delete', async () => {
      const run = await site.open(policy)
      await run((db) =>
        db.query('insert into orders (id, owner) values (150, (select count(*) - 1 from items))'),
      )
      await run((db) => db.query('insert into orders (id, owner) select id + 100, 1 from items'))
      const childless = 'delete from orders where id not in (select order_id from items)'
      expect(await site.stored('select id from orders where id > 103 order by id')).toEqual([
        [150],
        [201],
        [203],
      ])
      await run((db) => db.query(childless))
      expect(await site.stored('select id from orders order by id')).toEqual([[101], [102], [103]])
    })

    test('"writes: read" and "orphans: open" widen who may write', async () => {
      const items = { column: 'order_id', writes: 'read', orphans: 'open' }
      const run = await site.open(policyOf(rules, { follows: { items } }))
      const { id } = await run((db) => db.save('items', { sku: 'n' }))
      await run((db) => db.update('items', id, { order: { id: 103 } }))
      await expect(
        run((db) => db.update('items', 104, { order: { id: 102 } })),
      ).rejects.toMatchObject(DENIED)
      expect(await site.stored("select order_id from items where sku = 'n'")).toEqual([[103]])
      await expect(
        (await site.open(policy))((db) => db.save('items', { sku: 'n' })),
      ).rejects.toMatchObject(DENIED)
    })

    test("an upsert's filled key needs its parent too", async () => {
      const filling = allow('items', undefined, { fill: { order_id: 102 } })
      const run = await site.open(policyOf([...rules, filling], { follows }))
      const ending = /postgres|sqlite/.test(name)
        ? 'on conflict (id) do update set order_id = excluded.order_id'
        : 'on duplicate key update order_id = values(order_id)'
      await expect(
        run((db) =>
          db.query(`insert into items (id, order_id) values (101, null), (150, 101) ${ending}`),
        ),
      ).rejects.toMatchObject(DENIED)
    })
  })

  describe('checkReferences', () => {
    const checking = policyOf(rules, { checkReferences: true })

    test('a key to a hidden row may stay, and be sent again', async () => {
      const run = await site.open(checking)
      await run((db) => db.update('items', 102, { sku: 'n', order: { id: 102 } }))
      await run((db) => db.upsert('items', { id: 102, sku: 'm', order: { id: 102 } }, ['id']))
      expect(await site.stored('select sku, order_id from items where id = 102')).toEqual([
        ['m', 102],
      ])
    })

    test("a second key that is missing doesn't tell whether the first is hidden", async () => {
      const run = await site.open(checking)
      const link = (order, tag) =>
        failureOf(
          run((db) =>
            db.query(`insert into order_tags (order_id, tag_id) values (${order}, ${tag})`),
          ),
        )
      expect(await link(102, 999)).toEqual(await link(999, 999))
      expect(await link(999, 102)).toEqual(await link(999, 999))
    })

    test('an update that also changes the primary key is checked or refused', async () => {
      await site.bare.query('insert into orders (id, owner) values (105, 2)')
      await site.bare.query('delete from remarks')
      const run = await site.open(checking)
      const moving = 'update items set id = 150, order_id = order_id + 3 where id = 102'
      expect((await failureOf(run((db) => db.query(moving)))).code).toMatch(/^DATA_RBAC/)
    })

    test('the statements sent for many rows are as many as for two', async () => {
      const run = await site.open(checking)
      const sentFor = async (length) => {
        const before = run.sent.length
        await run((db) =>
          db.insert(
            'items',
            Array.from({ length }, () => ({ order: { id: 101 } })),
          ),
        )
        return run.sent.length - before
      }
      await sentFor(2)
      expect(await sentFor(40)).toBe(await sentFor(2))
    })
  })
})
