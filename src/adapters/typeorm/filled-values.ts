// Shows a saved entity the values that the policy filled in. A user's attribute or a constant is
// known here, and costs no query. Any other is read back, as TypeORM reads a default.
import type { EntityMetadata, ObjectLiteral } from 'typeorm'
import type { Column } from '../../catalog/schema'
import type { Fill } from '../../strategies/fills'
import type { Grant } from '../../strategies/grant'
import type { TableRules } from '../../strategies/table-rules'
import type { ColumnMetadata } from './entities'

/** Undefined stands for a value that only the database knows. */
export type FilledValues = ReadonlyMap<ColumnMetadata, unknown>

export function filledValuesOf(
  entity: EntityMetadata,
  rules: TableRules,
  grant: Grant,
): FilledValues {
  return new Map(
    [...rules.fills].flatMap(([column, fill]) => {
      const mapped = entity.findColumnWithDatabaseName(column.name)
      return mapped ? [[mapped, asStored(valueOf(fill, grant), column)] as const] : []
    }),
  )
}

/** Adds them to the values that TypeORM is about to merge into a new entity. */
export function addFilledValues(
  filled: FilledValues,
  entity: ObjectLiteral,
  generated: ObjectLiteral,
): void {
  for (const [column, value] of filled) {
    const isGiven = [entity, generated].some(
      (each) => (column.getEntityValue(each) ?? null) !== null,
    )
    if (!isGiven && value !== undefined) column.setEntityValue(generated, value)
  }
}

function valueOf({ text }: Fill, { shape, values }: Grant): unknown {
  if (/^:user\.[\w.]+$/.test(text)) return values[shape.parameter(text.slice(1))[0]]
  if (/^-?\d{1,15}$/.test(text)) return Number(text)
  if (/^(true|false)$/i.test(text)) return text.toLowerCase() === 'true'
  return /^'([^'\\]*)'$/.exec(text)?.[1]
}

/** In the form in which the driver gives such a column. */
function asStored(value: unknown, { kind, type }: Column): unknown {
  if (typeof value !== 'string' && typeof value !== 'number')
    return typeof value === 'boolean' ? value : undefined
  if (kind === 'text' || type === 'uuid') return String(value)
  return /^(tiny|small|medium)?int/i.test(type) ? Number(value) : undefined
}
