import type { FastifyInstance } from 'fastify'
import type { DataSource } from 'typeorm'
import { httpError } from '../../shared/http-error'
import { object, text } from '../../shared/schemas'
import { formatSchema, sendFeatures, type Feature, type Format } from '../features'
import { imageById, imagesIn, nearestImage, newestImagesIn } from '../image-queries'
import type { ImageRow, Outdated, Period, Window } from '../image-queries'
import { drawPicture } from '../picture'
import { day, latitude, longitude } from './coordinates'

interface WindowQuery extends Outdated, Period {
  readonly bbox: string
  readonly newest: boolean
  readonly limit: number
  readonly format: Format
}

const windowQuery = object({
  bbox: { type: 'string', maxLength: 120, default: '-180,-90,180,90' },
  from: day,
  until: day,
  newest: { type: 'boolean', default: false },
  metres: { type: 'number', minimum: 0, maximum: 100, default: 20 },
  days: { type: 'integer', minimum: 0, maximum: 36_500, default: 30 },
  limit: { type: 'integer', minimum: 1, maximum: 10_000, default: 5000 },
  format: formatSchema,
})

function parseWindow(bbox: string): Window {
  const numbers = bbox.split(',').map((part) => (part.trim() ? Number(part) : NaN))
  const [west = NaN, south = NaN, east = NaN, north = NaN] = numbers
  const isOrdered = west <= east && south <= north
  const isOnEarth = west >= -180 && east <= 180 && south >= -90 && north <= 90
  if (numbers.length === 4 && isOrdered && isOnEarth) return [west, south, east, north]
  throw httpError(400, 'bbox must be west,south,east,north in degrees, such as 5.1,52,5.2,52.1.')
}

function toFeature({ lon, lat, takenAt, ...properties }: ImageRow): Feature {
  const when = takenAt.toISOString()
  return {
    geometry: { type: 'Point', coordinates: [lon, lat] },
    properties: { ...properties, takenAt: when },
    title: properties.id,
    time: { when },
  }
}

export async function imageRoutes(
  app: FastifyInstance,
  { dataSource: { manager } }: { dataSource: DataSource },
): Promise<void> {
  // One handler for both. They belong to different functions, so they see different images.
  for (const name of ['images', 'unlicensed-images']) {
    app.get<{ Querystring: WindowQuery }>(
      `/${name}`,
      { schema: { querystring: windowQuery } },
      async ({ query }, reply) => {
        const find = query.newest ? newestImagesIn : imagesIn
        const rows = await find(manager, parseWindow(query.bbox), query.limit + 1, query)
        const features = rows.slice(0, query.limit).map(toFeature)
        const truncated = rows.length > query.limit
        return sendFeatures(reply, query.format, { name, features, truncated })
      },
    )
  }

  const place = object(
    { lon: longitude, lat: latitude, from: day, until: day, format: formatSchema },
    ['lon', 'lat'],
  )
  app.get<{ Querystring: Period & { lon: number; lat: number; format: Format } }>(
    '/images/nearest',
    { schema: { querystring: place } },
    async ({ query: { lon, lat, format, ...period } }, reply) => {
      const rows = await nearestImage(manager, lon, lat, period)
      return sendFeatures(reply, format, { name: 'nearest', features: rows.map(toFeature) })
    },
  )

  app.get<{ Params: { id: string }; Querystring: { format: Format } }>(
    '/images/:id',
    { schema: { params: object({ id: text(40) }), querystring: object({ format: formatSchema }) } },
    async ({ params, query }, reply) => {
      const rows = await imageById(manager, params.id)
      if (rows.length === 0) throw httpError(404, 'There is no such image.')
      return sendFeatures(reply, query.format, { name: 'image', features: rows.map(toFeature) })
    },
  )

  app.get<{ Params: { id: string } }>(
    '/images/:id/picture',
    { schema: { params: object({ id: text(40) }) } },
    async ({ params }, reply) => {
      const [image] = await imageById(manager, params.id)
      if (!image) throw httpError(404, 'There is no such image.')
      return reply.type('image/svg+xml').send(drawPicture(image))
    },
  )
}
