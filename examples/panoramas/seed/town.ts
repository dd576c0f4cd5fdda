// An invented town. Its plan is in metres east and north of its south-west corner.
import type { Feature, FeatureCollection, LineString, Polygon, Position } from 'geojson'

export type Spot = readonly [east: number, north: number]

const BLOCK = 200
const WIDTH = 2400
const HEIGHT = 1600

/** Longitude and latitude. The plan is bent a little, so that the streets aren't a bare grid. */
export function positionOf([east, north]: Spot): Position {
  const x = east + 70 * Math.sin(north / 420) + north * 0.06
  const y = north + 55 * Math.sin(east / 520)
  return [5.4 + x / 68_400, 52.1 + y / 111_250].map((degrees) => Number(degrees.toFixed(6)))
}

const steps = (last: number, step: number): number[] =>
  Array.from({ length: Math.floor(last / step) + 1 }, (_, index) => index * step)

/** A spot every 40 m of every street. */
export const streets: Spot[][] = [
  ...steps(HEIGHT, BLOCK).map((north) => steps(WIDTH, 40).map((east): Spot => [east, north])),
  ...steps(WIDTH, BLOCK).map((east) => steps(HEIGHT, 40).map((north): Spot => [east, north])),
]

export function polygonOf(...corners: Spot[]): Polygon {
  return { type: 'Polygon', coordinates: [[...corners, corners[0]!].map(positionOf)] }
}

const lineOf = (spots: Spot[]): LineString => ({
  type: 'LineString',
  coordinates: spots.map(positionOf),
})

function block(column: number, row: number): Polygon {
  const [west, south] = [column * BLOCK + 20, row * BLOCK + 20]
  const [east, north] = [west + BLOCK - 40, south + BLOCK - 40]
  return polygonOf([west, south], [east, south], [east, north], [west, north])
}

const feature = (kind: string, geometry: LineString | Polygon): Feature => ({
  type: 'Feature',
  properties: { kind },
  geometry,
})

const blocks = steps(WIDTH / BLOCK - 1, 1).flatMap((column) =>
  steps(HEIGHT / BLOCK - 1, 1).map((row) =>
    feature((column * 7 + row * row * 3) % 13 === 4 ? 'park' : 'block', block(column, row)),
  ),
)
const river = steps(5600, 40).map((x): Spot => [x - 1600, 560 + 260 * Math.sin(x / 560)])

export const townMap: FeatureCollection = {
  type: 'FeatureCollection',
  features: [
    ...blocks,
    feature('river', lineOf(river)),
    ...streets.map((street) => feature('street', lineOf(street))),
  ],
}
