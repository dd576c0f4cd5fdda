// Says at the start which of the policy's masks don't fit Prisma's types.
import type { Column } from '../../catalog/schema'
import type { Engine } from '../../engine/engine'
import type { Mask } from '../../policy/policy'
import { withFacts, type Reading } from '../../adapters/pool/column-facts'
import { Governance } from '../../strategies/governance'
import { constantOf, fittedTo, isForeignText } from '../../strategies/masks'

export function warnOfMasks(engine: Engine, reading: Reading): void {
  const governance = Governance.of(engine.policies.current(), engine.catalog())
  const warn = (isUnfit: (column: Column, mask: Mask) => boolean, advice: string): void => {
    const columns = [...governance.governed.keys()].flatMap((relation) =>
      relation.columns.flatMap((column) =>
        governance
          .masksOf(relation, column)
          .some((mask) => isUnfit(withFacts(column, reading), mask))
          ? `${relation.name}.${column.name}`
          : [],
      ),
    )
    if (columns.length > 0) engine.logger.warn({ columns }, `${columns.join(', ')}: ${advice}`)
  }
  warn(
    (column, mask) =>
      !column.nullable && !column.nullComesBackAs && fittedTo(column, mask) === 'null',
    'masked as NULL, but required. Prisma gives null there, whatever its types say, and rejects ' +
      'that null in a write. Leave the field out of writes, or give it a "sql" mask of its type.',
  )
  warn(
    isOfAnotherType,
    'the "sql" mask is no value of the type, so Prisma fails to read the field. Use one that is.',
  )
}

function isOfAnotherType(column: Column, mask: Mask): boolean {
  const text = typeof mask === 'object' && 'sql' in mask ? constantOf([mask.sql]) : undefined
  if (text === undefined || column.kind === 'text' || column.mapsTo === 'json') return false
  const isEnum = column.labels !== undefined && !column.nullComesBackAs
  return isEnum ? !column.labels.includes(text) : isForeignText(column, text)
}
