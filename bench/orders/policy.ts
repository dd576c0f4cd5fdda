import type { Policy } from 'data-rbac'

type UserSet = NonNullable<Policy['userSets']>[string]

export const MASK = 'no access'
export const FUNCTION = 'orders'

export const SALESMEN_BY_ROLE = { role: 'salesman' }
export const SALESMEN_BY_SQL = { sql: "select user_id from positions where title = 'salesman'" }

export const salesman = (id: number) => ({ id, roles: ['salesman'] })

/** A salesman has his own orders, and may not read their `client`. */
export function ordersPolicy(salesmen: UserSet = SALESMEN_BY_ROLE, routes?: string[]): Policy {
  const forSalesmen = { functions: [FUNCTION], userSet: 'salesmen' }
  return {
    version: 1,
    roles: { salesman: {} },
    functions: { [FUNCTION]: { roles: ['salesman'], ...(routes && { routes }) } },
    userSets: { salesmen },
    rights: {
      own: { table: 'orders', rows: 'orders.owner = :user.id' },
      client: { table: 'orders', columns: ['client'] },
    },
    strategies: {
      own: { ...forSalesmen, right: 'own', effect: 'allow' },
      'no-client': { ...forSalesmen, right: 'client', effect: 'deny', actions: ['read'] },
    },
  }
}
