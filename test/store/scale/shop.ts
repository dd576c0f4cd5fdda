import { EntitySchema } from 'typeorm'
import { allow, hide, policyOf } from '../../support/rules'

export const Order = new EntitySchema({
  name: 'Order',
  tableName: 'orders',
  columns: {
    id: { type: 'int', primary: true },
    owner: { type: 'int' },
    money: { type: 'int' },
    client: { type: 'varchar', length: 40 },
  },
})

export const USERS = 20
/** The last user owns orders, but is no salesman. */
const isSalesman = (user) => user < USERS

export const ORDERS = Array.from({ length: USERS * 6 }, (_, at) => ({
  id: at + 1,
  owner: (at % USERS) + 1,
  money: at * 10,
  client: `client ${at}`,
}))

export async function seedShop(dataSource) {
  await dataSource.synchronize()
  await dataSource.manager.insert(Order, ORDERS)
  await dataSource.query('create table salesmen (user_id int primary key)')
  await dataSource.query(
    `insert into salesmen select distinct owner from orders where owner < ${USERS}`,
  )
}

const userSet = { sql: 'select user_id from salesmen' }
const functions = { work: { routes: ['GET /orders', 'PATCH /orders/:id'], roles: ['*'] } }

// Each shows something that the other hides, so a mixture of the two is a leak under both.
export const FIRST_POLICY = policyOf(
  [allow('orders', 'owner = :user.id', { userSet }), hide('orders', ['client'])],
  { functions },
)
export const SECOND_POLICY = policyOf(
  [allow('orders', 'owner = :user.id and money < 600', { userSet })],
  { functions },
)

const ownOrders = (user) => ORDERS.filter(({ owner }) => owner === user && isSalesman(user))

export const underFirst = (user) => ownOrders(user).map((one) => ({ ...one, client: 'no access' }))
export const underSecond = (user) => ownOrders(user).filter(({ money }) => money < 600)
