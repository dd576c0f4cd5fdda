// Plain TypeORM again. A write that the policy forbids throws, and its transaction rolls back.
import { In, type EntityManager } from 'typeorm'
import { httpError } from '../shared/http-error'
import { Client, Order, OrderItem, OrderNumber, Product, User, type Status } from './entities'

interface Line {
  readonly productId: number
  readonly crates: number
}

export interface NewOrder {
  readonly client: string
  readonly owner: string
  readonly status?: Status
  readonly items: readonly Line[]
}

export type OrderEdit = Partial<NewOrder> & { readonly revision?: number }

type PricedLine = Line & { readonly price: number }

const sumOf = (lines: readonly PricedLine[]): number =>
  lines.reduce((sum, { crates, price }) => sum + crates * price, 0)

async function priced(manager: EntityManager, lines: readonly Line[]): Promise<PricedLine[]> {
  const products = await manager.findBy(Product, { id: In(lines.map((line) => line.productId)) })
  return lines.map(({ productId, crates }) => {
    const product = products.find(({ id }) => id === productId)
    if (!product) throw httpError(400, 'There is no product {{productId}}.', { productId })
    return { productId, crates, price: product.price }
  })
}

async function clientNamed(manager: EntityManager, name: string): Promise<string> {
  const client = await manager.findOneBy(Client, { name })
  if (!client) throw httpError(400, 'There is no client “{{name}}”.', { name })
  return client.name
}

async function salesmanWithId(manager: EntityManager, id: string): Promise<string> {
  const salesman = await manager.findOneBy(User, { id, position: 'salesman' })
  if (!salesman) throw httpError(400, 'There is no salesman “{{id}}”.', { id })
  return salesman.id
}

async function lockedOrder(manager: EntityManager, id: string): Promise<Order> {
  const hasRowLocks = manager.dataSource.options.type !== 'better-sqlite3'
  const lock = hasRowLocks ? ({ mode: 'pessimistic_write' } as const) : undefined
  const order = await manager.findOne(Order, { where: { id }, lock })
  if (!order) throw httpError(404, 'There is no such order.')
  return order
}

export async function createOrder(manager: EntityManager, input: NewOrder): Promise<Order> {
  const lines = await priced(manager, input.items)
  const today = new Date().toLocaleDateString('sv') // the local date, as YYYY-MM-DD
  const number = await manager.save(manager.create(OrderNumber, { issuedOn: today }))
  const order = manager.create(Order, {
    id: `O${today.replaceAll('-', '')}${String(number.id).padStart(6, '0')}`,
    money: sumOf(lines),
    client: await clientNamed(manager, input.client),
    owner: await salesmanWithId(manager, input.owner),
    status: input.status ?? 'placed',
    placedOn: today,
    revision: 1,
  })
  await manager.insert(Order, order)
  await manager.insert(
    OrderItem,
    lines.map((line) => ({ ...line, orderId: order.id })),
  )
  return order
}

export async function editOrder(
  manager: EntityManager,
  id: string,
  edit: OrderEdit,
): Promise<Order> {
  const order = await lockedOrder(manager, id)
  const { client = order.client, owner = order.owner, revision = order.revision } = edit
  if (revision !== order.revision) {
    throw httpError(409, 'Someone else has changed this order. Open it again.')
  }
  const lines = edit.items && (await priced(manager, edit.items))
  if (lines) order.money = sumOf(lines)
  if (client !== order.client) order.client = await clientNamed(manager, client)
  if (owner !== order.owner) order.owner = await salesmanWithId(manager, owner)
  order.status = edit.status ?? order.status
  order.revision += 1
  await manager.save(order)

  if (lines) {
    await manager.remove(await manager.findBy(OrderItem, { orderId: order.id }))
    await manager.insert(
      OrderItem,
      lines.map((line) => ({ ...line, orderId: order.id })),
    )
  }
  return order
}

export async function deleteOrder(manager: EntityManager, id: string): Promise<void> {
  await manager.remove(await lockedOrder(manager, id))
}
