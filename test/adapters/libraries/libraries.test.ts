// Prisma's client must be generated, so its tests are in test/package/pools.test.mjs.
import { DataRbacError } from 'data-rbac'
import { drizzleDataRbac } from 'data-rbac/drizzle'
import { asc, count, eq, relations } from 'drizzle-orm'
import { Cache } from 'drizzle-orm/cache/core'
import * as my from 'drizzle-orm/mysql-core'
import { drizzle as drizzleOnMysql } from 'drizzle-orm/mysql2'
import { drizzle as drizzleOnPg } from 'drizzle-orm/node-postgres'
import * as pg from 'drizzle-orm/pg-core'
import knex from 'knex'
import { Kysely, MysqlDialect, PostgresDialect } from 'kysely'
import { jsonArrayFrom } from 'kysely/helpers/postgres'
import Cursor from 'pg-cursor'
import { describeOn } from '../../support/databases'
import { runAll, useDatabase } from '../../support/guarded'
import { policyWith, rows, tables, testShop } from './shop'

const nested = (joined) => joined.map(({ id, sku }) => ({ id, items: [{ sku }] }))
const ofOrder = ({ id }, items) => items.map((item) => ({ ...item, order_id: id }))

async function collected(stream) {
  const found = []
  for await (const row of stream) found.push(row)
  return found
}

function drizzleSchema(isPg) {
  const [table, int, text] = isPg
    ? [pg.pgTable, pg.integer, pg.text]
    : [my.mysqlTable, my.int, my.text]
  const states = ['open', 'paid']
  const orders = table('orders', {
    id: int().primaryKey(),
    owner: int(),
    title: text(),
    secret: text(),
    pay: int(),
    state: isPg ? pg.pgEnum('state', states)() : my.mysqlEnum(states),
    due: isPg ? pg.timestamp() : my.datetime(),
    urgent: (isPg ? pg : my).boolean(),
    details: isPg ? pg.jsonb() : my.json(),
  })
  const items = table('items', { id: int().primaryKey(), order_id: int(), sku: text() })
  return {
    orders,
    items,
    ofOrders: relations(orders, ({ many }) => ({ items: many(items) })),
    ofItems: relations(items, ({ one }) => ({
      order: one(orders, { fields: [items.order_id], references: [orders.id] }),
    })),
  }
}

function drizzleShop({ pool, rbac }, name) {
  const isPg = name === 'postgres'
  const schema = drizzleSchema(isPg)
  const { orders, items } = schema
  const shopOn = (db) => {
    const all = () => db.select().from(orders).orderBy(asc(orders.id))
    return {
      page: async ({ skip, take }) => ({
        found: await all().limit(take).offset(skip).prepare(`page ${skip}`).execute(),
        total: (await db.select({ total: count() }).from(orders))[0].total,
      }),
      find: (id) => db.query.orders.findFirst({ where: eq(orders.id, id) }),
      // MariaDB has no LATERAL, which Drizzle's relations need.
      withItems: async () =>
        name === 'mariadb'
          ? nested(
              await db
                .select({ id: orders.id, sku: items.sku })
                .from(orders)
                .leftJoin(items, eq(items.order_id, orders.id))
                .orderBy(orders.id),
            )
          : db.query.orders.findMany({
              columns: { id: true },
              with: { items: { columns: { sku: true } } },
              orderBy: orders.id,
            }),
      create: (order, its) =>
        db.transaction(async (tx) => {
          await tx.insert(orders).values(order)
          await tx.transaction((inner) => inner.insert(items).values(ofOrder(order, its)))
        }),
      upsert(order) {
        const [insert, set] = [db.insert(orders).values(order), { title: order.title }]
        return isPg
          ? insert.onConflictDoUpdate({ target: orders.id, set })
          : insert.onDuplicateKeyUpdate({ set })
      },
      async update(id, values) {
        const result = await db.update(orders).set(values).where(eq(orders.id, id))
        return isPg ? result.rowCount : result[0].affectedRows
      },
      transaction: (work) =>
        db.transaction((tx) => work(shopOn(tx)), { isolationLevel: 'read committed' }),
    }
  }
  return shopOn(
    drizzleDataRbac(rbac, (isPg ? drizzleOnPg : drizzleOnMysql)(pool, { schema, mode: 'default' })),
  )
}

function kyselyShop({ pool }, name) {
  const isPg = name === 'postgres'
  const shopOn = (db) => {
    const orders = db.selectFrom('orders')
    const all = orders.selectAll().orderBy('id')
    const itemsOf = (query) =>
      query.selectFrom('items').select('sku').whereRef('order_id', '=', 'orders.id')
    return {
      page: async ({ skip, take }) => ({
        found: await all.limit(take).offset(skip).execute(),
        total: Number((await orders.select(db.fn.countAll().as('total')).executeTakeFirst()).total),
      }),
      find: (id) => all.where('id', '=', id).executeTakeFirst(),
      withItems: async () =>
        isPg
          ? orders
              .select((query) => ['id', jsonArrayFrom(itemsOf(query)).as('items')])
              .orderBy('id')
              .execute()
          : nested(
              await orders
                .select((query) => ['id', itemsOf(query).as('sku')])
                .orderBy('id')
                .execute(),
            ),
      stream: () => collected(all.stream(2)),
      create: (order, items) =>
        db.transaction().execute(async (tx) => {
          await tx.insertInto('orders').values(order).execute()
          await tx.insertInto('items').values(ofOrder(order, items)).execute()
        }),
      upsert(order) {
        const [insert, set] = [db.insertInto('orders').values(order), { title: order.title }]
        return (
          isPg
            ? insert.onConflict((on) => on.column('id').doUpdateSet(set))
            : insert.onDuplicateKeyUpdate(set)
        ).execute()
      },
      update: async (id, values) =>
        Number(
          (await db.updateTable('orders').set(values).where('id', '=', id).executeTakeFirst())
            .numUpdatedRows,
        ),
      transaction: (work) =>
        db
          .transaction()
          .setIsolationLevel('read committed')
          .execute((tx) => work(shopOn(tx))),
    }
  }
  const dialect = isPg ? new PostgresDialect({ pool, cursor: Cursor }) : new MysqlDialect({ pool })
  return shopOn(new Kysely({ dialect }))
}

function knexShop({ pool }, name) {
  const shopOn = (db) => ({
    page: async ({ skip, take }) => ({
      found: await db('orders').orderBy('id').limit(take).offset(skip),
      total: Number((await db('orders').count({ total: '*' }).first()).total),
    }),
    find: (id) => db('orders').where({ id }).first(),
    withItems: async () =>
      nested(
        await db('orders')
          .leftJoin('items', 'order_id', 'orders.id')
          .select('orders.id', 'sku')
          .orderBy('orders.id'),
      ),
    create: (order, items) =>
      db.transaction(async (tx) => {
        await tx('orders').insert(order)
        await tx('items').insert(ofOrder(order, items))
      }),
    upsert: (order) => db('orders').insert(order).onConflict('id').merge(['title']),
    update: (id, values) => db('orders').where({ id }).update(values),
    transaction: (work) => db.transaction((tx) => work(shopOn(tx))),
  })
  return shopOn(knex({ client: name === 'postgres' ? 'pg' : 'mysql2', connectionPool: pool }))
}

describeOn(['postgres', 'mariadb', 'mysql8'], (name) => {
  const site = useDatabase(name, tables(name === 'postgres'))
  const guard = (policy) => site.guard(policy, { through: 'query', connection: { size: 2 } })
  beforeEach(() => runAll(site.bare, rows()))

  describe.each([
    ['Drizzle', drizzleShop],
    ['Kysely', kyselyShop],
    ['Knex', knexShop],
  ])('%s', (_, shopOf) => {
    async function open(policy) {
      const app = await guard(policy)
      return { as: app.as, shop: shopOf(app, name) }
    }
    testShop({ test, open, stored: (sql) => site.bare.query(sql), DataRbacError })
  })

  test("Drizzle reads a number's text mask as null in each of its modes, and writes it back", async () => {
    const app = await guard(policyWith({ columns: ['pay'], mask: 'literal' }))
    const [core, table, drizzle] =
      name === 'postgres' ? [pg, pg.pgTable, drizzleOnPg] : [my, my.mysqlTable, drizzleOnMysql]
    const db = drizzleDataRbac(app.rbac, drizzle(app.pool))
    for (const type of [core.decimal, core.bigint]) {
      for (const mode of ['number', 'bigint']) {
        const orders = table('orders', { title: core.text(), pay: type({ mode }) })
        const [row] = await app.as(1, () => db.select().from(orders).limit(1))
        expect(row.pay).toBeNull()
        await app.as(1, () => db.update(orders).set(row))
      }
    }
    expect(await site.bare.query('select distinct pay from orders')).toEqual([{ pay: 5 }])
  })

  test('drizzleDataRbac refuses another pool, and a cache that all users would share', async () => {
    const [{ rbac, pool }, other] = [await guard(policyWith()), await guard(policyWith())]
    const drizzle = name === 'postgres' ? drizzleOnPg : drizzleOnMysql
    expect(() => drizzleDataRbac(rbac, drizzle(other.pool))).toThrow(
      'the pool that this rbac guards',
    )
    const cache = new (class extends Cache {})()
    expect(() => drizzleDataRbac(rbac, drizzle(pool, { cache }))).toThrow('"cache"')
  })
})
