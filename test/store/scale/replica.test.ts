import { createDataRbac } from 'data-rbac'
import { DataSource } from 'typeorm'
import { DENIED, NO_CONTEXT } from '../../support/guarded'
import { describeWithPostgresPrograms, startCluster } from './postgres-cluster'
import { FIRST_POLICY, Order, SECOND_POLICY, seedShop, underFirst, underSecond } from './shop'

async function until(condition) {
  while (!(await condition())) await new Promise((resolve) => setTimeout(resolve, 20))
}

describeWithPostgresPrograms('with a streaming replica', () => {
  const dataSources = []
  const engines = []
  let cluster, primary, standby, app

  async function connect(options) {
    dataSources.push(new DataSource({ type: 'postgres', entities: [Order], ...options }))
    return dataSources.at(-1).initialize()
  }

  async function startApp() {
    const dataSource = await connect({ replication: cluster.replication })
    const options = { policy: FIRST_POLICY, store: 'database', storePollMs: 50, userSetCacheMs: 0 }
    const rbac = await createDataRbac({ dataSource, ...options })
    engines.push(rbac)
    const orders = dataSource.getRepository(Order)
    const as = (id, work) => rbac.runAs({ user: { id }, function: 'work' }, work)
    const list = (id) => as(id, () => orders.find({ order: { id: 'ASC' } }))
    return { rbac, orders, as, list }
  }

  beforeAll(async () => {
    cluster = await startCluster()
    primary = await connect(cluster.replication.master)
    standby = await connect(cluster.replication.slaves[0])
    await seedShop(primary)

    // From here on the standby stays behind: it never even gets the policy's tables.
    const [{ lsn }] = await primary.query('select pg_current_wal_lsn() as lsn')
    const holds = async (sql, values) =>
      (await standby.query(`select ${sql} as yes`, values))[0].yes
    await until(() => holds('pg_last_wal_replay_lsn() >= $1', [lsn]))
    await standby.query('select pg_wal_replay_pause()')
    await until(() => holds("pg_get_wal_replay_pause_state() = 'paused'"))
    app = await startApp()
  }, 120_000)

  afterAll(async () => {
    try {
      for (const rbac of engines) await rbac.close()
      for (const one of dataSources) if (one.isInitialized) await one.destroy()
    } finally {
      await cluster?.stop()
    }
  })

  test('a read runs on the standby, filtered and masked', async () => {
    const rows = await app.as(1, () =>
      app.orders
        .createQueryBuilder('o')
        .select(['id', 'owner', 'money', 'client', 'pg_is_in_recovery() as standby'])
        .orderBy('id')
        .getRawMany(),
    )
    expect(rows).toEqual(underFirst(1).map((order) => ({ ...order, standby: true })))
  })

  test('a stream from the standby is guarded too', async () => {
    const rows = await app.as(2, async () => {
      const runner = app.orders.manager.connection.createQueryRunner('slave')
      const stream = await runner.stream(
        'select * from orders where pg_is_in_recovery() order by id',
      )
      return stream.toArray().finally(() => runner.release())
    })
    expect(rows).toEqual(underFirst(2))
  })

  test('a read on behalf of nobody is refused', async () => {
    await expect(app.orders.find()).rejects.toMatchObject(NO_CONTEXT)
  })

  test('a write goes to the primary, and is checked there', async () => {
    const update = (values) => app.as(3, () => app.orders.update(3, values))
    await expect(update({ owner: 4 })).rejects.toMatchObject(DENIED)
    await update({ money: 21 })
    expect(await primary.manager.findOneBy(Order, { id: 3 })).toMatchObject({ owner: 3, money: 21 })
    expect(await app.list(3)).toEqual(underFirst(3))
  })

  test('membership comes from the primary', async () => {
    expect(await app.list(4)).toEqual(underFirst(4))
    await primary.query('delete from salesmen where user_id = 4')
    expect(await standby.query('select 1 from salesmen where user_id = 4')).toHaveLength(1)
    expect(await app.list(4)).toEqual([])
  })

  test('the policy comes from the primary, for a running instance and for a new one', async () => {
    const saver = await startApp()
    const replace = async (policy) => {
      const { revision } = await saver.rbac.policy.get()
      await saver.rbac.policy.replace(policy, { revision, author: 'test' })
      await until(async () => (await app.rbac.policy.get()).revision > revision)
    }
    await replace(SECOND_POLICY)
    await until(async () => (await app.list(5)).length === underSecond(5).length)
    expect(await app.list(5)).toEqual(underSecond(5))
    expect(await (await startApp()).list(5)).toEqual(underSecond(5))
    await replace(FIRST_POLICY)
  })
})
