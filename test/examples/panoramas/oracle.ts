// The example's rules again, in plain geometry: no SQL, no PostGIS and no policy.
import { contracts, sampleImages } from '../../../examples/panoramas/seed/seed'

const EARTH_RADIUS = 6_371_008.7714
const DAY = 86_400_000

export const images = sampleImages().map(({ id, takenAt, location }) => ({
  id,
  takenAt: takenAt.toISOString(),
  at: location.coordinates,
}))

function encloses(ring, [x, y]) {
  const crossings = ring.slice(1).filter(([x2, y2], index) => {
    const [x1, y1] = ring[index]
    return y1 > y !== y2 > y && x < x1 + ((y - y1) * (x2 - x1)) / (y2 - y1)
  })
  return crossings.length % 2 === 1
}

export function covers({ area, firstDay, lastDay }, { at, takenAt }) {
  const [outline, ...holes] = area.coordinates
  const day = takenAt.slice(0, 10)
  const isInside = encloses(outline, at) && !holes.some((hole) => encloses(hole, at))
  return isInside && firstDay <= day && day <= lastDay
}

export const contractsOf = (client) => contracts.filter((contract) => contract.client === client)

export const licensedTo = (client) =>
  images.filter((image) => contractsOf(client).some((contract) => covers(contract, image)))

export function unlicensedTo(client) {
  const licensed = new Set(licensedTo(client))
  return images.filter((image) => !licensed.has(image))
}

export const inWindow = (some, [west, south, east, north]) =>
  some.filter(({ at: [x, y] }) => west <= x && x <= east && south <= y && y <= north)

export function metresBetween(one, other) {
  const [lon1, lat1, lon2, lat2] = [...one, ...other].map((degrees) => (degrees * Math.PI) / 180)
  const haversine =
    Math.sin((lat2 - lat1) / 2) ** 2 +
    Math.cos(lat1) * Math.cos(lat2) * Math.sin((lon2 - lon1) / 2) ** 2
  return 2 * EARTH_RADIUS * Math.asin(Math.sqrt(haversine))
}

export const nearest = (some, place) =>
  some.reduce((best, image) =>
    metresBetween(image.at, place) < metresBetween(best.at, place) ? image : best,
  )

export const newest = (some, { metres, days }) =>
  some.filter(
    (image) =>
      !some.some(
        (other) =>
          Math.abs(other.at[1] - image.at[1]) < 0.001 &&
          Date.parse(other.takenAt) - Date.parse(image.takenAt) > days * DAY &&
          metresBetween(other.at, image.at) <= metres,
      ),
  )
