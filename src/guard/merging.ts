import type { ColumnUse, Outline, TableUse } from '../sql/outline'
import type { TableRules } from '../strategies/table-rules'
import { columnNamed, mayMean, onlyColumnIn, type Rewrite } from './rewrite'

export type NeedsCopy = (table: TableUse, rules: TableRules) => boolean

/** Tells the derived tables that MariaDB and MySQL must copy, since merging them goes wrong. */
export function copiesNeeded(rewrite: Rewrite): NeedsCopy {
  const { dialect, outline } = rewrite
  if (dialect.name !== 'mysql') return () => false
  // A write turns conversion warnings into errors, and reads its target only through a copy.
  if (outline.writes.length > 0 || hasFragileWindow(outline)) return () => true
  // MAX of an INT expression is a BIGINT, which the driver gives as text.
  const uses = extremesIn(rewrite)
  return (table, { relation, maskedColumns }) =>
    uses.some((use) => {
      const column = columnNamed(rewrite, relation, use.name ?? '')
      return (
        column?.kind === 'number' && maskedColumns.includes(column) && mayMean(rewrite, use, table)
      )
    })
}

/** Beside a window function, `id IN (SELECT ...)` finds nothing, and an outer join's NULL is masked. */
function hasFragileWindow({ tokens }: Outline): boolean {
  if (!tokens.some(({ key }) => key === 'OVER')) return false
  const count = (word: string): number => tokens.filter(({ key }) => key === word).length
  return count('SELECT') > 1 || count('LEFT') + count('RIGHT') > 0
}

/** The columns in `MIN(column)` and `MAX(column)`. */
function extremesIn(rewrite: Rewrite): ColumnUse[] {
  const { calls, tokens } = rewrite.outline
  return calls.flatMap(({ name, bracketAt }) => {
    if (bracketAt === undefined || !/^(min|max)$/i.test(name)) return []
    return onlyColumnIn(rewrite, { from: bracketAt + 1, to: tokens[bracketAt]?.link ?? 0 }) ?? []
  })
}
