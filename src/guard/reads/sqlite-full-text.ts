// A SQLite full-text table searches and quotes all its columns, through MATCH or a hidden column.
// That would reveal masked values, so every search of a table with masks is refused.

import { unsupportedSql } from '../../errors'
import type { ColumnUse, TableUse } from '../../sql/outline'
import type { TableRules } from '../../strategies/table-rules'
import { columnNamed, usesOf, type Rewrite } from '../rewrite'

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
