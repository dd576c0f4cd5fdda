import { object } from '../../shared/schemas'

export const longitude = { type: 'number', minimum: -180, maximum: 180 }
export const latitude = { type: 'number', minimum: -90, maximum: 90 }
export const day = { type: 'string', format: 'date', pattern: '^[12]' }

const position = { type: 'array', items: [longitude, latitude], minItems: 2, maxItems: 2 }
const ring = { type: 'array', items: position, minItems: 4, maxItems: 1000 }

/** A GeoJSON polygon: its outline, then any holes. */
export const polygon = object(
  {
    type: { const: 'Polygon' },
    coordinates: { type: 'array', items: ring, minItems: 1, maxItems: 20 },
  },
  ['type', 'coordinates'],
)
