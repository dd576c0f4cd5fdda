// Runs inside an app that has Prisma and the packed package, on the database in DATABASE_URL.
import assert from 'node:assert/strict'
import { createHash } from 'node:crypto'
import { after, afterEach, before, beforeEach, test } from 'node:test'
import { PrismaPg } from '@prisma/adapter-pg'
import { createDataRbac, DataRbacError } from 'data-rbac'
import { prismaDataRbac } from 'data-rbac/prisma'
import pg from 'pg'
import { PrismaClient } from './dist/shop/client.js'
import { policyWith, rows, tables, testShop } from './shop.cjs'

const connectionString = process.env.DATABASE_URL
const bare = new pg.Pool({ connectionString })
const stored = async (sql) => (await bare.query(sql)).rows
const opened = []
const DENIED = { name: 'DataRbacError', statusCode: 403 }
const transactionOptions = { maxWait: 60_000, timeout: 60_000 }
const CARDS = `create table cards (id int primary key, note text not null, level int not null,
  tags text[], photo bytea, price numeric, data jsonb)`

before(() => bare.query([...tables(true), CARDS].join(';')))
beforeEach(() => bare.query(rows().join(';')))
afterEach(async () => {
  for (const { rbac, pool } of opened.splice(0)) await rbac.close().then(() => pool.end())
})
after(() => bare.end())

const shopOn = (db) => ({
  page: async ({ skip, take }) => ({
    found: await db.order.findMany({ skip, take, orderBy: { id: 'asc' } }),
    total: await db.order.count(),
  }),
  find: (id) => db.order.findUnique({ where: { id } }),
  withItems: () =>
    db.order.findMany({
      select: { id: true, items: { select: { sku: true } } },
      orderBy: { id: 'asc' },
    }),
  create: (order, items) => db.order.create({ data: { ...order, items: { create: items } } }),
  upsert: (order) =>
    db.order.upsert({ where: { id: order.id }, create: order, update: { title: order.title } }),
  update: async (id, data) => (await db.order.updateMany({ where: { id }, data })).count,
  transaction: (work) =>
    db.$transaction((tx) => work(shopOn(tx)), { isolationLevel: 'ReadCommitted' }),
})

async function open(policy = policyWith(), adapterOptions = {}) {
  const pool = new pg.Pool({ connectionString, max: 2 })
  const warnings = []
  const logger = { info() {}, warn: (_, message) => warnings.push(message), error() {} }
  const rbac = await createDataRbac({ pool, policy, logger })
  opened.push({ rbac, pool })
  const connect = () =>
    new PrismaClient({ adapter: new PrismaPg(pool, adapterOptions), transactionOptions })
  const prisma = connect().$extends(prismaDataRbac(rbac))
  const as = (id, work) => rbac.runAs({ user: { id }, function: 'work' }, work)
  return { as, rbac, prisma, connect, warnings, shop: shopOn(prisma) }
}

testShop({ test, open, stored, DataRbacError })

test("one tick's findUnique calls are merged for each caller apart, also in one transaction", async () => {
  const sent = []
  const statementNameGenerator = ({ sql }) => {
    sent.push(sql)
    return createHash('sha1').update(sql).digest('hex')
  }
  const { as, rbac, prisma } = await open(policyWith(), { statementNameGenerator })
  async function everyoneAsks(db) {
    const both = async () =>
      (await Promise.all([1, 2].map(shopOn(db).find))).map((order) => order?.secret ?? null)
    sent.length = 0
    const seen = await Promise.all([rbac.unrestricted('job', both), as(1, both), as(2, both)])
    assert.deepEqual(seen, [
      ['s', 's'],
      ['no access', null],
      [null, 'no access'],
    ])
    assert.equal(sent.length, 3)
  }
  await everyoneAsks(prisma)
  await prisma.$transaction(everyoneAsks)
})

test('batch transactions of one tick run each as its caller, and a denial undoes its own', async () => {
  const { as, prisma } = await open()
  const batch = (user, owner) =>
    as(user, () =>
      prisma.$transaction([
        prisma.order.updateMany({ data: { title: `by ${user}` } }),
        prisma.order.update({ where: { id: user }, data: { owner }, select: { id: true } }),
      ]),
    )
  const [first, , third] = await Promise.all([
    batch(1, 1),
    assert.rejects(batch(2, 9), DENIED),
    batch(3, 3),
  ])
  assert.deepEqual(
    [first, third],
    [
      [{ count: 3 }, { id: 1 }],
      [{ count: 3 }, { id: 3 }],
    ],
  )
  const changed = await stored(
    "select distinct owner, title from orders where title like 'by%' order by 1",
  )
  assert.deepEqual(changed, [
    { owner: 1, title: 'by 1' },
    { owner: 3, title: 'by 3' },
  ])
})

test('a batch transaction that another extension spreads over two users is refused', async () => {
  const { as, prisma } = await open()
  const asOwner = ({ args, query }) => as(args.where.id, () => query(args))
  const spread = prisma.$extends({ query: { order: { findUnique: asOwner } } })
  const both = spread.$transaction([1, 2].map(shopOn(spread).find))
  await assert.rejects(both, { code: 'DATA_RBAC_UNSUPPORTED_SQL' })
})

test('cursors, filters on relations, aggregates, fluent calls, nested updates and raw SQL are guarded', async () => {
  const { as, prisma } = await open()
  const select = { id: true }
  await as(1, async () => {
    const after = (id) =>
      prisma.order.findMany({ cursor: { id }, skip: 1, take: 1, orderBy: { id: 'asc' }, select })
    assert.deepEqual([await after(1), await after(2)], [[{ id: 21 }], []])
    assert.equal(await prisma.item.count({ where: { order: { secret: 's' } } }), 0)
    assert.equal((await prisma.order.aggregate({ _sum: { pay: true } }))._sum.pay, 15)
    const groups = await prisma.order.groupBy({ by: ['owner'], _count: true })
    assert.deepEqual(groups, [{ owner: 1, _count: 3 }])
    const counted = await prisma.order.findFirst({
      select: { _count: { select: { items: true } } },
    })
    assert.deepEqual(counted, { _count: { items: 1 } })
    assert.deepEqual(await prisma.item.findUnique({ where: { id: 1 } }).order({ select }), {
      id: 1,
    })
    assert.deepEqual(await prisma.$queryRaw`select id from orders where id < ${3}`, [{ id: 1 }])
    await assert.rejects(prisma.$executeRaw`update orders set owner = ${2}`, DENIED)
    await assert.rejects(prisma.item.update({ where: { id: 1 }, data: { orderId: 2 } }), DENIED)
    await assert.rejects(
      prisma.item.createMany({ data: [{ id: 100, orderId: 2, sku: 'x' }] }),
      DENIED,
    )
    await assert.rejects(prisma.order.delete({ where: { id: 2 } }), { code: 'P2025' })
    await assert.rejects(prisma.order.create({ data: { id: 1, owner: 1, title: 'x' } }), {
      code: 'P2002',
    })
    const items = { deleteMany: {}, create: { id: 101, sku: 'new' } }
    const updated = await prisma.order.update({
      where: { id: 1 },
      data: { items },
      include: { items: true },
    })
    assert.deepEqual(
      [updated.secret, updated.items],
      ['no access', [{ id: 101, orderId: 1, sku: 'new' }]],
    )
  })
})

test('a write to one row that the user can read but not change is denied, and never skipped', async () => {
  const policy = policyWith({ rows: 'id = 1' })
  policy.strategies.hidden.actions = ['update', 'delete']
  const { as, prisma } = await open(policy)
  const [where, data] = [{ id: 1 }, { title: 'x' }]
  await as(1, async () => {
    for (const write of [
      prisma.order.update({ where, data }),
      prisma.order.update({ where, data, include: { items: true } }),
      prisma.order.upsert({ where, update: data, create: { id: 100, owner: 1, ...data } }),
      prisma.item.delete({ where }),
      prisma.order.update({ where: { id: 21 }, data: { items: { connect: where } } }),
    ])
      await assert.rejects(write, DENIED)
    await prisma.$transaction(async (tx) => {
      await assert.rejects(tx.order.update({ where, data }), DENIED)
      assert.deepEqual(await tx.order.updateMany({ data }), { count: 2 })
    })
  })
  assert.deepEqual(await stored("select id from orders where title = 'x' order by id"), [
    { id: 21 },
    { id: 41 },
  ])
})

test('a client without the extension is refused, and one on another pool cannot get it', async () => {
  const { as, rbac, connect } = await open()
  const { find, transaction } = shopOn(connect())
  const calls = [
    rbac.unrestricted('job', () => find(1)),
    as(1, () => find(2)),
    as(1, () => transaction((inside) => inside.find(1))),
  ]
  await Promise.all(calls.map((call) => assert.rejects(call, /without prismaDataRbac/)))
  const apart = new PrismaClient({ adapter: new PrismaPg({ connectionString }) })
  assert.throws(() => apart.$extends(prismaDataRbac(rbac)), /the pool that this rbac guards/)
  assert.throws(() => prismaDataRbac(rbac)({}), /supports Prisma 7/)
})

test('a masked list, document and required field lose nothing, and the start names what does not fit', async () => {
  await stored(
    `insert into cards values (1, 'a', 7, '{x}', 'abc', 1.5, '{"a": 1}'), (2, 'a', 7, '{x}', 'abc', 1.5, '{"a": 1}')`,
  )
  const columns = ['level', 'tags', 'photo', 'price', 'data']
  const { as, prisma, warnings } = await open(
    policyWith({ table: 'cards', rows: 'id = 1', columns }),
  )
  const before = await stored('select * from cards order by id')
  const update = (id, data) => as(1, () => prisma.card.update({ where: { id }, data }))
  const { level, ...read } = await as(1, () => prisma.card.findUnique({ where: { id: 1 } }))
  assert.deepEqual(
    [level, read],
    [null, { id: 1, note: 'a', tags: [], photo: null, price: null, data: null }],
  )
  await assert.rejects(update(1, { level }), { name: 'PrismaClientValidationError' })
  await update(1, { ...read, note: 'b' })
  await as(1, () =>
    prisma.card.upsert({
      where: { id: 1 },
      create: { id: 1, note: 'c', level: 1 },
      update: { tags: [], data: null },
    }),
  )
  await update(2, { tags: [] })
  assert.deepEqual(await stored('select * from cards order by id'), [
    { ...before[0], note: 'b' },
    { ...before[1], tags: [] },
  ])
  assert.equal(warnings.length, 1)
  assert.match(warnings[0], /^cards\.level: masked as NULL, but required/)

  const foreign = await open(
    policyWith({ columns: ['state', 'secret'], mask: { sql: "'hidden'" } }),
  )
  assert.match(foreign.warnings.join(), /^orders\.state: the "sql" mask is no value/)
})
