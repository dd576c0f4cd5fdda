import type { DataSource, Driver, EntityMetadata } from 'typeorm'
import type { Dialect } from '../sql/dialect'
import type { Catalog } from '../strategies/catalog'
import type { Column, Relation, Schema } from '../strategies/schema'

type ColumnMetadata = EntityMetadata['columns'][number]

// TypeORM parses these from text, and the mask literal is no JSON and no member of an enum.
const STRUCTURED = new Set<unknown>([
  'simple-json',
  'json',
  'jsonb',
  'simple-array',
  'simple-enum',
  'enum',
  'set',
])

const MAPPINGS: readonly (readonly [RegExp, Column['mapsTo']])[] = [
  [/^bool/i, 'boolean'],
  [/^(Date$|datetime|timestamp)/, 'date'],
  [/json/, 'json'],
  [/^(hstore|cube|vector|halfvec)$/, 'structure'],
]

function schemaOf({ schema, database }: EntityMetadata, dialect: Dialect): string | undefined {
  return { postgres: schema, mysql: database, sqlite: undefined }[dialect.name]
}

export function relationOf(entity: EntityMetadata, catalog: Catalog): Relation | undefined {
  return (
    catalog.find(schemaOf(entity, catalog.dialect), entity.tableName) ??
    catalog.named(entity.tableName)[0]
  )
}

/** Adds what only the entities know of a column: what its value is parsed into, or that it is a relation's key. */
export function withEntityFacts(
  schema: Schema,
  { entityMetadatas, driver }: DataSource,
  dialect: Dialect,
): Schema {
  const mapped = new Map<string, ColumnMetadata>()
  for (const { tableName, columns } of entityMetadatas) {
    for (const column of columns) mapped.set(`${tableName}\0${column.databaseName}`, column)
  }
  const relations = schema.relations.map((relation) => ({
    ...relation,
    columns: relation.columns.map((column) =>
      enriched(column, mapped.get(`${relation.name}\0${column.name}`), driver, dialect),
    ),
  }))
  return { ...schema, relations }
}

function mappingOf({ type, isArray }: ColumnMetadata, driver: Driver): Column['mapsTo'] {
  if (isArray) return type === 'enum' || type === 'simple-enum' ? 'structure' : undefined
  if (driver.spatialTypes.includes(type)) return 'structure'
  const name = typeof type === 'function' ? type.name : String(type)
  return MAPPINGS.find(([pattern]) => pattern.test(name))?.[1]
}

function enriched(
  column: Column,
  metadata: ColumnMetadata | undefined,
  driver: Driver,
  dialect: Dialect,
): Column {
  if (!metadata) return column
  const { type, referencedColumn: key, relationMetadata: relation } = metadata
  const parent = relation?.joinColumns.length === 1 ? relation.inverseEntityMetadata : undefined
  return {
    ...column,
    kind: column.kind === 'text' && STRUCTURED.has(type) ? 'other' : column.kind,
    mapsTo: mappingOf(metadata, driver),
    references: key &&
      parent && {
        schema: schemaOf(parent, dialect),
        table: parent.tableName,
        column: key.databaseName,
      },
  }
}
