import type { Policy } from 'data-rbac'

export const policy: Policy = {
  version: 1,
  roles: { salesman: {} },
  members: { ann: ['salesman'], bob: ['salesman'] },
  functions: { orders: { routes: ['GET /orders', 'POST /orders'], roles: ['salesman'] } },
  protectedTables: ['orders'],
  userSets: { salesmen: { role: 'salesman' } },
  rights: { own: { table: 'orders', rows: 'owner = :user.id' } },
  strategies: { own: { functions: ['*'], userSet: 'salesmen', right: 'own', effect: 'allow' } },
}
