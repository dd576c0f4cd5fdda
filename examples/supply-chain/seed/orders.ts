import { seededRandom } from '../../shared/random'
import type { Order, OrderItem, Status } from '../entities'
import { clients, products } from './catalogue'

export type SeedOrder = Order & { items: Omit<OrderItem, 'id' | 'product'>[] }

function order(
  id: string,
  client: string,
  owner: string,
  cratesByProduct: Record<string, number>,
  status: Status = 'delivered',
): SeedOrder {
  const items = products.flatMap(({ id: productId, name, price }) => {
    const crates = cratesByProduct[name]
    return crates ? [{ orderId: id, productId, crates, price }] : []
  })
  const money = items.reduce((sum, { crates, price }) => sum + crates * price, 0)
  const placedOn = `${id.slice(1, 5)}-${id.slice(5, 7)}-${id.slice(7, 9)}`
  return { id, money, client, owner, status, placedOn, revision: 1, items }
}

const firstSeven = [
  order('O20120921000001', '沃尔玛超市', 'ywy1', { Tomatoes: 25, 'Fuji apples': 20 }),
  order('O20120930000002', '物美超市', 'ywy1', { Cucumbers: 20, Potatoes: 50 }),
  order('O20121030000003', '沃尔玛超市', 'ywy1', { Tomatoes: 30, Cherries: 12 }, 'shipped'),
  order('O20121115000003', '京客隆超市', 'ywy2', { Tomatoes: 30, 'Napa cabbage': 40 }),
  order('O20121116000004', '蔬菜批发市场', 'ywy2', { Cucumbers: 60, Potatoes: 100 }),
  order('O20121130000006', '北京饭店', 'ywy2', { Cherries: 10, Shiitake: 15 }, 'shipped'),
  order(
    'O20121220000012',
    '京客隆超市',
    'ywy2',
    { Tomatoes: 22, 'Fuji apples': 32, Pears: 20 },
    'placed',
  ),
]

const citiesBySalesman = {
  ywy3: 'Beijing',
  ywy4: 'Tianjin',
  ywy5: 'Shanghai',
  ywy6: 'Shanghai',
  ywy7: 'Hangzhou',
}

/** Seven fixed orders of ywy1 and ywy2, then `more` of the other salesmen, through 2013. */
export function seedOrders(more: number): SeedOrder[] {
  const random = seededRandom(2013)
  const others = Array.from({ length: more }, (_, index) => {
    const day = new Date(Date.UTC(2013, 0, 1 + Math.floor((index * 365) / more)))
    const date = day.toISOString().slice(0, 10).replaceAll('-', '')
    const [owner, city] = random.pick(Object.entries(citiesBySalesman))
    const client = random.pick(clients.filter((client) => client.city === city))
    const crates = random
      .sample(products, random.between(1, 4))
      .map(({ name }) => [name, random.between(4, 40)])
    const status = random.pick<Status>(['placed', 'shipped', 'delivered', 'delivered'])
    const id = `O${date}${String(index + 13).padStart(6, '0')}`
    return order(id, client.name, owner, Object.fromEntries(crates), status)
  })
  return [...firstSeven, ...others]
}
