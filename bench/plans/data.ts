import type { Policy } from 'data-rbac'
import type { DataSource } from 'typeorm'
import { RIGHTS } from './statements'

export const FUNCTION = 'work'

/** Makes `thousands` of orders with an item each. User 1 may read the even ones, and owns half of those. */
export async function seed(dataSource: DataSource, thousands: number): Promise<void> {
  const { type } = dataSource.options
  const isMysql = type === 'mariadb' || type === 'mysql'
  const members = Array.from({ length: 1000 }, (_, index) => `(${index + 1}, ${(index % 2) + 1})`)
  const phone = isMysql ? "concat('p', n)" : "'p' || n"
  for (const statement of [
    'create table members (who int, team int, primary key (who, team))',
    'create table orders (id int primary key, team int not null, owner int not null, money int, phone varchar(20))',
    'create table items (id int primary key, order_id int, qty int)',
    `insert into members values ${members.join()}`,
    `insert into orders select n, n % 2 + 1, (n + 2) % 4 + 1, n % 1000 + 4, ${phone}
     from (select (a.who - 1) * 1000 + b.who as n from members a, members b where a.who <= ${thousands}) numbers
     order by n`,
    'insert into items select id, id, id % 7 from orders',
    'create index orders_by_phone on orders (phone)',
    'create index items_by_order on items (order_id)',
    isMysql ? 'analyze table members, orders, items' : 'analyze',
    ...(type === 'postgres' ? ['vacuum'] : []),
  ]) {
    await dataSource.query(statement)
  }
}

export function policyWith(right: keyof typeof RIGHTS): Policy {
  const everyone = { functions: [FUNCTION], userSet: 'all' }
  return {
    version: 1,
    functions: { [FUNCTION]: { roles: ['*'] } },
    userSets: { all: { role: '*' } },
    rights: {
      team: { table: 'orders', rows: RIGHTS[right]('orders', ':user.id') },
      phones: { table: 'orders', rows: 'orders.owner <> :user.id', columns: ['phone'] },
    },
    strategies: {
      team: { ...everyone, effect: 'allow', right: 'team' },
      phones: { ...everyone, effect: 'deny', right: 'phones' },
    },
  }
}
