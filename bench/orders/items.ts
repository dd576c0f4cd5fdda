import { createDataRbac } from 'data-rbac'
import { Column, DataSource, Entity, Index, PrimaryGeneratedColumn } from 'typeorm'
import type { Contender } from '../harness'
import { entities, Order } from './entities'
import { FUNCTION, ordersPolicy, salesman } from './policy'
import { maskByHand } from './queries'
import { USERS } from './seed'
import { turnOf, type Site } from './site'

@Entity('items')
class Item {
  @PrimaryGeneratedColumn()
  id!: number

  @Index()
  @Column('int', { name: 'order_id' })
  orderId!: number

  @Column('int')
  crates!: number
}

export const ITEM_READS = {
  child: 'an item by its key',
  parent: 'an order joined to its items',
  parents: '20 orders joined to their items',
} as const

export interface ItemsSetup {
  readonly site: Site
  readonly isGuarded: boolean
}

const ITEMS_EACH = 3

const connect = ({ options }: Site): Promise<DataSource> =>
  new DataSource({ ...options, entities: [...entities, Item] }).initialize()

/** The first item of each order has the order's id. */
export async function seedItems(site: Site): Promise<void> {
  const dataSource = await connect(site)
  const { type } = dataSource.options
  try {
    await dataSource.synchronize()
    for (let nth = 1; nth <= ITEMS_EACH; nth++)
      await dataSource.query(
        `insert into items (id, order_id, crates)
         select id + ${(nth - 1) * site.ordersEach * USERS}, id, ${nth} from orders order by id`,
      )
    await dataSource.query(
      type === 'mariadb' || type === 'mysql' ? 'analyze table items' : 'analyze',
    )
  } finally {
    await dataSource.destroy()
  }
}

/** With an `owner`, the queries carry the hand-written condition. */
function queries({ manager }: DataSource, owner?: number) {
  const withItems = (ids: number[]) => {
    const query = manager
      .createQueryBuilder(Order, 'o')
      .innerJoinAndMapMany('o.items', Item, 'item', 'item.order_id = o.id')
      .whereInIds(ids)
      .orderBy('item.id')
    return (owner === undefined ? query : query.andWhere({ owner })).getMany()
  }
  return {
    child(id: number) {
      const query = manager.createQueryBuilder(Item, 'item').where({ id })
      if (owner !== undefined)
        query.innerJoin(Order, 'o', 'o.id = item.order_id and o.owner = :owner', { owner })
      return query.getOne()
    },
    parent: (id: number) => withItems([id]),
    parents: (id: number) =>
      withItems(Array.from({ length: 20 }, (_, nth) => ((id - 1) % USERS) + 1 + nth * USERS)),
  }
}

/** The process of one contender at reading items, which follow their order. */
export async function start({ site, isGuarded }: ItemsSetup): Promise<Record<string, Contender>> {
  const dataSource = await connect(site)
  const follows = { items: { column: 'order_id', parent: 'orders' } }
  const rbac =
    isGuarded && (await createDataRbac({ dataSource, policy: { ...ordersPolicy(), follows } }))
  const contender =
    (read: keyof typeof ITEM_READS): Contender =>
    async (turn) => {
      const { user, id } = turnOf(site, turn)
      if (rbac) {
        const caller = { user: salesman(user), function: FUNCTION }
        return rbac.runAs(caller, (): Promise<unknown> => queries(dataSource)[read](id))
      }
      const found = await queries(dataSource, user)[read](id)
      return read === 'child' ? found : maskByHand(found)
    }
  return { child: contender('child'), parent: contender('parent'), parents: contender('parents') }
}
