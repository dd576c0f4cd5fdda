// An entity may have a foreign key as a property of its own, beside the relation. The relation to a
// hidden row loads as null, but the key doesn't, so a null in the key's property is an edit.
import type { EntityMetadata, ObjectLiteral } from 'typeorm'
import type { KeyNulls } from '../../guard/plan'

export function keyNullsOf(
  { columns }: EntityMetadata,
  rows: readonly ObjectLiteral[],
): KeyNulls | undefined {
  const meant: string[] = []
  const mixed: string[] = []
  for (const { relationMetadata: relation, isVirtual, propertyPath, databaseName } of columns) {
    if (!relation || isVirtual || propertyPath === relation.propertyPath) continue
    if (!rows.some((row) => valueAt(row, propertyPath) === null)) continue
    const isByRelation = (row: ObjectLiteral): boolean =>
      valueAt(row, propertyPath) === undefined && valueAt(row, relation.propertyPath) === null
    if (rows.some(isByRelation)) mixed.push(databaseName)
    else meant.push(databaseName)
  }
  return meant.length + mixed.length > 0 ? { meant, mixed } : undefined
}

function valueAt(row: ObjectLiteral, path: string): unknown {
  if (!path.includes('.')) return (row as ObjectLiteral | null | undefined)?.[path]
  return path
    .split('.')
    .reduce<unknown>((value, key) => (value as ObjectLiteral | null | undefined)?.[key], row)
}
