/** The ways to say that the user may read half of the orders. */
export const RIGHTS = {
  plain: (order: string, user: string) => `${order}.team = ${user}`,
  subquery: (order: string, user: string) =>
    `${order}.team in (select m.team from members m where m.who = ${user})`,
}

export const USER = 1

interface Statement {
  readonly sql: string
  /** The same as its author would guard it, given the right's condition on `o`, and the parameter `:user`. */
  byHand(right: string): string
}

const filtered = (sql: string, tail = ''): Statement => ({
  sql: `${sql}${tail}`,
  byHand: (right) => `${sql} and ${right}${tail}`,
})

export const STATEMENTS: Readonly<Record<string, Statement>> = {
  'a page, with a product': filtered(
    'select id from orders o where money * 2 > 10',
    ' order by id limit 20',
  ),
  'a join, with a division': filtered(
    'select o.id from items i join orders o on o.id = i.order_id where i.id = 4002 and o.money / 2 > 1',
  ),
  'a CTE that rounds': {
    sql: 'with r as (select id, round(money / 7.0) as m from orders) select m from r where id = 4002',
    byHand: (right) =>
      `with r as (select id, round(money / 7.0) as m from orders o where ${right}) select m from r where id = 4002`,
  },
  'a key that is a sum': filtered('select id from orders o where id = 4001 + 1'),
  'a key and a remainder': filtered('select id from orders o where 4002 = id and money % 2 = 0'),
  'a correlated sum': filtered(
    'select i.id from items i where i.id < 40 and i.qty < (select 0.5 * sum(o.money) from orders o where o.id = i.order_id',
    ')',
  ),
  'a partly masked column': {
    sql: "select id from orders where phone = 'p4002'",
    byHand: (right) =>
      `select id from orders o where phone = 'p4002' and owner = :user and ${right}`,
  },
}
