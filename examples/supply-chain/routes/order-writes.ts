import type { FastifyInstance } from 'fastify'
import type { DataSource } from 'typeorm'
import { object, text } from '../../shared/schemas'
import { STATUSES } from '../entities'
import {
  createOrder,
  deleteOrder,
  editOrder,
  type NewOrder,
  type OrderEdit,
} from '../order-changes'
import { orderParams as params } from './order-reads'

const upTo = (maximum: number): object => ({ type: 'integer', minimum: 1, maximum })

const line = object({ productId: upTo(1_000_000), crates: upTo(10_000) }, ['productId', 'crates'])
const fields = {
  client: text(80),
  owner: text(64),
  status: { enum: STATUSES },
  items: { type: 'array', items: line, minItems: 1, maxItems: 50 },
}

export async function orderWriteRoutes(
  app: FastifyInstance,
  { dataSource }: { dataSource: DataSource },
): Promise<void> {
  app.post<{ Body: Omit<NewOrder, 'owner'> & { owner?: string } }>(
    '/orders',
    { schema: { body: object(fields, ['client', 'items']) } },
    async ({ body, accountId }, reply) => {
      const order = await dataSource.transaction((manager) =>
        createOrder(manager, { owner: accountId, ...body }),
      )
      return reply.code(201).send(order)
    },
  )

  app.patch<{ Params: { id: string }; Body: OrderEdit }>(
    '/orders/:id',
    { schema: { params, body: object({ ...fields, revision: { type: 'integer' } }) } },
    ({ params, body }) => dataSource.transaction((manager) => editOrder(manager, params.id, body)),
  )

  app.delete<{ Params: { id: string } }>(
    '/orders/:id',
    { schema: { params } },
    async ({ params }, reply) => {
      await dataSource.transaction((manager) => deleteOrder(manager, params.id))
      return reply.code(204).send()
    },
  )
}
