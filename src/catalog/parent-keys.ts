// The keys by which a table's rows point at other rows: the database's foreign keys, and the
// relations that only an entity declares.
import { getOrAdd } from '../collections'
import type { Catalog } from './catalog'
import type { Column, Reference, Relation } from './schema'

export interface ParentKey {
  readonly columns: readonly Column[]
  readonly parent: Relation
  /** The parent's columns, in the same order. */
  readonly referenced: readonly Column[]
  /** The foreign key's name. Undefined where the database doesn't enforce the key. */
  readonly constraint?: string
}

const known = new WeakMap<Catalog, Map<Relation, readonly ParentKey[]>>()

export function parentKeysOf(catalog: Catalog, relation: Relation): readonly ParentKey[] {
  const byRelation = known.get(catalog) ?? new Map<Relation, readonly ParentKey[]>()
  known.set(catalog, byRelation)
  return getOrAdd(byRelation, relation, () => {
    const keys = [
      ...(relation.foreignKeys ?? []).flatMap((key) => resolve(catalog, relation, key, key.name)),
      ...relation.columns.flatMap(({ references }) =>
        references ? resolve(catalog, relation, references) : [],
      ),
    ]
    return keys.filter((key, index) => keys.findIndex((other) => isSameKey(key, other)) === index)
  })
}

export function isSameKey(one: ParentKey, other: ParentKey): boolean {
  return (
    one.parent === other.parent &&
    one.columns.length === other.columns.length &&
    one.columns.every(
      (column, index) => other.referenced[other.columns.indexOf(column)] === one.referenced[index],
    )
  )
}

function resolve(
  catalog: Catalog,
  relation: Relation,
  { schema, table, columns: pairs }: Reference,
  constraint?: string,
): ParentKey[] {
  const parent = catalog.find(schema ?? relation.schema, table) ?? catalog.find(schema, table)
  if (!parent) return []
  const columns = pairs.flatMap(([own]) => catalog.column(relation, own) ?? [])
  const referenced = pairs.flatMap(([, name]) => catalog.column(parent, name) ?? [])
  const isWhole = columns.length === pairs.length && referenced.length === pairs.length
  return isWhole && pairs.length > 0 ? [{ columns, parent, referenced, constraint }] : []
}
