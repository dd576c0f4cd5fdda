// Tells the engine what only the entities know: their tables and properties, what a column is
// parsed into, and which columns are a relation's key. Which tables exist is read from the database
// alone.
import type { DataSource, Driver, EntityMetadata } from 'typeorm'
import type { Catalog } from '../../catalog/catalog'
import type { Column, Reference, Relation, Schema } from '../../catalog/schema'
import type { Entities } from '../../engine/connection'
import type { Engine } from '../../engine/engine'
import type { EntityOrTable } from '../../options'
import { Governance } from '../../strategies/governance'
import { guardedAs } from '../../strategies/partitions'
import { TableRules } from '../../strategies/table-rules'

export type ColumnMetadata = EntityMetadata['columns'][number]
/** The current user's rules on an entity's table. Undefined where nothing is enforced. */
export type RulesOfEntity = (entity: EntityMetadata) => TableRules | undefined
type SchemaOf = (entity: EntityMetadata) => string | undefined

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

export function entitiesOf(source: DataSource, schemaOf: SchemaOf): Entities {
  return {
    schemas: () => source.entityMetadatas.flatMap(({ database }) => database || []),
    describe: (schema) => withEntityFacts(schema, source, schemaOf),
    tableOf: (name) =>
      source.entityMetadatas.find((each) => each.name.toLowerCase() === name.toLowerCase())
        ?.tableName,
    isEntityName: (given) =>
      source.entityMetadatas.some(({ name, tableName }) => name === given && name !== tableName),
    find(target: EntityOrTable, catalog) {
      const entity = source.hasMetadata(target) ? source.getMetadata(target) : undefined
      const relation = entity && relationOf(entity, catalog, schemaOf)
      if (!relation) return undefined
      return {
        relation,
        propertyOf: (name) => entity.findColumnWithDatabaseName(name)?.propertyPath,
        valueIn: (row, name): unknown =>
          entity.findColumnWithDatabaseName(name)?.getEntityValue(row),
        toStored(value, name): unknown {
          const column = entity.findColumnWithDatabaseName(name)
          return column ? source.driver.preparePersistentValue(value, column) : value
        },
      }
    },
  }
}

export function rulesOfEntities(engine: Engine, schemaOf: SchemaOf): RulesOfEntity {
  return (entity) => {
    const { userContext } = engine.context
    const grant = userContext?.unguarded ? undefined : userContext?.grant
    if (!grant || grant.unchecked) return undefined
    const catalog = engine.catalog()
    const relation = relationOf(entity, catalog, schemaOf)
    const governance = Governance.of(grant.shape.policy, catalog)
    return relation && TableRules.of(grant.shape, governance, guardedAs(relation, governance))
  }
}

function relationOf(entity: EntityMetadata, catalog: Catalog, of: SchemaOf): Relation | undefined {
  return catalog.find(of(entity), entity.tableName) ?? catalog.named(entity.tableName)[0]
}

function withEntityFacts(schema: Schema, source: DataSource, schemaOf: SchemaOf): Schema {
  const { entityMetadatas, driver } = source
  const mapped = new Map<string, ColumnMetadata>()
  for (const { tableName, columns } of entityMetadatas) {
    for (const column of columns) mapped.set(`${tableName}\0${column.databaseName}`, column)
  }
  const relations = schema.relations.map((relation) => ({
    ...relation,
    columns: relation.columns.map((column) =>
      enriched(column, mapped.get(`${relation.name}\0${column.name}`), driver, schemaOf),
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
  schemaOf: SchemaOf,
): Column {
  if (!metadata) return column
  return {
    ...column,
    kind: column.kind === 'text' && STRUCTURED.has(metadata.type) ? 'other' : column.kind,
    mapsTo: mappingOf(metadata, driver),
    transformed: metadata.transformer !== undefined,
    ormRole: ormRoleOf(metadata),
    references: referenceOf(metadata, schemaOf),
  }
}

function ormRoleOf({ isVersion, isUpdateDate, isDeleteDate }: ColumnMetadata): Column['ormRole'] {
  if (isVersion) return 'version'
  return isUpdateDate ? 'updateDate' : isDeleteDate ? 'deleteDate' : undefined
}

function referenceOf(column: ColumnMetadata, schemaOf: SchemaOf): Reference | undefined {
  const relation = column.relationMetadata
  if (!relation) return undefined
  // A junction table has two keys, one to each side of its relation.
  const isInverse = relation.inverseJoinColumns.includes(column)
  const key = isInverse ? relation.inverseJoinColumns : relation.joinColumns
  const parent =
    relation.isManyToMany && !isInverse ? relation.entityMetadata : relation.inverseEntityMetadata
  if (!key.length) return undefined
  return {
    schema: schemaOf(parent),
    table: parent.tableName,
    columns: key.flatMap(({ databaseName, referencedColumn }) =>
      referencedColumn ? [[databaseName, referencedColumn.databaseName] as const] : [],
    ),
  }
}
