import { columnsOf } from './data'

/** Each has the columns of the table that it is `like`, and only values that those hold there. */
export const VIEWS = {
  rich_orders: { like: 'orders', query: 'select * from orders where money > 10 or client is null' },
  owned_orders: {
    like: 'orders',
    query:
      'select o.* from rich_orders o where exists (select 1 from people p where p.id = o.owner)',
  },
  ordered_items: {
    like: 'items',
    query: `select i.order_id, i.line, o.client, i.qty
      from items i left join orders o on o.id = i.order_id`,
  },
  last_members: {
    like: 'teams',
    query: 'select lead_id, max(member_id) from teams group by lead_id',
  },
  twice_people: {
    like: 'people',
    query: 'select * from people union all select * from people where boss > 2',
  },
}

export const CREATE_VIEWS = Object.entries(VIEWS).map(
  ([name, { like, query }]) => `create view ${name} (${columnsOf(like)}) as ${query}`,
)
