import type { Catalog } from '../catalog/catalog'
import type { Right } from '../policy/policy'
import type { Relation } from '../catalog/schema'
import { GREATER, LESS } from './logic/formula'
import type { Expression, Operand } from './rows/expression'
import { readExpression } from './rows/read-condition'

/**
 * The columns by which a right picks its rows, where no index finds them: an index on each would.
 * Empty if an index already serves, or none could. Expects a right that has been checked.
 */
export function unindexedColumns(
  { table, rows }: Pick<Right, 'table' | 'rows'>,
  catalog: Catalog,
): string[] {
  if (rows === undefined) return []
  return [
    ...new Set(
      catalog.named(table).flatMap((relation) => unindexedIn(relation, rows, catalog, () => true)),
    ),
  ]
}

/** The same for one relation, counting only comparisons with what `counts`. */
export function unindexedIn(
  relation: Relation,
  rows: string,
  catalog: Catalog,
  counts: (operand: Operand) => boolean,
): string[] {
  if (relation.kind !== 'table') return []
  const indexed = new Set([
    relation.primaryKey[0],
    ...relation.indexes.map(({ columns }) => columns[0]),
  ])

  /** Gives nothing where no index could find the rows. */
  const missing = (expression: Expression): string[] | undefined => {
    if (expression.type === 'and' || expression.type === 'or') {
      const parts = expression.parts.map(missing)
      const usable = parts.filter((part) => part !== undefined)
      if (expression.type === 'or')
        return usable.length === parts.length ? usable.flat() : undefined
      return usable.find((part) => part.length === 0) ?? usable[0]
    }
    if (expression.type !== 'in' && expression.type !== 'compare') return undefined
    if (expression.type === 'compare' && expression.orders === (LESS | GREATER)) return undefined
    const { left, right } = expression
    const [subject, other] = left.type === 'column' ? [left, right] : [right, left]
    if (subject.type !== 'column' || other.type === 'column' || subject.column.kind === 'boolean')
      return undefined
    if (!counts(other)) return undefined
    return indexed.has(subject.column.name) ? [] : [subject.column.name]
  }
  return [...new Set(missing(readExpression(rows, relation, catalog.dialect)))]
}
