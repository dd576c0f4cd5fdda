import { createDataRbac } from 'data-rbac'
import type { Contender } from '../harness'
import { Order } from './entities'
import { FUNCTION, ordersPolicy, salesman } from './policy'
import { connect, turnOf, type Site } from './site'

export interface WriterSetup {
  readonly site: Site
  readonly isGuarded: boolean
}

export type Write = 'update' | 'checkedUpdate' | 'insert' | 'bulkInsert'

/** The process of one contender at writing. Each write returns how many rows it changed. */
export async function start({ site, isGuarded }: WriterSetup): Promise<Record<Write, Contender>> {
  const dataSource = await connect(site)
  const rbac = isGuarded && (await createDataRbac({ dataSource, policy: ordersPolicy() }))
  const orders = dataSource.getRepository(Order)
  let serial = 0
  // MariaDB skips an update that changes nothing, so no value is written twice.
  const note = (): string => `Note ${process.pid} ${serial++}`

  function write(work: (user: number, id: number) => Promise<unknown>): Contender {
    return (turn) => {
      // Each has its own rows, or the second would find the pages that the first has fetched.
      const { user, id } = turnOf(site, turn * 2 + Number(isGuarded))
      if (!rbac) return work(user, id)
      return rbac.runAs({ user: salesman(user), function: FUNCTION }, () => work(user, id))
    }
  }
  async function update(owner: number, id: number, values: Partial<Order>): Promise<unknown> {
    return (await orders.update(isGuarded ? { id } : { id, owner }, values)).affected
  }
  async function insert(owner: number, length: number): Promise<number> {
    const order = { owner, customerId: 1, productId: 1, money: 100, client: 'New', note: note() }
    return (await orders.insert(Array.from({ length }, () => ({ ...order })))).identifiers.length
  }

  return {
    update: write((user, id) => update(user, id, { note: note() })),
    checkedUpdate: write((user, id) => update(user, id, { owner: user, note: note() })),
    insert: write((user) => insert(user, 1)),
    bulkInsert: write((user) => insert(user, 1000)),
  }
}
