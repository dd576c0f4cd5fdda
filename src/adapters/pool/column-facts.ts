// A pool has no entities, so a column's type tells what a library will parse it into. A text mask
// that would be parsed into a wrong value, which a form might save back, gives way to NULL.
import type { Column } from '../../catalog/schema'
import type { Entities } from '../../engine/connection'

const LIST = /\[\]$/
const MAPPINGS: readonly (readonly [RegExp, Column['mapsTo']])[] = [
  [LIST, 'structure'],
  [/^(boolean$|tinyint\(1\))/, 'boolean'],
  [/^(date|timestamp)/, 'date'],
  [/^jsonb?$/, 'json'],
  [/^(\w+\.)?(point|line|geometry|geography|vector|halfvec)\b/, 'structure'],
]

/** How the pool's results are read. */
export interface Reading {
  /** By Prisma, which takes no text in place of another type. */
  readonly hasStrictTypes: boolean
  /** By Drizzle, which makes NaN of a text in a number, or fails on it. */
  readonly parsesNumbers: boolean
  /** A JSON column with a string for its mask is still parsed. mysql2 would give it all as text. */
  readonly parsesMaskedJson: boolean
}

export function factsFromTypes(reading: Reading): Entities {
  return {
    schemas: () => [],
    describe: (schema) => ({
      ...schema,
      relations: schema.relations.map((relation) => ({
        ...relation,
        columns: relation.columns.map((column) => withFacts(column, reading)),
      })),
    }),
    tableOf: () => undefined,
    isEntityName: () => false,
    find: () => undefined,
  }
}

export function withFacts(column: Column, reading: Reading): Column {
  const { hasStrictTypes, parsesNumbers, parsesMaskedJson } = reading
  const type = column.baseType ?? column.type
  const mapping = MAPPINGS.find(([pattern]) => pattern.test(type))?.[1]
  const takesNoText =
    mapping === 'json' ? !parsesMaskedJson : !mapping && parsesNumbers && column.kind === 'number'
  const mapsTo = takesNoText ? 'structure' : mapping
  // A null document comes back as JSON's null from Prisma, and from `JSON.stringify`.
  const nullComesBackAs = mapping === 'json' ? 'null' : undefined
  if (!hasStrictTypes) return { ...column, mapsTo, nullComesBackAs }
  // Prisma fails on a text in a number or an enum, and reads a NULL list as an empty one.
  const holdsText = column.kind === 'text' || type === 'uuid'
  return {
    ...column,
    mapsTo: mapsTo ?? (holdsText ? undefined : 'structure'),
    nullComesBackAs: LIST.test(type) ? '{}' : nullComesBackAs,
  }
}
