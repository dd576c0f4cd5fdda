import type { Outline, TableUse } from '../sql/outline'
import type { TableRules } from '../strategies/table-rules'
import { argumentsOf, columnNamed, usesOf, type Rewrite } from './rewrite'

export type NeedsCopy = (table: TableUse, rules: TableRules) => boolean

/** Tells the derived tables that MariaDB and MySQL must copy, since merging them goes wrong. */
export function copiesNeeded(rewrite: Rewrite): NeedsCopy {
  const { dialect, outline } = rewrite
  if (dialect.name !== 'mysql') return () => false
  // A write turns conversion warnings into errors, and reads its target only through a copy.
  if (outline.writes.length > 0 || hasFragileWindow(outline)) return () => true
  // MAX of an INT expression is a BIGINT, which the driver gives as text.
  const extremes = argumentsOf(outline, /^(min|max)$/i)
  if (extremes.size === 0) return () => false
  return (table, { relation, maskedColumns }) =>
    usesOf(rewrite, table).some((use) => {
      const column = extremes.has(use) ? columnNamed(rewrite, relation, use.name ?? '') : undefined
      return column?.kind === 'number' && maskedColumns.includes(column)
    })
}

/** Beside a window function, `id IN (SELECT ...)` finds nothing, and an outer join's NULL is masked. */
function hasFragileWindow({ tokens }: Outline): boolean {
  if (!tokens.some(({ key }) => key === 'OVER')) return false
  const count = (word: string): number => tokens.filter(({ key }) => key === word).length
  return count('SELECT') > 1 || count('LEFT') + count('RIGHT') > 0
}
