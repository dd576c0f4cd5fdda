import { Column, Entity, Index, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm'
import { Credential } from '../shared/accounts'

export const NAME_LENGTH = 64
export const VALUE_LENGTH = 500

@Entity('edges')
export class Edge {
  @PrimaryGeneratedColumn()
  id!: number

  @Index()
  @Column('varchar', { length: NAME_LENGTH })
  source!: string

  @Column('varchar', { length: NAME_LENGTH, nullable: true })
  label!: string | null

  @Index()
  @Column('varchar', { length: NAME_LENGTH })
  target!: string
}

/** The attributes in use. Each has a table `(node_id, value)`, which no entity maps. */
@Entity('attributes')
export class Attribute {
  @PrimaryColumn('varchar', { length: NAME_LENGTH })
  name!: string
}

export const entities = [Edge, Attribute, Credential]
