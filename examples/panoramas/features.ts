import type { FastifyReply } from 'fastify'
import type { Point, Polygon, Position } from 'geojson'

export type Format = 'geojson' | 'kml'
export const formatSchema = { type: 'string', enum: ['geojson', 'kml'], default: 'geojson' }

export interface Feature {
  readonly geometry: Point | Polygon
  readonly properties: Record<string, string | number>
  /** How KML titles it, and where it puts it on the time slider. */
  readonly title: string
  readonly time: { when: string } | { begin: string; end: string }
}

export interface Collection {
  readonly name: string
  readonly features: readonly Feature[]
  /** More matched than the limit allows. */
  readonly truncated?: boolean
}

const escape = (text: string | number): string =>
  String(text).replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`)
const tag = (name: string, ...content: string[]): string => `<${name}>${content.join('')}</${name}>`
const coordinates = (positions: Position[]): string => tag('coordinates', positions.join(' '))

function geometryToKml(geometry: Point | Polygon): string {
  if (geometry.type === 'Point') return tag('Point', coordinates([geometry.coordinates]))
  const rings = geometry.coordinates.map((ring, index) =>
    tag(index === 0 ? 'outerBoundaryIs' : 'innerBoundaryIs', tag('LinearRing', coordinates(ring))),
  )
  return tag('Polygon', ...rings)
}

function placemark({ title, time, properties, geometry }: Feature): string {
  const times = Object.entries(time).map(([name, value]) => tag(name, value))
  const data = Object.entries(properties).map(
    ([name, value]) => `<Data name="${name}">${tag('value', escape(value))}</Data>`,
  )
  return tag(
    'Placemark',
    tag('name', escape(title)),
    tag('when' in time ? 'TimeStamp' : 'TimeSpan', ...times),
    tag('ExtendedData', ...data),
    geometryToKml(geometry),
  )
}

function toKml({ name, features, truncated }: Collection): string {
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>',
    tag('name', name),
    ...(truncated ? [tag('description', `Only the newest ${features.length} are listed.`)] : []),
    ...features.map(placemark),
    '</Document></kml>\n',
  ].join('\n')
}

function toGeoJson({ features, truncated }: Collection): object {
  return {
    type: 'FeatureCollection',
    truncated,
    features: features.map(({ geometry, properties }) => ({
      type: 'Feature',
      geometry,
      properties,
    })),
  }
}

export function sendFeatures(reply: FastifyReply, format: Format, collection: Collection): unknown {
  if (format === 'geojson') return reply.type('application/geo+json').send(toGeoJson(collection))
  return reply.type('application/vnd.google-earth.kml+xml; charset=utf-8').send(toKml(collection))
}
