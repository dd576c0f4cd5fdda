import { Column, Entity, ForeignKey, Index, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm'
import type { Point, Polygon } from 'typeorm'
import { Credential } from '../shared/accounts'

const WGS84 = 4326

@Entity('clients')
export class Client {
  @PrimaryColumn('varchar', { length: 64 })
  id!: string

  @Column('varchar', { length: 80 })
  name!: string
}

/** Licenses the images taken in an area, from the first day to the last, in UTC. */
@Entity('contracts')
export class Contract {
  @PrimaryGeneratedColumn()
  id!: number

  @Index()
  @Column('varchar', { length: 64 })
  @ForeignKey(() => Client)
  client!: string

  @Column('varchar', { length: 80 })
  name!: string

  @Column('geometry', { spatialFeatureType: 'Polygon', srid: WGS84 })
  area!: Polygon

  @Column('date', { name: 'first_day' })
  firstDay!: string

  @Column('date', { name: 'last_day' })
  lastDay!: string
}

@Entity('images')
export class Image {
  /** What it takes to fetch the picture, so it is what a client pays for. */
  @PrimaryColumn('varchar', { length: 12 })
  id!: string

  @Column('timestamptz', { name: 'taken_at' })
  takenAt!: Date

  @Index('images_by_location', { spatial: true })
  @Column('geometry', { spatialFeatureType: 'Point', srid: WGS84 })
  location!: Point
}

/** For distances in metres. TypeORM can't declare an index on an expression. */
export const CREATE_DISTANCE_INDEX =
  'create index images_by_distance on images using gist (geography(location))'

export const entities = [Credential, Client, Contract, Image]
