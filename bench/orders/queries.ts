import type { EntityManager } from 'typeorm'
import { Order } from './entities'
import { MASK } from './policy'

export const READS = {
  page: 'page of 20',
  lookup: 'key lookup',
  join: 'three-table join',
  count: 'count',
} as const

export type Read = keyof typeof READS
export const READ_NAMES = Object.keys(READS) as Read[]

/** Only `lookup` takes an id. */
export type Reads = Record<Read, (user: number, id: number) => Promise<unknown>>

/** The queries of a handler. With an `owner` they carry the hand-written WHERE. */
function queries(manager: EntityManager, owner?: number) {
  const where = owner === undefined ? {} : { owner }
  return {
    page: () => manager.find(Order, { where, order: { id: 'DESC' }, take: 20 }),
    lookup: (id: number) => manager.findOneBy(Order, { id, ...where }),
    join: () =>
      manager
        .createQueryBuilder(Order, 'o')
        .innerJoinAndSelect('o.customer', 'customer')
        .innerJoinAndSelect('o.product', 'product')
        .where(where)
        .orderBy('o.id', 'DESC')
        .limit(20)
        .getMany(),
    count: () => manager.count(Order, { where }),
  }
}

/** Builds each of the reads from its name. */
export const eachRead = <Value>(build: (read: Read) => Value): Record<Read, Value> =>
  Object.fromEntries(READ_NAMES.map((read) => [read, build(read)])) as Record<Read, Value>

/** Writes the mask over `client`, in an order or a list of them. */
export function maskByHand(result: unknown): unknown {
  if (Array.isArray(result)) for (const order of result as Order[]) order.client = MASK
  else if (result && typeof result === 'object') (result as Order).client = MASK
  return result
}

export const unfilteredReads = (manager: EntityManager): Reads =>
  eachRead((read) => (_user, id) => queries(manager)[read](id))

export const handWrittenReads = (manager: EntityManager): Reads =>
  eachRead((read) => async (user, id) => maskByHand(await queries(manager, user)[read](id)))
