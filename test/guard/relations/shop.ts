import { EntitySchema } from 'typeorm'
import { runAll, useDatabase } from '../../support/guarded'

const int = { type: 'int', nullable: true }
const text = { type: 'varchar', length: 20, nullable: true }
const toOne = (target, name, more) => ({
  type: 'many-to-one',
  target,
  joinColumn: { name },
  ...more,
})
const entity = (name, columns, relations) => (id) =>
  new EntitySchema({ name, columns: { id, ...columns }, relations })

const entities = [
  entity(
    'orders',
    { owner: int, state: text },
    {
      items: { type: 'one-to-many', target: 'items', inverseSide: 'order', cascade: true },
      tags: {
        type: 'many-to-many',
        target: 'tags',
        joinTable: {
          name: 'order_tags',
          joinColumn: { name: 'order_id' },
          inverseJoinColumn: { name: 'tag_id' },
        },
      },
    },
  ),
  entity(
    'items',
    { sku: text },
    {
      order: toOne('orders', 'order_id', { inverseSide: 'items' }),
      remarks: { type: 'one-to-many', target: 'remarks', inverseSide: 'item', cascade: true },
    },
  ),
  entity(
    'remarks',
    { body: text, gone: { type: Date, nullable: true, deleteDate: true } },
    { item: toOne('items', 'item_id', { inverseSide: 'remarks', orphanedRowAction: 'delete' }) },
  ),
  entity('tags', { owner: int }),
  entity('projects', { tenant_id: int, title: text }),
  entity(
    'tasks',
    { tenant_id: int, title: text },
    { project: toOne('projects', 'project_id'), above: toOne('tasks', 'above_id') },
  ),
]

// The ids stay clear of those that the database generates.
const ROWS = {
  orders: "(id, owner, state) values (101, 1, 'open'), (102, 2, 'open'), (103, 3, 'shown')",
  items:
    "(id, sku, order_id) values (101, 'a', 101), (102, 'b', 102), (103, 'c', 103), (104, 'd', null)",
  remarks: "(id, body, item_id) values (101, 'x', 101), (102, 'y', 102), (103, 'z', 103)",
  tags: '(id, owner) values (101, 1), (102, 2), (103, 1)',
  order_tags: '(order_id, tag_id) values (101, 101), (101, 102), (102, 101)',
  projects: "(id, tenant_id, title) values (101, 1, 'ours'), (102, 2, 'theirs')",
  tasks: "(id, tenant_id, title, project_id) values (101, 1, 'ours', 101), (102, 2, 'theirs', 102)",
}

/** Orders with items, remarks and tags, and two tenants' projects with tasks. Each test starts afresh. */
export function useShop(name) {
  // On PostgreSQL, TypeORM leaves a serial key out of an upsert.
  const id = { type: 'int', primary: true, generated: name === 'postgres' ? 'identity' : true }
  const site = useDatabase(name, [], { entities: entities.map((withKey) => withKey(id)) })
  beforeEach(() =>
    site.bare.transaction((manager) =>
      runAll(manager, [
        'update tasks set above_id = null',
        ...Object.keys(ROWS)
          .reverse()
          .map((table) => `delete from ${table}`),
        ...Object.entries(ROWS).map(([table, rows]) => `insert into ${table} ${rows}`),
      ]),
    ),
  )
  return Object.assign(site, {
    /** The stored values, row by row. */
    stored: async (sql) => (await site.bare.query(sql)).map(Object.values),
    /** Gives the function that runs `work(manager)` for a user. */
    async open(policy, user = 1, options = {}) {
      const app = await site.shared(policy, options)
      const run = (work) => app.as(user, () => work(app.dataSource.manager))
      return Object.assign(run, { sent: app.sent })
    },
  })
}

export const failureOf = (attempt) =>
  attempt.then(
    () => 'it succeeded',
    ({ code, message }) => ({ code, message }),
  )
