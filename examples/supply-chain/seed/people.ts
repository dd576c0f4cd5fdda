import type { DemoAccount } from '../../shared/accounts'
import type { Department, User } from '../entities'

export const departments: Department[] = [
  { id: 1, name: 'Head office', parentId: null },
  { id: 2, name: 'North region', parentId: 1 },
  { id: 3, name: 'Beijing', parentId: 2 },
  { id: 4, name: 'Beijing wholesale desk', parentId: 3 },
  { id: 5, name: 'Tianjin', parentId: 2 },
  { id: 6, name: 'East region', parentId: 1 },
  { id: 7, name: 'Shanghai', parentId: 6 },
  { id: 8, name: 'Hangzhou', parentId: 6 },
]

const staff = (id: string, name: string, position: string, departmentId: number): User => ({
  id,
  name,
  position,
  departmentId,
  supplierId: null,
})

export const users: User[] = [
  staff('ywy1', 'Wang Lei', 'salesman', 3),
  staff('ywy2', 'Li Qiang', 'salesman', 3),
  staff('ywy3', 'Zhao Min', 'salesman', 4),
  staff('ywy4', 'Sun Hao', 'salesman', 5),
  staff('ywy5', 'Chen Jing', 'salesman', 7),
  staff('ywy6', 'Xu Feng', 'salesman', 7),
  staff('ywy7', 'Lin Yue', 'salesman', 8),
  staff('lead', 'Gao Yan', 'regional lead', 2),
  staff('lead-east', 'Shen Bo', 'regional lead', 6),
  staff('manager', 'Zhou Ping', 'manager', 1),
  staff('admin', 'He Xin', 'administrator', 1),
  { id: 'supplier', name: 'Ma Jun', position: 'supplier', departmentId: null, supplierId: 2 },
]

const offered: [id: string, title: string, about: string][] = [
  ['ywy1', 'Salesman ywy1', 'Three orders of his own. He may change the one under ¥5,000.'],
  ['ywy2', 'Salesman ywy2', 'Four orders of his own, and none of ywy1’s.'],
  ['ywy3', 'Salesman ywy3', 'Enough orders to search, sort and page through.'],
  ['lead', 'Regional lead', 'The orders of the North region and every department below it.'],
  ['manager', 'Manager', 'Every order, with the client masked.'],
  ['supplier', 'Supplier', 'Only the orders and items that hold his orchard’s fruit.'],
  ['admin', 'Administrator', 'Reads everything, and edits the policy while the app runs.'],
]

export const demoAccounts: DemoAccount[] = offered.map(([id, title, about]) => ({
  id,
  name: users.find((user) => user.id === id)?.name ?? id,
  title,
  about,
  isAdmin: id === 'admin',
}))
