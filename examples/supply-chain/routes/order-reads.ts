import type { FastifyInstance } from 'fastify'
import type { DataSource } from 'typeorm'
import { httpError } from '../../shared/http-error'
import { object, text } from '../../shared/schemas'
import { Client, Order, OrderItem, User } from '../entities'
import { filterSchema, sortedOrders, totalsOf, type OrderFilter } from '../order-queries'

export const orderParams = object({ id: text(40) })

const listSchema = filterSchema({
  page: { type: 'integer', minimum: 1, maximum: 1_000_000, default: 1 },
  pageSize: { type: 'integer', minimum: 1, maximum: 500, default: 10 },
})

export async function orderReadRoutes(
  app: FastifyInstance,
  { dataSource }: { dataSource: DataSource },
): Promise<void> {
  const { manager } = dataSource

  app.get<{ Querystring: OrderFilter & { page: number; pageSize: number } }>(
    '/orders',
    { schema: { querystring: listSchema } },
    async ({ query, dataRbac }) => {
      const { pageSize } = query
      const totals = await totalsOf(dataSource, query)
      const page = Math.min(query.page, Math.ceil(totals.orders / pageSize) || 1)
      const orders = await sortedOrders(dataSource, query)
        .leftJoinAndMapOne('o.salesman', User, 'salesman', 'salesman.id = o.owner')
        .select(['o', 'salesman.id', 'salesman.name'])
        .offset((page - 1) * pageSize)
        .limit(pageSize)
        .getMany()

      // Only for drawing the page: the guard enforces these whether or not the page asks.
      const ids = orders.map(({ id }) => id)
      const editable = await dataRbac.can('update', Order, ids, { function: 'edit-order' })
      const deletable = await dataRbac.can('delete', Order, ids, { function: 'delete-order' })
      const masked = dataRbac.maskedColumns(Order)
      return { orders, totals, page, pageSize, editable, deletable, masked }
    },
  )

  app.get<{ Params: { id: string } }>(
    '/orders/:id',
    { schema: { params: orderParams } },
    async ({ params: { id }, dataRbac }) => {
      const order = await manager
        .createQueryBuilder(Order, 'o')
        .leftJoinAndMapOne('o.salesman', User, 'salesman', 'salesman.id = o.owner')
        .leftJoinAndMapOne('o.contact', Client, 'contact', 'contact.name = o.client')
        .select(['o', 'salesman.id', 'salesman.name', 'contact'])
        .where({ id })
        .getOne()
      if (!order) throw httpError(404, 'There is no such order.')
      const items = await manager.find(OrderItem, {
        where: { orderId: id },
        relations: { product: { supplier: true } },
        order: { id: 'ASC' },
      })
      const masked = {
        order: dataRbac.maskedColumns(Order),
        contact: dataRbac.maskedColumns(Client),
        item: dataRbac.maskedColumns(OrderItem),
      }
      return { ...order, items, masked }
    },
  )
}
