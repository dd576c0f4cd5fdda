import { unsupportedSql } from '../../errors'
import type { ColumnUse, TableUse } from '../../sql/outline'
import type { TableRules } from '../../strategies/table-rules'
import { argumentsOf, columnNamed, perStatement, usesOf, type Rewrite } from '../rewrite'

const searchedIn = perStatement((outline) => argumentsOf(outline, /^match$/i))

/** MySQL's `MATCH (columns)` needs the real table's index, which a mask or a fence would hide. */
export function refuseSearchWithoutIndex(
  rewrite: Rewrite,
  table: TableUse,
  rules: TableRules,
  isFenced: boolean,
): void {
  const { outline, dialect } = rewrite
  if (dialect.name !== 'mysql') return
  const searched = searchedIn(outline)
  for (const use of searched.size > 0 ? usesOf(rewrite, table) : []) {
    if (!searched.has(use)) continue
    const column = columnNamed(rewrite, rules.relation, use.name ?? '')
    if (column && rules.maskedColumns.includes(column)) {
      throw unsupportedSql(
        `a full-text search of the masked column "${column.name}", whose index holds the real values`,
        'Search it with LIKE.',
      )
    }
    if (column && isFenced) {
      throw unsupportedSql(
        `a full-text search of "${rules.relation.name}" in a statement that must filter its rows first`,
        'Search in a SELECT with plain comparisons and no window function, or list safe functions in the option leakproofFunctions.',
      )
    }
  }
}

/** A SQLite full-text table searches and quotes all its columns, through MATCH or a hidden column. */
export function refuseSearchOfMasks(rewrite: Rewrite, table: TableUse, rules: TableRules): void {
  const { relation, maskedColumns } = rules
  if (rewrite.dialect.name !== 'sqlite' || maskedColumns.length === 0) return
  if (!relation.columns.some(({ invisible }) => invisible)) return
  const isHidden = ({ name = '' }: ColumnUse): boolean =>
    columnNamed(rewrite, relation, name)?.invisible === true
  const searches =
    rewrite.outline.tokens.some(({ key }) => key === 'MATCH') ||
    rewrite.outline.calls.some(({ name }) => /^match$/i.test(name)) ||
    table.scope.joinWords.has('USING') ||
    usesOf(rewrite, table).some(isHidden)
  if (!searches) return
  throw unsupportedSql(
    `a search of the virtual table "${relation.name}", whose index holds the masked values too`,
    'Search its columns with LIKE, or keep the masked ones in another table.',
  )
}
