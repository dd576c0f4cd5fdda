import type { DataSource, EntityMetadata } from 'typeorm'
import type { Catalog } from '../strategies/catalog'
import type { Relation, Schema } from '../strategies/schema'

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

export function relationOf(
  { schema, database, tableName }: EntityMetadata,
  catalog: Catalog,
): Relation | undefined {
  const owner = catalog.dialect.name === 'postgres' ? schema : database
  return (owner ? catalog.find(owner, tableName) : undefined) ?? catalog.named(tableName)[0]
}

/** Takes the text columns that entities read as structures for what they are. */
export function withEntityTypes(schema: Schema, { entityMetadatas }: DataSource): Schema {
  const structured = new Set(
    entityMetadatas.flatMap(({ tableName, columns }) =>
      columns.flatMap(({ type, databaseName }) =>
        STRUCTURED.has(type) ? `${tableName}\0${databaseName}` : [],
      ),
    ),
  )
  const relations = schema.relations.map((relation) => ({
    ...relation,
    columns: relation.columns.map((column) =>
      column.kind === 'text' && structured.has(`${relation.name}\0${column.name}`)
        ? { ...column, kind: 'other' as const }
        : column,
    ),
  }))
  return { ...schema, relations }
}
