import type { Client, Product, Supplier } from '../entities'

export const suppliers: Supplier[] = [
  { id: 1, name: 'Shouguang Greenhouses' },
  { id: 2, name: 'Yantai Orchards' },
  { id: 3, name: 'Zhangbei Highland Farms' },
  { id: 4, name: 'Yunnan Mountain Produce' },
]

export const products: Omit<Product, 'supplier'>[] = [
  { id: 1, name: 'Tomatoes', price: 100, supplierId: 1 },
  { id: 2, name: 'Cucumbers', price: 50, supplierId: 1 },
  { id: 3, name: 'Bell peppers', price: 85, supplierId: 1 },
  { id: 4, name: 'Fuji apples', price: 125, supplierId: 2 },
  { id: 5, name: 'Pears', price: 90, supplierId: 2 },
  { id: 6, name: 'Cherries', price: 250, supplierId: 2 },
  { id: 7, name: 'Potatoes', price: 40, supplierId: 3 },
  { id: 8, name: 'Napa cabbage', price: 25, supplierId: 3 },
  { id: 9, name: 'Carrots', price: 36, supplierId: 3 },
  { id: 10, name: 'Shiitake', price: 200, supplierId: 4 },
  { id: 11, name: 'Snow peas', price: 118, supplierId: 4 },
  { id: 12, name: 'Ginger', price: 72, supplierId: 4 },
]

/** The phone numbers are made up. */
export const clients: Client[] = [
  { id: 1, name: '沃尔玛超市', city: 'Beijing', phone: '01055500131' },
  { id: 2, name: '物美超市', city: 'Beijing', phone: '01055500148' },
  { id: 3, name: '京客隆超市', city: 'Beijing', phone: '01055500152' },
  { id: 4, name: '蔬菜批发市场', city: 'Beijing', phone: '01055500167' },
  { id: 5, name: '北京饭店', city: 'Beijing', phone: '01055500173' },
  { id: 6, name: 'Haihe Fresh Market', city: 'Tianjin', phone: '02255500119' },
  { id: 7, name: 'Golden Wok Restaurants', city: 'Tianjin', phone: '02255500126' },
  { id: 8, name: 'Riverside Grocers', city: 'Shanghai', phone: '02155500184' },
  { id: 9, name: 'Pudong School Canteens', city: 'Shanghai', phone: '02155500195' },
  { id: 10, name: 'Tea Hill Hotel', city: 'Hangzhou', phone: '05715550102' },
]
