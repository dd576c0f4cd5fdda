import { Column, Entity, Index, JoinColumn, ManyToOne } from 'typeorm'
import { ForeignKey, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm'
import { Credential } from '../shared/accounts'

export const STATUSES = ['placed', 'shipped', 'delivered'] as const
export type Status = (typeof STATUSES)[number]

@Entity('departments')
export class Department {
  @PrimaryColumn('int')
  id!: number

  @Column('varchar', { length: 80 })
  name!: string

  @Column('int', { name: 'parent_id', nullable: true })
  @ForeignKey(() => Department)
  parentId!: number | null
}

@Entity('suppliers')
export class Supplier {
  @PrimaryColumn('int')
  id!: number

  @Column('varchar', { length: 80 })
  name!: string
}

@Entity('users')
export class User {
  @PrimaryColumn('varchar', { length: 64 })
  id!: string

  @Column('varchar', { length: 80 })
  name!: string

  @Column('varchar', { length: 40 })
  position!: string

  @Index()
  @Column('int', { name: 'department_id', nullable: true })
  @ForeignKey(() => Department)
  departmentId!: number | null

  @Column('int', { name: 'supplier_id', nullable: true })
  @ForeignKey(() => Supplier)
  supplierId!: number | null
}

@Entity('clients')
export class Client {
  @PrimaryColumn('int')
  id!: number

  @Column('varchar', { length: 80, unique: true })
  name!: string

  @Column('varchar', { length: 40 })
  city!: string

  @Column('varchar', { length: 20 })
  phone!: string
}

@Entity('products')
export class Product {
  @PrimaryColumn('int')
  id!: number

  @Column('varchar', { length: 80 })
  name!: string

  /** Yuan a crate. */
  @Column('int')
  price!: number

  @Index()
  @Column('int', { name: 'supplier_id' })
  supplierId!: number

  @ManyToOne(() => Supplier)
  @JoinColumn({ name: 'supplier_id' })
  supplier!: Supplier
}

@Entity('orders')
export class Order {
  /** The order number: O, the date, and six digits. */
  @PrimaryColumn('varchar', { length: 20 })
  id!: string

  /** Yuan: the sum of the items. */
  @Column('int')
  money!: number

  @Column('varchar', { length: 80 })
  @ForeignKey(() => Client, 'name')
  client!: string

  @Index()
  @Column('varchar', { length: 64 })
  @ForeignKey(() => User)
  owner!: string

  @Column('varchar', { length: 20 })
  status!: Status

  @Column('date', { name: 'placed_on' })
  placedOn!: string

  /** Counts the edits, so that one doesn't silently overwrite another. */
  @Column('int')
  revision!: number
}

@Entity('order_items')
export class OrderItem {
  @PrimaryGeneratedColumn()
  id!: number

  @Index()
  @Column('varchar', { name: 'order_id', length: 20 })
  @ForeignKey(() => Order, { onDelete: 'CASCADE' })
  orderId!: string

  @Index()
  @Column('int', { name: 'product_id' })
  productId!: number

  @ManyToOne(() => Product)
  @JoinColumn({ name: 'product_id' })
  product!: Product

  @Column('int')
  crates!: number

  /** Yuan a crate, when the item was ordered. */
  @Column('int')
  price!: number
}

/** Hands out order numbers. The highest number among the orders won't do: nobody sees them all. */
@Entity('order_numbers')
export class OrderNumber {
  @PrimaryGeneratedColumn()
  id!: number

  @Column('date', { name: 'issued_on' })
  issuedOn!: string
}

export const entities = [
  Credential,
  Department,
  Supplier,
  User,
  Client,
  Product,
  Order,
  OrderItem,
  OrderNumber,
]
