import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm'

@Entity('orders')
export class Order {
  @PrimaryColumn() id!: number
  @Column() owner!: string
}

export const dataSource = new DataSource({
  type: 'better-sqlite3',
  database: 'app.sqlite',
  entities: [Order],
  dropSchema: true,
  synchronize: true,
})

export const userNamed = (id: unknown) =>
  typeof id === 'string' ? { id, roles: id === 'root' ? ['admin'] : [] } : undefined
