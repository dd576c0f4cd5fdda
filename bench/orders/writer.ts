import { createDataRbac } from 'data-rbac'
import type { Contender } from '../harness'
import { isGuarded, type ContenderName } from './contenders'
import { prepareByHand } from './prepare-by-hand'
import { Order } from './entities'
import { FUNCTION, ordersPolicy, salesman } from './policy'
import { connect, turnOf, type Site } from './site'

export interface WriterSetup {
  readonly site: Site
  readonly contender: ContenderName
  /** Its place among the contenders, and their number. */
  readonly seat: number
  readonly seats: number
}

export type Write = 'update' | 'checkedUpdate' | 'insert' | 'save' | 'bulkInsert'

/** The process of one contender at writing. Each write returns how many rows it changed. */
export async function start(setup: WriterSetup): Promise<Record<Write, Contender>> {
  const { site, contender, seat, seats } = setup
  const dataSource = await connect(site)
  if (contender === 'handWrittenPrepared') prepareByHand(dataSource)
  const preparedStatements = contender === 'guardedPrepared'
  const rbac =
    isGuarded(contender) &&
    (await createDataRbac({ dataSource, policy: ordersPolicy(), preparedStatements }))
  const orders = dataSource.getRepository(Order)
  let serial = 0
  // MariaDB skips an update that changes nothing, so no value is written twice.
  const note = (): string => `Note ${process.pid} ${serial++}`

  function write(work: (user: number, id: number) => Promise<unknown>): Contender {
    return (turn) => {
      // Each has its own rows, or the second would find the pages that the first has fetched.
      const { user, id } = turnOf(site, turn * seats + seat)
      if (!rbac) return work(user, id)
      return rbac.runAs({ user: salesman(user), function: FUNCTION }, () => work(user, id))
    }
  }
  async function update(owner: number, id: number, values: Partial<Order>): Promise<unknown> {
    return (await orders.update(rbac ? { id } : { id, owner }, values)).affected
  }
  function newOrder(owner: number): Partial<Order> {
    return { owner, customerId: 1, productId: 1, money: 100, client: 'New', note: note() }
  }
  async function insert(owner: number, length: number): Promise<number> {
    const order = newOrder(owner)
    return (await orders.insert(Array.from({ length }, () => ({ ...order })))).identifiers.length
  }

  return {
    update: write((user, id) => update(user, id, { note: note() })),
    checkedUpdate: write((user, id) => update(user, id, { owner: user, note: note() })),
    insert: write((user) => insert(user, 1)),
    save: write(async (user) => Number((await orders.save(newOrder(user))).id > 0)),
    bulkInsert: write((user) => insert(user, 1000)),
  }
}
