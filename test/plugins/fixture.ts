import { createDataRbac } from 'data-rbac'
import { EntitySchema } from 'typeorm'
import { createDatabase } from '../support/databases'

export const Order = new EntitySchema({
  name: 'Order',
  tableName: 'orders',
  columns: {
    id: { type: 'int', primary: true },
    owner: { type: 'varchar', length: 20 },
    client: { type: 'varchar', length: 40 },
  },
})

/** Salesman `s7` owns the orders 70 and 71, and so on. */
export const SALESMEN = 200
export const idsOwnedBy = (user) => [0, 1].map((last) => Number(user.slice(1)) * 10 + last)

export function policyFor(routes = []) {
  const tie = (userSet, right, effect) => ({ functions: ['orders'], userSet, right, effect })
  return {
    version: 1,
    roles: { salesman: {}, manager: {}, admin: {} },
    functions: { orders: { routes, roles: ['salesman', 'manager'] } },
    protectedTables: ['orders'],
    userSets: { salesmen: { role: 'salesman' }, managers: { role: 'manager' } },
    rights: {
      own: { table: 'orders', rows: 'owner = :user.id' },
      all: { table: 'orders' },
      client: { table: 'orders', columns: ['client'] },
    },
    strategies: {
      'salesmen-own': tie('salesmen', 'own', 'allow'),
      'managers-all': tie('managers', 'all', 'allow'),
      'managers-no-client': tie('managers', 'client', 'deny'),
    },
  }
}

const rolesByInitial = { s: ['salesman'], m: ['manager'], a: ['admin'] }

/** The header `x-user: s7` signs in a salesman, `m1` a manager, `a1` an admin, others a guest. */
export function userOf({ headers }) {
  const id = headers['x-user']
  return id ? { id, roles: rolesByInitial[id[0]] ?? [] } : undefined
}

/** An orders table for the enclosing `describe`. What a test opens is closed after it. */
export function useOrders(databaseName) {
  const closers = []
  let database

  const site = {
    logged: [],
    afterTest: (close) => closers.unshift(close),
    messages: (level) => site.logged.filter((log) => log.level === level).map((log) => log.message),
    logger: Object.fromEntries(
      ['info', 'warn', 'error'].map((level) => [
        level,
        (details, message) => site.logged.push({ level, details, message }),
      ]),
    ),
    async connect() {
      site.dataSource = await database.connect({ entities: [Order], poolSize: 1 })
      const { dataSource } = site
      site.afterTest(() => dataSource.destroy())
      return dataSource
    },
    async guard(policy, options = {}) {
      const dataSource = await site.connect()
      const rbac = await createDataRbac({ dataSource, policy, logger: site.logger, ...options })
      site.afterTest(() => rbac.close())
      return rbac
    },
    orders: () => site.dataSource.getRepository(Order),
    ids: async () => (await site.orders().find({ order: { id: 'ASC' } })).map(({ id }) => id),
  }

  beforeAll(async () => {
    database = await createDatabase(databaseName)
    site.bare = await database.connect({ entities: [Order], synchronize: true })
    const owners = Array.from({ length: SALESMEN }, (_, at) => `s${at + 1}`)
    const rows = owners.flatMap((owner) =>
      idsOwnedBy(owner).map((id) => ({ id, owner, client: `client ${id}` })),
    )
    await site.bare.getRepository(Order).insert(rows)
  })
  afterEach(async () => {
    for (const close of closers.splice(0)) await close()
    site.logged.length = 0
  })
  afterAll(() => database?.drop())
  return site
}
