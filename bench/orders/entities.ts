import { Column, Entity, Index, JoinColumn, ManyToOne } from 'typeorm'
import { PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm'

@Entity('customers')
export class Customer {
  @PrimaryColumn('int')
  id!: number

  @Column('varchar', { length: 40 })
  name!: string
}

@Entity('products')
export class Product {
  @PrimaryColumn('int')
  id!: number

  @Column('varchar', { length: 40 })
  name!: string
}

@Entity('positions')
export class Position {
  @PrimaryColumn('int', { name: 'user_id' })
  userId!: number

  @Column('varchar', { length: 40 })
  title!: string
}

@Entity('orders')
@Index('orders_by_owner', ['owner', 'id'])
export class Order {
  @PrimaryGeneratedColumn()
  id!: number

  @Column('int')
  owner!: number

  @Column('int', { name: 'customer_id' })
  customerId!: number

  @Column('int', { name: 'product_id' })
  productId!: number

  @Column('int')
  money!: number

  @Column('varchar', { length: 40 })
  client!: string

  @Column('varchar', { length: 40 })
  note!: string

  @ManyToOne(() => Customer, { createForeignKeyConstraints: false })
  @JoinColumn({ name: 'customer_id' })
  customer?: Customer

  @ManyToOne(() => Product, { createForeignKeyConstraints: false })
  @JoinColumn({ name: 'product_id' })
  product?: Product
}

export const entities = [Customer, Product, Position, Order]
