import { describeEachDatabase } from '../support/databases'
import { runAll } from '../support/guarded'
import { shopPolicy, shopPolicyWith, tie, useShop } from '../store/shop'
import { refusal, startAdmin } from './client'

const people = [
  { id: 'ann', roles: ['salesman'], org: 1 },
  { id: 'bob', roles: ['salesman'] },
  { id: 'cy', roles: ['manager'], org: 2 },
  { id: 'eve', org: 1 },
]
const directoryOf = (all) => ({
  find: (id) => all.find((each) => each.id === id),
  search: () => all.slice(0, 2),
  all: () => all,
})
const users = directoryOf(people)
const follows = { items: { column: 'order_id', parent: 'orders' } }
const following = (sections, rows) => shopPolicyWith({ follows, ...sections }, shopPolicy(rows))
const adding = (right, ...strategy) =>
  following({
    rights: { more: { table: 'orders', ...right } },
    strategies: { more: tie('salesmen', 'more', ...strategy) },
  })

const drafts = {
  'a parent gets other rows': following({}, 'money > 500'),
  'a child stops following': shopPolicy(),
  'only writes are narrowed': adding({ rows: 'money < 5000' }, 'restrict', {
    actions: ['create', 'delete'],
  }),
  'a column is denied in some rows': adding({ columns: ['phone'], rows: 'money > 200' }, 'deny', {
    actions: ['read', 'update'],
  }),
  'a tenant comes': following({ tenant: { column: 'org', value: ':user.org' } }),
  'a member comes and a role loses the function': following({
    members: { eve: ['manager'] },
    functions: { orders: { roles: ['manager'] } },
  }),
  'guests and a SQL set come': following({
    functions: { orders: { roles: ['salesman', 'manager'], guests: true } },
    userSets: { guests: { guests: true }, managers: { sql: 'select user_id from leads' } },
    rights: { cheap: { table: 'orders', rows: 'money < 500' } },
    strategies: { guests: tie('guests', 'cheap', 'allow', { actions: ['read'] }) },
  }),
}

describeEachDatabase((name) => {
  const shop = useShop(name)
  beforeAll(() =>
    runAll(shop.bare, [
      'create table items (id integer primary key, order_id integer, org integer, money integer)',
      'insert into items values (1, 1, 1, 5), (2, 2, 2, 5), (3, 3, 1, 5), (4, 5, 2, 5), (5, null, 1, 5)',
    ]),
  )

  /** Really runs each action as the user, and undoes it. Gives the ids and the withheld cells. */
  async function observe({ rbac, dataSource }, user, table) {
    const stored = await shop.bare.query(`select * from ${table}`)
    const runner = dataSource.createQueryRunner()
    const attempt = async (statement) => {
      await runner.startTransaction()
      try {
        return await rbac.runAs({ user, function: 'orders' }, () =>
          runner.query(statement, [], true),
        )
      } catch (error) {
        if (error.statusCode === 403 || error.statusCode === 401) return { records: [] }
        throw error
      } finally {
        await runner.rollbackTransaction()
      }
    }
    const found = { read: new Map(), create: new Map(), update: new Map(), delete: new Map() }
    for (const row of (await attempt(`select * from ${table}`)).records) {
      const real = stored.find(({ id }) => id === row.id)
      found.read.set(
        row.id,
        Object.keys(row).filter((column) => row[column] !== real[column]),
      )
    }
    for (const { id, client, phone, ...rest } of stored) {
      const changes = async (set) =>
        (await attempt(`update ${table} set ${set} where id = ${id}`)).affected > 0
      const values = Object.values(rest).map((each) =>
        typeof each === 'string' ? `'${each}'` : String(each),
      )
      const insert = `insert into ${table} (id, ${Object.keys(rest)}) values (${id + 100}, ${values})`
      if ((await attempt(insert)).affected > 0) found.create.set(id, [])
      if ((await attempt(`delete from ${table} where id = ${id}`)).affected > 0)
        found.delete.set(id, [])
      if (!(await changes(`money = ${rest.money}`))) continue
      found.update.set(id, [])
      for (const column of client && phone ? ['client', 'phone'] : [])
        if (!(await changes(`${column} = 'x'`))) found.update.get(id).push(column)
    }
    await runner.release()
    return found
  }

  async function observeAll(app) {
    const found = new Map()
    for (const user of [...people, null])
      for (const table of ['orders', 'items'])
        for (const [action, rows] of Object.entries(await observe(app, user, table)))
          found.set(`${user?.id ?? null} ${action} ${table}`, rows)
    return found
  }

  function difference(old, next) {
    const kept = [...old.keys()].filter((id) => next.has(id))
    const only = (one, other, column) =>
      kept.filter((id) => one.get(id).includes(column) && !other.get(id).includes(column)).length
    const columns = ['client', 'phone']
      .map((column) => ({
        column,
        revealed: only(old, next, column),
        hidden: only(next, old, column),
        remasked: 0,
      }))
      .filter(({ revealed, hidden }) => revealed + hidden > 0)
    return {
      before: old.size,
      gained: next.size - kept.length,
      lost: old.size - kept.length,
      columns,
    }
  }
  const isChange = ([, { gained, lost, columns }]) => gained + lost + columns.length > 0
  // The oracle's inserts set no column that a draft denies.
  const counts = ({ action, before, gained, lost, columns }) => ({
    before,
    gained,
    lost,
    columns: action === 'create' ? [] : columns,
  })

  let before
  test.each(Object.keys(drafts))(
    'the counts are those of real statements when %s',
    async (title) => {
      const policy = drafts[title]
      const app = await startAdmin(
        shop,
        { users, trialTimeoutMs: 60_000 },
        { policy: following({}) },
      )
      const impact = await app.call('POST /api/impact', { policy })
      const view = { userId: 'ann', function: 'orders', table: 'orders', draft: policy }
      const { preview } = await app.call('POST /api/view-as', view)
      before ??= await observeAll(app)
      await app.rbac.policy.replace(policy, { revision: 1 })
      const real = [...(await observeAll(app))].map(([key, rows]) => [
        key,
        difference(before.get(key), rows),
      ])

      const told = impact.tables.flatMap(({ table, changes }) =>
        changes.flatMap((change) =>
          change.users.map(({ id }) => [
            `${id} ${change.action} ${table}`,
            counts(change),
            change.widens,
          ]),
        ),
      )
      expect(real.some(isChange)).toBe(true)
      expect(Object.fromEntries(told.filter(isChange))).toEqual(
        Object.fromEntries(real.filter(isChange)),
      )
      expect(told.filter(([, { gained }, widens]) => gained > 0 && !widens)).toEqual([])
      expect(impact).toMatchObject({
        usersCompared: impact.usersKnown,
        timedOut: false,
        failures: [],
      })
      expect(preview.writes.map(counts)).toEqual(
        ['create', 'update', 'delete'].map((action) => new Map(real).get(`ann ${action} orders`)),
      )
    },
  )

  test('one user among thousands who gains a function is in the sample', async () => {
    const many = Array.from({ length: 3000 }, (_, id) => ({ id: `u${id}` }))
    const { call } = await startAdmin(shop, { users: directoryOf(many), trialTimeoutMs: 60_000 })
    const policy = shopPolicyWith({ members: { u2999: ['manager'] } })
    expect(await call('POST /api/impact', { policy })).toMatchObject({
      usersKnown: 3000,
      usersCompared: 500,
      functions: [{ function: 'orders', gainedBy: [{ id: 'u2999' }], lostBy: [] }],
    })
  })

  test('a large table is sampled, and an empty one that opens is still told', async () => {
    const digits = [...Array(30).keys()].map((n) => `select ${n} as n`).join(' union all ')
    await runAll(shop.bare, [
      'create table vacant (id integer primary key)',
      'create table large (id integer primary key)',
      `insert into large select a.n * 900 + b.n * 30 + c.n from (${digits}) a, (${digits}) b, (${digits}) c`,
    ])
    const closed = { ...shopPolicy(), protectedTables: ['orders', 'large', 'vacant'] }
    const { call } = await startAdmin(shop, { users, trialTimeoutMs: 60_000 }, { policy: closed })
    const { tables } = await call('POST /api/impact', { policy: shopPolicy() })
    expect(tables.map(({ changes, ...table }) => ({ ...table, ...changes[0] }))).toMatchObject([
      { table: 'large', sampled: true, rowsCounted: 20_000, gained: 20_000, widens: true },
      { table: 'vacant', sampled: false, rowsCounted: 0, gained: 0, widens: true },
    ])
  })

  test('what can not be counted is named', async () => {
    const { call, send } = await startAdmin(shop, { users: { ...users, all: undefined } })
    const policy = adding({}, 'allow', { when: { ips: ['10.0.0.0/8'] } })
    policy.functions.orders.routes = ['GET /all']
    delete policy.follows
    expect(await call('POST /api/impact', { policy })).toMatchObject({
      knowsEveryone: false,
      tables: [],
      conditionalStrategies: ['more'],
      reroutedFunctions: ['orders'],
    })
    expect((await call('POST /api/impact', { policy, ip: '10.0.0.1' })).tables).toHaveLength(1)

    const failing =
      name === 'sqlite'
        ? 'abs(-9223372036854775807 - id / id) > 0'
        : 'id = (select o.id from orders o)'
    expect((await call('POST /api/impact', { policy: shopPolicy(failing) })).failures).toEqual([
      { table: 'orders', message: expect.stringMatching(/refuses/) },
    ])
    expect(await send('POST /api/impact', { policy: shopPolicy('nope = 1') })).toMatchObject(
      refusal(400, 'INVALID_POLICY'),
    )
  })

  test('users left at the time limit are not counted as compared', async () => {
    const all = () => new Promise((resolve) => setTimeout(resolve, 30, people))
    const { call } = await startAdmin(shop, { users: { ...users, all }, trialTimeoutMs: 5 })
    expect(await call('POST /api/impact', { policy: shopPolicy('money > 0') })).toMatchObject({
      timedOut: true,
      usersKnown: 4,
      usersCompared: 0,
    })
  })

  test('a trace names the parts of a condition that decided, and their columns', async () => {
    const lead = 'exists (select 1 from leads where user_id = orders.owner and 1 = 1)'
    const policy = shopPolicy(`(owner = :user.id and money between 1 and 500) or ${lead}`)
    const { call } = await startAdmin(shop, { users }, { policy })
    const decided = async (id) => {
      const { strategies } = await call('POST /api/trace', {
        userId: 'ann',
        table: 'orders',
        row: { id },
      })
      return strategies.find(({ strategy }) => strategy === 'salesmen-own').conditions
    }
    expect(await decided(2)).toEqual([
      { condition: 'money between 1 and 500', columns: ['money'], holds: false },
      { condition: lead, columns: ['owner'], holds: false },
    ])
    expect(await decided(1)).toEqual([
      { condition: 'owner = :user.id', columns: ['owner'], holds: true },
      { condition: 'money between 1 and 500', columns: ['money'], holds: true },
    ])
    expect(await decided(3)).toEqual([{ condition: lead, columns: ['owner'], holds: true }])
  })
})
