// Plain TypeORM: nothing here knows who is asking.
import type { DataSource, SelectQueryBuilder } from 'typeorm'
import { object, text } from '../shared/schemas'
import { holdsSearch, searchParameter } from '../shared/search'
import { Order, OrderItem, Product, STATUSES, User, type Status } from './entities'

const SORTS = ['id', 'placedOn', 'client', 'owner', 'status', 'money'] as const

export interface OrderFilter {
  readonly search: string
  readonly status?: Status
  readonly sort: (typeof SORTS)[number]
  readonly direction: 'asc' | 'desc'
}

export const filterSchema = (more: Record<string, object> = {}): object =>
  object({
    search: { ...text(100, 0), default: '' },
    status: { enum: STATUSES },
    sort: { enum: SORTS, default: 'id' },
    direction: { enum: ['asc', 'desc'], default: 'asc' },
    ...more,
  })

export interface Totals {
  readonly orders: number
  /** Null where there is no amount to add up. */
  readonly money: number | null
  readonly average: number | null
  readonly crates: number
}

function matching(
  dataSource: DataSource,
  { search, status }: OrderFilter,
): SelectQueryBuilder<Order> {
  const query = dataSource.createQueryBuilder(Order, 'o')
  if (status) query.andWhere({ status })
  if (!search.trim()) return query

  const withProduct = dataSource
    .createQueryBuilder(OrderItem, 'line')
    .select('line.orderId')
    .innerJoin(Product, 'product', 'product.id = line.productId')
    .where(holdsSearch('product.name'))
  const named = dataSource
    .createQueryBuilder(User, 'person')
    .select('person.id')
    .where(holdsSearch('person.name'))
  const anyOf = [
    ...['o.id', 'o.client', 'o.owner'].map(holdsSearch),
    `o.owner in (${named.getQuery()})`,
    `o.id in (${withProduct.getQuery()})`,
  ]
  return query.andWhere(`(${anyOf.join(' or ')})`, searchParameter(search))
}

export function sortedOrders(
  dataSource: DataSource,
  filter: OrderFilter,
): SelectQueryBuilder<Order> {
  const direction = filter.direction === 'asc' ? 'ASC' : 'DESC'
  const query = matching(dataSource, filter).orderBy(`o.${filter.sort}`, direction)
  return filter.sort === 'id' ? query : query.addOrderBy('o.id', 'ASC')
}

type Sums<Name extends string> = Partial<Record<Name, string | number | null>>

export async function totalsOf(dataSource: DataSource, filter: OrderFilter): Promise<Totals> {
  const orders = await matching(dataSource, filter)
    .select('count(*)', 'count')
    .addSelect('sum(o.money)', 'money')
    .addSelect('avg(o.money)', 'average')
    .getRawOne<Sums<'count' | 'money' | 'average'>>()
  const items = await matching(dataSource, filter)
    .innerJoin(OrderItem, 'item', 'item.orderId = o.id')
    .select('sum(item.crates)', 'crates')
    .getRawOne<Sums<'crates'>>()
  const { count, money = null, average = null } = orders ?? {}
  return {
    orders: Number(count),
    money: money === null ? null : Number(money),
    average: average === null ? null : Math.round(Number(average)),
    crates: Number(items?.crates),
  }
}
