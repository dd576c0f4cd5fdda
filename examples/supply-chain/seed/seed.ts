import type { EntityManager } from 'typeorm'
import { seedCredentials } from '../../shared/accounts'
import { insertAll } from '../../shared/database'
import { Client, Department, Order, OrderItem, Product, Supplier, User } from '../entities'
import { clients, products, suppliers } from './catalogue'
import { seedOrders } from './orders'
import { departments, users } from './people'

export async function seed(manager: EntityManager, moreOrders: number): Promise<void> {
  const orders = seedOrders(moreOrders)
  await insertAll(manager, Department, departments)
  await insertAll(manager, Supplier, suppliers)
  await insertAll(manager, User, users)
  await insertAll(manager, Client, clients)
  await insertAll(manager, Product, products)
  await insertAll(manager, Order, orders)
  await insertAll(
    manager,
    OrderItem,
    orders.flatMap(({ items }) => items),
  )
  await seedCredentials(manager, users)
}
