import type { DataSource, Driver, EntityMetadata } from 'typeorm'
import type { Dialect } from '../../sql/dialect'
import type { Catalog } from '../../catalog/catalog'
import type { Column, Reference, Relation, Schema } from '../../catalog/schema'

export type ColumnMetadata = EntityMetadata['columns'][number]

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
  return {
    ...column,
    kind: column.kind === 'text' && STRUCTURED.has(metadata.type) ? 'other' : column.kind,
    mapsTo: mappingOf(metadata, driver),
    transformed: metadata.transformer !== undefined,
    upkeep: upkeepOf(metadata),
    references: referenceOf(metadata, dialect),
  }
}

function upkeepOf({ isVersion, isUpdateDate, isDeleteDate }: ColumnMetadata): Column['upkeep'] {
  if (isVersion) return 'version'
  return isUpdateDate ? 'updateDate' : isDeleteDate ? 'deleteDate' : undefined
}

function referenceOf(
  { relationMetadata: relation }: ColumnMetadata,
  dialect: Dialect,
): Reference | undefined {
  if (!relation?.joinColumns.length) return undefined
  const parent = relation.inverseEntityMetadata
  return {
    schema: schemaOf(parent, dialect),
    table: parent.tableName,
    columns: relation.joinColumns.flatMap(({ databaseName, referencedColumn }) =>
      referencedColumn ? [[databaseName, referencedColumn.databaseName] as const] : [],
    ),
  }
}
