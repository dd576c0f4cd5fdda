// On PostgreSQL, TypeORM leaves a generated id out of an upsert even where that is its conflict key,
// so a loaded entity is inserted again. With a mask in it, that copy would be denied. Such a row
// can only be meant as an update, so its id is sent, as it is on the other databases.
import type { EntityMetadata, ObjectLiteral } from 'typeorm'
import { TextMasks } from '../../guard/writes/text-masks'
import type { TableRules } from '../../strategies/table-rules'

/** The part of a query builder's state that describes an upsert. */
export interface Upsert {
  readonly valuesSet?: ObjectLiteral | ObjectLiteral[]
  readonly onUpdate?: { readonly conflict?: string | string[] }
  insertColumns: string[]
}

export function sendGeneratedKey(upsert: Upsert, entity: EntityMetadata, rules: TableRules): void {
  const conflict = upsert.onUpdate?.conflict
  const key = entity.generatedColumns.find(({ databaseName }) => conflict?.includes(databaseName))
  if (!key || !Array.isArray(conflict) || upsert.insertColumns.length > 0) return
  const holdsMask = (row: ObjectLiteral): boolean =>
    rules.maskedColumns.some((column) => {
      const value: unknown = entity.findColumnWithDatabaseName(column.name)?.getEntityValue(row)
      const texts = TextMasks.of(rules, column)
      return texts?.isLiteral(value) || texts?.isPartial(value)
    })
  const rows = [upsert.valuesSet ?? []].flat()
  if (!rows.every((row) => key.getEntityValue(row) !== undefined && holdsMask(row))) return
  const inserted = entity.columns.filter(
    (column) => column.isInsert && (column === key || column.generationStrategy !== 'increment'),
  )
  upsert.insertColumns = inserted.map(({ propertyPath }) => propertyPath)
}
