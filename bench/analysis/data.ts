import type { User } from 'data-rbac'
import type { DataSource } from 'typeorm'

const COLUMNS = `id integer primary key, owner integer not null, approver integer not null,
  region integer not null, money integer, status varchar(10) not null, client varchar(20)`

/** The conflicts in the data: the allow, the deny and the one row that is in both. */
export const PLANTED = [
  ['approved', 'no-frozen', 99_999],
  ['own', 'no-frozen', 99_999],
  ['regional', 'no-frozen', 99_999],
]

/** `orders` with so many rows, a multiple of 100,000, and empty tables of the same columns. */
export async function createTables(
  dataSource: DataSource,
  tables: number,
  rows: number,
): Promise<void> {
  for (let n = 0; n < tables; n++) await dataSource.query(`create table orders_${n} (${COLUMNS})`)
  await dataSource.query(`create table orders (${COLUMNS})`)
  await dataSource.query('create table counter (n integer primary key)')
  await dataSource.query(`insert into counter values (${[...Array(1000).keys()].join('), (')})`)
  await dataSource.query(`
    insert into orders
    select id, id % 10000, id * 7 % 10000, id % 50, id % 9000, 'open', 'client'
    from (select a.n * 1000 + b.n as id from counter a, counter b where a.n < ${rows / 1000}) ids
    order by id`)
  await dataSource.query(`update orders set status = 'frozen' where id = 99999`)
  // Large orders exist, but belong to no user.
  await dataSource.query(
    'update orders set money = 9500, owner = -1, approver = -1, region = -1 where id % 1000 = 500',
  )
  await dataSource.query('create index orders_owner on orders (owner)')
  await dataSource.query(`analyze ${dataSource.options.type === 'mariadb' ? 'table ' : ''}orders`)
}

/** Each is in both the allows' set and the denies', so none can be left out of a query. */
export function usersOf(count: number): (User & Record<string, unknown>)[] {
  return Array.from({ length: count }, (_, id) => ({
    id,
    roles: ['salesman'],
    years: 1,
    regions: [id % 50, (id + 1) % 50],
  }))
}
