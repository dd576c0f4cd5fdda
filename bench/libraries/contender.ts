import { createDataRbac } from 'data-rbac'
import { createPool } from 'mysql2'
import pg from 'pg'
import type { Contender } from '../harness'
import { FUNCTION, MASK, ordersPolicy, salesman } from '../orders/policy'
import { turnOf, type Site } from '../orders/site'
import { requireBesidePrisma, SHOPS, type Filter, type Order, type Pools } from './shops'

export interface ContenderSetup {
  readonly site: Site
  readonly library: keyof typeof SHOPS
  readonly isGuarded: boolean
}

export type Work = 'page' | 'lookup' | 'update'

function poolsFor({ site, library }: ContenderSetup): Pools {
  const { type, url } = site.options as { type: string; url: string }
  if (type !== 'postgres') return { mysql: createPool(url) }
  const { Pool } = library === 'Prisma' ? (requireBesidePrisma('pg') as typeof pg) : pg
  return { pg: new Pool({ connectionString: url }) }
}

function maskByHand(orders: Order[]): Order[] {
  for (const order of orders) order.client = MASK
  return orders
}

/** The process of one library, with data-rbac or with a filter and a mask written by hand. */
export async function start(setup: ContenderSetup): Promise<Record<Work, Contender>> {
  const { site, library, isGuarded } = setup
  const pools = poolsFor(setup)
  const pool = pools.pg ?? pools.mysql
  const rbac = isGuarded ? await createDataRbac({ pool, policy: ordersPolicy() }) : undefined
  const shop = await SHOPS[library](pools, rbac)
  let serial = 0

  function run(turn: number, byId: boolean, work: (filter: Filter) => unknown): unknown {
    const { user, id } = turnOf(site, turn)
    const filter = byId ? { id } : {}
    if (!rbac) return work({ ...filter, owner: user })
    return rbac.runAs({ user: salesman(user), function: FUNCTION }, () => work(filter))
  }
  const read = (filter: Filter) => (rbac ? shop.read(filter) : shop.read(filter).then(maskByHand))
  // MariaDB skips an update that changes nothing, so no value is written twice.
  const update = (filter: Filter) => shop.update(filter, `Note ${process.pid} ${serial++}`)

  return {
    page: (turn) => run(turn, false, read),
    lookup: (turn) => run(turn, true, read),
    // Each has its own rows, or the second would find the pages that the first has fetched.
    update: (turn) => run(turn * 2 + Number(isGuarded), true, update),
  }
}
