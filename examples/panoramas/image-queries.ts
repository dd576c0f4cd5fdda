// Plain PostGIS. None of these queries knows of contracts: `images` is what the user may see.
import type { EntityManager } from 'typeorm'

export interface ImageRow {
  readonly id: string
  readonly takenAt: Date
  readonly lon: number
  readonly lat: number
  readonly metres?: number
}

export type Window = readonly [west: number, south: number, east: number, north: number]

/** An image is outdated by one within `metres` that was taken more than `days` later. */
export interface Outdated {
  readonly metres: number
  readonly days: number
}

const COLUMNS = 'i.id, i.taken_at as "takenAt", st_x(i.location) as lon, st_y(i.location) as lat'
const IN_WINDOW = 'st_intersects(i.location, st_makeenvelope($1, $2, $3, $4, 4326))'
const DISTANCE = 'geography(i.location) <-> geography(st_point($1, $2, 4326))'

export function imagesIn(db: EntityManager, window: Window, limit: number): Promise<ImageRow[]> {
  return db.query(
    `select ${COLUMNS} from images i where ${IN_WINDOW} order by i.taken_at desc limit $5`,
    [...window, limit],
  )
}

export function newestImagesIn(
  db: EntityManager,
  window: Window,
  limit: number,
  { metres, days }: Outdated,
): Promise<ImageRow[]> {
  // The sum is written as a function, since only those can be listed as leakproof.
  return db.query(
    `select ${COLUMNS} from images i
     where ${IN_WINDOW} and not exists (
       select 1 from images successor
       where st_dwithin(geography(successor.location), geography(i.location), $6, false)
         and successor.taken_at > timestamptz_pl_interval(i.taken_at, $7)
     )
     order by i.taken_at desc limit $5`,
    [...window, limit, metres, `${days * 24} hours`],
  )
}

export function nearestImage(db: EntityManager, lon: number, lat: number): Promise<ImageRow[]> {
  return db.query(
    `select ${COLUMNS}, ${DISTANCE} as metres from images i order by ${DISTANCE} limit 1`,
    [lon, lat],
  )
}

export function imageById(db: EntityManager, id: string): Promise<ImageRow[]> {
  return db.query(`select ${COLUMNS} from images i where i.id = $1`, [id])
}
