import { setImmediate as nextTurn } from 'node:timers/promises'
import { createDataRbac } from 'data-rbac'
import { DataSource } from 'typeorm'
import { describeEachDatabase, describeOn } from '../support/databases'
import { idsOf, NO_CONTEXT } from '../support/guarded'
import { allow, hide, policyOf } from '../support/rules'
import { useShop } from '../support/shop'

const own = [allow('orders', 'owner = :user.id')]
const ORDERS_OF = { 1: [1, 2, 3, 8], 2: [4, 5], 3: [6], 4: [] }
const ORDERS = 'select id from orders'

describeEachDatabase((name) => {
  const site = useShop(name)

  test.each([
    ORDERS,
    'select (select count(*) from orders) as n from users',
    'select * from orders_view',
    "update orders set note = 'x'",
    'delete from orders',
    'insert into orders (id) values (30)',
    'insert into teams select id, owner from orders',
  ])('outside any context this is refused: %s', async (sql) => {
    const { dataSource } = await site.guard(own)
    await expect(dataSource.query(sql)).rejects.toMatchObject(NO_CONTEXT)
  })

  test.each([
    ['only another function', policyOf([allow('orders', 'owner = 1', { functions: ['other'] })])],
    ['only a mask', policyOf([hide('orders', ['client'])])],
    ['only protectedTables', policyOf([], { protectedTables: ['orders'] })],
  ])('a table that %s governs needs a context', async (_, policy) => {
    const { dataSource } = await site.guard(policy)
    await expect(dataSource.query(ORDERS)).rejects.toMatchObject(NO_CONTEXT)
  })

  test('a table that the policy does not govern needs no context', async () => {
    const { dataSource } = await site.guard(own)
    expect(await dataSource.query("select 'orders' as orders from users")).toHaveLength(4)
  })

  test('contexts nest, and each ends with its work, even by an error', async () => {
    const { as, rbac, dataSource } = await site.guard(own)
    const read = async () => idsOf(await dataSource.query(ORDERS))
    await as(2, async () => {
      expect(await as(3, read)).toEqual([6])
      expect(await rbac.unrestricted('test', read)).toHaveLength(8)
      expect(await rbac.unrestricted('test', () => as(3, read))).toEqual([6])
      await expect(
        rbac.unrestricted('test', () => Promise.reject(new Error('no'))),
      ).rejects.toThrow('no')
      expect(await read()).toEqual([4, 5])
    })
    await expect(read()).rejects.toMatchObject(NO_CONTEXT)
  })

  test('two guarded DataSources keep their users apart, and add no cost to promises', async () => {
    const [one, two] = [await site.guard(own), await site.guard(own)]
    const ids = async ({ dataSource }) => idsOf(await dataSource.query(ORDERS))
    const both = async () => [await ids(one), await ids(two)]
    // Before Node 24, each AsyncLocalStorage leaves a property on every promise.
    const marks = () => Object.getOwnPropertySymbols(Promise.resolve()).length
    const before = await one.as(1, marks)

    await expect(one.as(1, () => ids(two))).rejects.toMatchObject(NO_CONTEXT)
    const inner = () => one.as(3, both)
    expect(await one.as(1, () => two.as(2, async () => [await inner(), await both()]))).toEqual([
      [ORDERS_OF[3], ORDERS_OF[2]],
      [ORDERS_OF[1], ORDERS_OF[2]],
    ])
    expect(await one.as(1, () => two.as(2, marks))).toBe(before)
  })

  test('unrestricted work does not open the data to a user who runs at the same time', async () => {
    const app = await site.guard(own)
    let finish
    const running = app.rbac.unrestricted(
      'test',
      () => new Promise((resolve) => (finish = resolve)),
    )
    expect(idsOf(await app.query(ORDERS, [], 3))).toEqual([6])
    await expect(app.dataSource.query(ORDERS)).rejects.toMatchObject(NO_CONTEXT)
    finish()
    await running
  })

  test('a query that unrestricted work leaves behind runs for nobody', async () => {
    const { rbac, dataSource } = await site.guard(own)
    let release
    let late
    await rbac.unrestricted('test', () => {
      late = new Promise((resolve) => (release = resolve)).then(() => dataSource.query(ORDERS))
    })
    release()
    await expect(late).rejects.toMatchObject(NO_CONTEXT)
  })

  test('200 users at once on a pool of one connection each get their own rows', async () => {
    const app = await site.guard(own, { connection: { poolSize: 1 } })
    const users = Array.from({ length: 200 }, (_, index) => (index % 4) + 1)
    const read = async () => {
      await app.dataSource.query('select 1')
      await nextTurn()
      return idsOf(await app.dataSource.query(ORDERS))
    }
    const results = await Promise.all(users.map((user) => app.as(user, read)))
    expect(results).toEqual(users.map((user) => ORDERS_OF[user]))
  })

  test('runAs refuses a missing user, an unknown function and one that no role grants', async () => {
    const functions = { work: { roles: ['boss'] } }
    const { rbac } = await site.guard(policyOf(own, { functions, roles: { boss: {} } }))
    const work = jest.fn()
    const codeOf = (request) => rbac.runAs(request, work).catch((error) => error.code)
    expect(await codeOf({ function: 'work' })).toBe('DATA_RBAC_UNAUTHENTICATED')
    expect(await codeOf({ user: {}, function: 'work' })).toBe('DATA_RBAC_UNAUTHENTICATED')
    expect(await codeOf({ user: { id: 1 }, function: 'work' })).toBe('DATA_RBAC_FUNCTION_DENIED')
    expect(await codeOf({ user: { id: 1, roles: ['boss'] }, function: 'toString' })).toBe(
      'DATA_RBAC_FUNCTION_DENIED',
    )
    expect(work).not.toHaveBeenCalled()
  })

  test('a DataSource that was already in use is guarded from then on', async () => {
    const dataSource = await site.database.connect()
    await dataSource.query(ORDERS)
    const rbac = await createDataRbac({ dataSource, policy: policyOf(own) })
    await expect(dataSource.manager.query(ORDERS)).rejects.toMatchObject(NO_CONTEXT)
    await rbac.close()
  })

  test('another DataSource on the same database stays unguarded, and no table is added', async () => {
    await site.guard(own)
    expect(await site.bare.query(ORDERS)).toHaveLength(8)
    const runner = site.bare.createQueryRunner()
    const tables = await runner.query(
      name === 'sqlite'
        ? "select name from sqlite_master where type = 'table'"
        : name === 'postgres'
          ? "select tablename from pg_tables where schemaname = 'public'"
          : "show full tables where table_type = 'BASE TABLE'",
    )
    await runner.release()
    expect(tables).toHaveLength(4)
  })

  test('a DataSource that is not initialized is refused', async () => {
    const dataSource = new DataSource(site.database.options)
    await expect(createDataRbac({ dataSource, policy: policyOf(own) })).rejects.toThrow(/initializ/)
  })
})

describeOn(['postgres', 'mariadb', 'mysql8'], (name) => {
  const primary = useShop(name)
  const replica = useShop(name, ["update orders set note = 'replica'"])

  test('reads from a replica and from the primary are both filtered', async () => {
    const [master, slave] = [primary, replica].map(({ database }) => ({
      url: database.options.url,
    }))
    const replication = { master, slaves: [slave] }
    const app = await primary.guard(own, { connection: { url: undefined, replication } })
    const readFrom = async (mode) => {
      const runner = app.dataSource.createQueryRunner(mode)
      return runner.query('select id, note from orders').finally(() => runner.release())
    }
    expect(await app.as(3, () => readFrom('slave'))).toEqual([{ id: 6, note: 'replica' }])
    expect(await app.as(3, () => readFrom('master'))).toEqual([{ id: 6, note: null }])
    await expect(readFrom('slave')).rejects.toMatchObject(NO_CONTEXT)
  })
})

test.each(['mssql', 'oracle', 'mongodb', 'cockroachdb', 'sqljs'])(
  'the database type %s is refused at start, with the supported ones named',
  async (type) => {
    const dataSource = new DataSource({ type: 'better-sqlite3', database: ':memory:' })
    await dataSource.initialize()
    Object.assign(dataSource.options, { type })
    const start = createDataRbac({ dataSource, policy: { version: 1 } })
    await expect(start).rejects.toThrow(type)
    await expect(start).rejects.toThrow(/postgres/i)
    await dataSource.destroy()
  },
)
