import type { DataSource } from 'typeorm'

export const USERS = 1000

/** User 1 owns the orders 1, 1001, 2001 and so on, so that no user's rows lie together. */
export const orderOf = (user: number, nth: number): number => nth * USERS + user

/** Creates the tables of `entities`, and gives each of the users `ordersEach` orders, up to 1,000. */
export async function seedOrders(dataSource: DataSource, ordersEach: number): Promise<void> {
  const { type } = dataSource.options
  const isMysql = type === 'mariadb' || type === 'mysql'
  const label = (word: string, number: string): string =>
    isMysql ? `concat('${word} ', ${number})` : `'${word} ' || (${number})`
  const users = Array.from({ length: USERS }, (_, index) => `(${index + 1}, 'salesman')`)
  const [nth, user] = ['a.user_id', 'b.user_id']

  await dataSource.synchronize()
  for (const statement of [
    `insert into positions (user_id, title) values ${users.join()}`,
    `insert into customers (id, name) select user_id, ${label('Customer', 'user_id')} from positions`,
    `insert into products (id, name) select user_id, ${label('Product', 'user_id')} from positions`,
    `insert into orders (owner, customer_id, product_id, money, client, note)
     select ${user}, (${nth} * 7 + ${user}) % ${USERS} + 1, (${nth} * 13 + ${user}) % ${USERS} + 1,
       (${nth} * 131 + ${user} * 17) % 10000, ${label('Client', `${nth} + ${user}`)}, 'No remarks'
     from positions a cross join positions b where ${nth} <= ${ordersEach} order by ${nth}, ${user}`,
    isMysql ? 'analyze table orders, customers, products, positions' : 'analyze',
    ...(type === 'postgres' ? ['vacuum'] : []),
  ]) {
    await dataSource.query(statement)
  }
}
