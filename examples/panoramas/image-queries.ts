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

/** Days in UTC. Both count, and either may be left open. */
export interface Period {
  readonly from?: string
  readonly until?: string
}

const COLUMNS = 'i.id, i.taken_at as "takenAt", st_x(i.location) as lon, st_y(i.location) as lat'
const IN_WINDOW = 'st_intersects(i.location, st_makeenvelope($1, $2, $3, $4, 4326))'
const DISTANCE = 'geography(i.location) <-> geography(st_point($1, $2, 4326))'

const DAY_MS = 24 * 60 * 60 * 1000

/** Conditions that keep an image inside the period. Their values are added to `parameters`. */
function takenIn(alias: string, { from, until }: Period, parameters: unknown[]): string {
  const bound = (operator: string, time: number): string =>
    ` and ${alias}.taken_at ${operator} $${parameters.push(new Date(time).toISOString())}`
  const start = from ? bound('>=', Date.parse(from)) : ''
  return start + (until ? bound('<', Date.parse(until) + DAY_MS) : '')
}

export function imagesIn(
  db: EntityManager,
  window: Window,
  limit: number,
  period: Period = {},
): Promise<ImageRow[]> {
  const parameters = [...window, limit]
  return db.query(
    `select ${COLUMNS} from images i where ${IN_WINDOW}${takenIn('i', period, parameters)}
     order by i.taken_at desc limit $5`,
    parameters,
  )
}

/** A successor counts only inside the period, so this is the town as it was at the period's end. */
export function newestImagesIn(
  db: EntityManager,
  window: Window,
  limit: number,
  { metres, days, ...period }: Outdated & Period,
): Promise<ImageRow[]> {
  const parameters = [...window, limit, metres, `${days * 24} hours`]
  // The sum is written as a function, since only those can be listed as leakproof.
  return db.query(
    `select ${COLUMNS} from images i
     where ${IN_WINDOW}${takenIn('i', period, parameters)} and not exists (
       select 1 from images successor
       where st_dwithin(geography(successor.location), geography(i.location), $6, false)
         and successor.taken_at > timestamptz_pl_interval(i.taken_at, $7)
         ${takenIn('successor', period, parameters)}
     )
     order by i.taken_at desc limit $5`,
    parameters,
  )
}

export function nearestImage(
  db: EntityManager,
  lon: number,
  lat: number,
  period: Period = {},
): Promise<ImageRow[]> {
  const parameters = [lon, lat]
  const where = takenIn('i', period, parameters).replace(' and ', ' where ')
  return db.query(
    `select ${COLUMNS}, ${DISTANCE} as metres from images i${where} order by ${DISTANCE} limit 1`,
    parameters,
  )
}

export function imageById(db: EntityManager, id: string): Promise<ImageRow[]> {
  return db.query(`select ${COLUMNS} from images i where i.id = $1`, [id])
}
