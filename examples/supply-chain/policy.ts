import type { Policy } from 'data-rbac'

const myRegionsStaff = `
  with recursive region as (
    select id from departments where id = :user.departmentId
    union
    select departments.id from departments join region on departments.parent_id = region.id
  )
  select users.id from users join region on users.department_id = region.id`

const myProducts = 'select id from products where supplier_id = :user.supplierId'

const writtenByAdmins = {
  functions: ['*'],
  userSet: 'admins',
  effect: 'allow',
  actions: ['create', 'update', 'delete'],
} satisfies Partial<NonNullable<Policy['strategies']>[string]>

/**
 * All of the demo's access rules. They seed the store on the first start; from then on the
 * admin UI edits them. The page shows the `description` of each strategy that applies.
 */
export const policy: Policy = {
  version: 1,

  roles: {
    salesman: { rule: { attribute: 'position', equals: 'salesman' } },
    'regional-lead': { rule: { attribute: 'position', equals: 'regional lead' } },
    manager: { rule: { attribute: 'position', equals: 'manager' } },
    supplier: { rule: { attribute: 'position', equals: 'supplier' } },
    admin: {},
  },

  members: { admin: ['admin'] },

  functions: {
    'list-orders': {
      routes: ['GET /orders', 'GET /orders/:id', 'GET /orders.csv', 'GET /me'],
      roles: ['*'],
    },
    'look-up': {
      routes: ['GET /clients', 'GET /products', 'GET /salesmen'],
      roles: ['salesman', 'regional-lead', 'manager', 'admin'],
    },
    'create-order': { routes: ['POST /orders'], roles: ['salesman'] },
    'edit-order': {
      routes: ['PATCH /orders/:id'],
      roles: ['salesman', 'regional-lead', 'manager'],
    },
    'delete-order': { routes: ['DELETE /orders/:id'], roles: ['salesman'] },
  },

  protectedTables: ['orders', 'clients', 'credentials'],
  follows: { order_items: 'order_id' },
  checkReferences: true,

  userSets: {
    salesmen: { role: 'salesman' },
    'regional-leads': { role: 'regional-lead' },
    managers: { sql: "select id from users where position = 'manager'" },
    suppliers: { role: 'supplier' },
    admins: { role: 'admin' },
  },

  rights: {
    'all-orders': { table: 'orders' },
    'own-orders': { table: 'orders', rows: 'orders.owner = :user.id' },
    'small-orders': { table: 'orders', rows: 'orders.money < 5000' },
    'region-orders': {
      table: 'orders',
      rows: `orders.owner in (${myRegionsStaff})`,
      description: 'the salesman is in their region',
    },
    'supplied-orders': {
      table: 'orders',
      rows: `orders.id in (select order_id from order_items where product_id in (${myProducts}))`,
      columns: ['owner', 'status', 'placed_on', 'revision'],
      description: 'the order has their produce',
    },
    client: { table: 'orders', columns: ['client'] },
    'supplied-items': { table: 'order_items', rows: `order_items.product_id in (${myProducts})` },

    'all-clients': { table: 'clients' },
    'client-phones': { table: 'clients', columns: ['phone'], mask: { keepLast: 4 } },

    'all-users': { table: 'users' },
    'all-departments': { table: 'departments' },
    'all-products': { table: 'products' },
  },

  strategies: {
    'salesmen-own': {
      functions: ['*'],
      userSet: 'salesmen',
      right: 'own-orders',
      effect: 'allow',
      description: 'You see your own orders.',
      message: 'An order of yours can’t go to another salesman.',
    },
    'salesmen-small': {
      // Not on `create-order`: adding items takes the right to update their order, of any size.
      functions: ['list-orders', 'edit-order', 'delete-order'],
      userSet: 'salesmen',
      right: 'small-orders',
      effect: 'restrict',
      actions: ['update', 'delete'],
      description: 'You may edit and delete those under ¥5,000.',
      message: 'A salesman may change an order only while it is under ¥5,000.',
    },
    'salesmen-clients': {
      functions: ['*'],
      userSet: 'salesmen',
      right: 'all-clients',
      effect: 'allow',
      actions: ['read'],
    },

    'leads-region': {
      functions: ['*'],
      userSet: 'regional-leads',
      right: 'region-orders',
      effect: 'allow',
      actions: ['read', 'update'],
      description: 'You see and edit the orders of your department and those below it.',
      message: 'An order must stay with a salesman of your region.',
    },
    'leads-clients': {
      functions: ['*'],
      userSet: 'regional-leads',
      right: 'all-clients',
      effect: 'allow',
      actions: ['read'],
    },
    'leads-no-phones': {
      functions: ['*'],
      userSet: 'regional-leads',
      right: 'client-phones',
      effect: 'deny',
      description: 'Clients’ phone numbers show only their last four digits.',
    },

    'managers-all': {
      functions: ['*'],
      userSet: 'managers',
      right: 'all-orders',
      effect: 'allow',
      actions: ['read', 'update'],
      description: 'You see and edit every order.',
    },
    'managers-no-client': {
      functions: ['*'],
      userSet: 'managers',
      right: 'client',
      effect: 'deny',
      description: 'The client is hidden from you.',
    },

    'suppliers-orders': {
      functions: ['*'],
      userSet: 'suppliers',
      right: 'supplied-orders',
      effect: 'allow',
      actions: ['read'],
      description: 'You see the orders that hold your produce, without their client and amount.',
    },
    'suppliers-items': {
      functions: ['*'],
      userSet: 'suppliers',
      right: 'supplied-items',
      effect: 'restrict',
      description: 'In them you see only your own items.',
    },

    'admins-all': {
      functions: ['*'],
      userSet: 'admins',
      right: 'all-orders',
      effect: 'allow',
      actions: ['read'],
      description: 'You see every order in full, and change none.',
    },
    'admins-clients': {
      functions: ['*'],
      userSet: 'admins',
      right: 'all-clients',
      effect: 'allow',
      actions: ['read'],
    },

    // The rights above read these tables, so whoever wrote them could widen their own access.
    'admins-keep-users': { ...writtenByAdmins, right: 'all-users' },
    'admins-keep-departments': { ...writtenByAdmins, right: 'all-departments' },
    'admins-keep-products': { ...writtenByAdmins, right: 'all-products' },
  },
}
