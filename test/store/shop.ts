import { createDataRbac } from 'data-rbac'
import { createDatabase } from '../support/databases'
import { runAll } from '../support/guarded'

export const SHOP = [
  `create table orders (id integer primary key, owner varchar(40), client varchar(40),
    money integer, phone varchar(20))`,
  'create table leads (user_id varchar(40))',
  `insert into orders values (1, 'ann', 'Acme', 100, '5550001'), (2, 'ann', 'Bolt', 7000, '5550002'),
    (3, 'bob', 'Cask', 300, '5550003'), (4, 'bob', 'Dune', null, '5550004'),
    (5, 'cy', 'Echo', 9000, '5550005'), (6, null, 'Fern', 600, '5550006')`,
  `insert into leads values ('bob'), ('bob'), ('cy'), (null)`,
]

export const tie = (userSet, right, effect = 'allow', more = {}) => ({
  functions: ['orders'],
  userSet,
  right,
  effect,
  ...more,
})

/** Salesmen read the orders that meet `rows`; managers read all, but not the client. */
export const shopPolicy = (rows = 'owner = :user.id') => ({
  version: 1,
  roles: { salesman: {}, manager: {}, director: { inherits: ['manager'] }, admin: {} },
  members: { root: ['admin'] },
  functions: { orders: { routes: ['GET /orders'], roles: ['salesman', 'manager'] } },
  protectedTables: ['orders'],
  userSets: { salesmen: { role: 'salesman' }, managers: { role: 'manager' } },
  rights: {
    own: { table: 'orders', rows },
    all: { table: 'orders' },
    client: { table: 'orders', columns: ['client'] },
  },
  strategies: {
    'salesmen-own': tie('salesmen', 'own'),
    'managers-all': tie('managers', 'all'),
    'managers-no-client': tie('managers', 'client', 'deny'),
  },
})

/** The shop's policy with more entries in some sections. */
export function shopPolicyWith(sections, policy = shopPolicy()) {
  for (const [name, entries] of Object.entries(sections))
    policy[name] = { ...policy[name], ...entries }
  return policy
}

export const ann = {
  id: 'ann',
  name: 'Ann Lee',
  roles: ['salesman'],
  regions: ['north'],
  team: { id: 7 },
}

/**
 * One shop for the enclosing `describe`, whose store is removed after each test. `bare` is an
 * unguarded DataSource, and `start(options)` starts an instance of the app.
 */
export function useShop(name) {
  const started = []
  const shop = {
    async start({ connection, ...options } = {}) {
      const dataSource = await shop.database.connect(connection)
      const logged = []
      const log = (level) => (_details, message) => logged.push({ level, message })
      const logger = { info: log('info'), warn: log('warn'), error: log('error') }
      const app = { dataSource, logged }
      started.push(app)
      const rbac = await createDataRbac({
        dataSource,
        logger,
        store: 'database',
        policy: shopPolicy(),
        ...options,
      })
      const query = (sql, user = ann, more = {}) =>
        rbac.runAs({ user, function: 'orders', ...more }, () => dataSource.query(sql))
      const ids = async (user) =>
        (await query('select id from orders order by id', user)).map(({ id }) => id)
      return Object.assign(app, { rbac, query, ids })
    },
    async stopAll() {
      for (const { rbac, dataSource } of started.splice(0)) {
        await rbac?.close()
        if (dataSource.isInitialized) await dataSource.destroy()
      }
    },
  }
  beforeAll(async () => {
    shop.database = await createDatabase(name)
    shop.bare = await shop.database.connect()
    await runAll(shop.bare, SHOP)
  })
  afterEach(async () => {
    await shop.stopAll()
    const tables = ['policies', 'audit', 'migrations']
    await runAll(
      shop.bare,
      tables.map((table) => `drop table if exists data_rbac_${table}`),
    )
  })
  afterAll(() => shop.database?.drop())
  return shop
}

/** Repeats the check until it passes. */
export async function eventually(check, patienceMs = 20_000) {
  const deadline = Date.now() + patienceMs
  for (;;) {
    try {
      return await check()
    } catch (error) {
      if (Date.now() > deadline) throw error
      await new Promise((resolve) => setTimeout(resolve, 20))
    }
  }
}
