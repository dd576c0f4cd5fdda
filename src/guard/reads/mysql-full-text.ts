// MySQL's `MATCH (columns)` searches the real table's index. A search of a masked column would
// reveal its values, and one behind a fence has no index, so both are refused.

import { unsupportedSql } from '../../errors'
import type { TableUse } from '../../sql/outline'
import type { TableRules } from '../../strategies/table-rules'
import { argumentsOf, columnNamed, perStatement, usesOf, type Rewrite } from '../rewrite'

const searchedIn = perStatement((outline) => argumentsOf(outline, /^match$/i))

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
        'A write, or an expression that can fail, causes that. Find the keys in a plainer SELECT first, or list safe functions in the option leakproofFunctions.',
      )
    }
  }
}
