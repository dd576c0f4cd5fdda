import type { DataSource, EntityMetadata } from 'typeorm'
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

function schemaOf({ schema, database }: EntityMetadata, dialect: Dialect): string | undefined {
  return { postgres: schema, mysql: database, sqlite: undefined }[dialect.name]
}

export function relationOf(entity: EntityMetadata, catalog: Catalog): Relation | undefined {
  return (
    catalog.find(schemaOf(entity, catalog.dialect), entity.tableName) ??
    catalog.named(entity.tableName)[0]
  )
}

/** Adds what only the entities know of a column: that its text is a structure, or a relation's key. */
export function withEntityFacts(
  schema: Schema,
  { entityMetadatas }: DataSource,
  dialect: Dialect,
): Schema {
  const mapped = new Map<string, ColumnMetadata>()
  for (const { tableName, columns } of entityMetadatas) {
    for (const column of columns) mapped.set(`${tableName}\0${column.databaseName}`, column)
  }
  const relations = schema.relations.map((relation) => ({
    ...relation,
    columns: relation.columns.map((column) =>
      enriched(column, mapped.get(`${relation.name}\0${column.name}`), dialect),
    ),
  }))
  return { ...schema, relations }
}

function enriched(column: Column, metadata: ColumnMetadata | undefined, dialect: Dialect): Column {
  if (!metadata) return column
  const { type, referencedColumn: key, relationMetadata: relation } = metadata
  const parent = relation?.joinColumns.length === 1 ? relation.inverseEntityMetadata : undefined
  return {
    ...column,
    kind: column.kind === 'text' && STRUCTURED.has(type) ? 'other' : column.kind,
    mapsToBoolean: type === Boolean || type === 'boolean' || type === 'bool',
    references: key &&
      parent && {
        schema: schemaOf(parent, dialect),
        table: parent.tableName,
        column: key.databaseName,
      },
  }
}
