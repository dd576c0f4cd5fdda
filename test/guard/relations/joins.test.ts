import { describeEachDatabase } from '../../support/databases'
import { idsOf, useDatabase } from '../../support/guarded'
import { allow, hide, policyOf } from '../../support/rules'

const own = ['orders', 'boxes', 'shelves'].map((table) => allow(table, 'owner = :user.id'))
const follows = {
  items: 'order_id',
  parts: { column: ['site', 'box'], parent: 'boxes' },
  books: { column: 'shelf', parent: 'shelves' },
}
const policy = policyOf(own, { follows })

describeEachDatabase((name) => {
  const [exact, loose] = {
    sqlite: ['text', 'text collate nocase'],
    postgres: ['text', 'text'],
  }[name] ?? ['varchar(9) collate utf8mb4_bin', 'varchar(9) collate utf8mb4_general_ci']
  const site = useDatabase(name, [
    'create table orders (id int primary key, owner int)',
    'create table items (id int primary key, order_id int, qty int, foreign key (order_id) references orders (id))',
    'create table boxes (site int, box int, owner int, primary key (site, box))',
    'create table parts (id int primary key, site int, box int)',
    `create table shelves (code ${exact} primary key, owner int)`,
    `create table books (id int primary key, shelf ${loose})`,
    'create table one (id int primary key)',
    'insert into one values (1)',
    'insert into orders values (1, 1), (2, 2)',
    'insert into items values (1, 1, 1), (2, 2, 0), (3, null, 1)',
    'insert into boxes values (1, 1, 1), (1, 2, 2), (2, 1, 2)',
    'insert into parts values (1, 1, 1), (2, 1, 2), (3, 2, 1)',
    "insert into shelves values ('a', 1), ('A', 2)",
    "insert into books values (1, 'a'), (2, 'A')",
  ])

  test.each([
    'select i.id from orders o join items i on i.order_id = o.id',
    'select i.id from orders o left join items i on o.id = i.order_id and i.qty > 0',
    'select i.id from items i, orders o where i.order_id = o.id',
    'select q.id from (select i.id from orders o join items i on i.order_id = o.id) q',
    'select p.id from boxes b join parts p on p.site = b.site and p.box = b.box',
  ])("the parent's condition is not repeated in: %s", async (sql) => {
    const app = await site.shared(policy)
    expect(idsOf(await app.query(sql))).toEqual([1])
    expect(app.sent.at(-1).match(/owner\W* = /g)).toHaveLength(1)
  })

  test.each([
    'select i.id from items i left join orders o on o.id = i.order_id',
    'select i.id from orders o right join items i on o.id = i.order_id',
    'select i.id from orders o join items i on i.order_id = o.id or i.id > 0',
    'select i.id from orders o join items i on i.id > 0 or i.id > 0 and i.order_id = o.id',
    'select i.id from orders o join items i on i.order_id >= o.id',
    'select i.id from items i join items j on 1 = 1 join orders o on j.order_id = o.id',
    'select i.id from items i left join (items j join orders o on j.order_id = o.id) on j.id = i.id',
    'select i.id from items i join orders o on 1 = 1 left join one on i.order_id = o.id',
    'select i.id from items i join (select 1 as id union select 2) o on i.order_id = o.id',
    'with orders as (select 1 as id union select 2) select i.id from items i join orders o on i.order_id = o.id',
    'select i.id from items i where exists (select 1 from orders o where i.order_id = o.id) or i.id > 0',
    'select data_rbac_parent_1.id from items data_rbac_parent_1',
    'select orders.id from items orders',
    'select i.id from orders o join items i on i.order_id = o.id where 1 / i.qty > 0',
    'select p.id from boxes b join parts p on p.site = b.site',
    'select p.id from boxes b join boxes c on 1 = 1 join parts p on p.site = b.site and p.box = b.site',
    'select b.id from books b join shelves s on b.shelf = s.code',
  ])('no hidden child shows in: %s', async (sql) => {
    expect(idsOf(await (await site.shared(policy)).query(sql))).toEqual([1])
  })

  // An ON sees only the tables of its own join, so there a name can mean the outer query's table.
  const probe = 'select 1 from orders o, items i join one on i.order_id = o.id where i.id = 2'
  test.each([
    `select o.id from (select 2 as id) o where exists (${probe})`,
    `select o.id from (select 2 as id) o where exists (select 1 from one where id = 0 union ${probe})`,
    ...(name === 'mariadb'
      ? []
      : [
          `select o.id from (select 2 as id) o where exists (with c as (${probe}) select 1 from c)`,
        ]),
    `select i.order_id from (select 1 as order_id) i where exists (
      select 1 from items i, orders o join one on i.order_id = o.id where i.id = 2)`,
  ])('nor where a name is used twice: %s', async (sql) => {
    expect(await (await site.shared(policy)).query(sql)).toEqual([])
  })

  test.each([
    ['items', 'order_id', '1'],
    ['orders', 'id', '2'],
  ])('nor where %s.%s reads as a mask', async (table, column, sql) => {
    const masked = hide(table, [column], { mask: { sql } })
    const app = await site.guard(policyOf([...own, masked], { follows }))
    const found = await app.query('select i.id from orders o join items i on i.order_id = o.id')
    expect(idsOf(found)).toEqual(table === 'items' ? [1] : [])
  })
})
