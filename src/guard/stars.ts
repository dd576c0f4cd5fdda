// Writes out `*` where the guard has changed a table's columns. Where the result could differ in
// its columns or their order, the statement is refused.
//
//   before: RETURNING *
//   after:  RETURNING id, 'no access' AS client

import { unsupportedSql } from '../errors'
import { join, type Sql } from '../sql/fragment'
import type { TableUse } from '../sql/outline'
import type { Span } from '../sql/token'
import { columnAt, joinsByName, sameName, type Rewrite } from './rewrite'

const expansions = new WeakMap<Rewrite, Map<TableUse, Sql>>()

function isBareStar({ outline }: Rewrite, { from, to }: Span): boolean {
  return to === from + 1 && outline.tokens[from]?.key === '*'
}

/** The items `*` and `alias.*` that list the table's columns. */
export function starsOf(rewrite: Rewrite, table: TableUse): Span[] {
  return table.scope.items.filter((item) => {
    if (rewrite.outline.tokens[item.to - 1]?.key !== '*') return false
    const use = columnAt(rewrite.outline, item.from)
    if (use?.span.to !== item.to || use.name !== undefined) return isBareStar(rewrite, item)
    return sameName(rewrite, use.qualifiers.at(-1) ?? '', table.alias)
  })
}

/** Puts a list in place of the table's part of each star. */
export function expandStars(rewrite: Rewrite, table: TableUse, list: Sql): void {
  const { splice, dialect, outline } = rewrite
  const { scope } = table
  const lists = expansions.get(rewrite) ?? new Map<TableUse, Sql>()
  expansions.set(rewrite, lists.set(table, list))
  const isReturning = outline.writes.some((write) => write.scope === scope)

  for (const star of starsOf(rewrite, table)) {
    if (!isBareStar(rewrite, star) || (isReturning && !dialect.writes.returnsOtherRows)) {
      splice.replace(star, list)
      continue
    }
    // Subqueries' columns would move to the end, which only a result read by name can bear.
    const keepsOrder =
      scope.otherSources.length === 0 || (isReturning && !scope.otherSources.includes(''))
    if (!keepsOrder || joinsByName(scope)) {
      throw unsupportedSql(`this "*" beside the table "${table.name}"`, 'List the columns.')
    }
    const all = (alias: string): Sql => [`${dialect.quote(alias)}.*`]
    splice.replace(
      star,
      join(
        [
          ...scope.tables.map((each) => lists.get(each) ?? all(each.alias)),
          ...scope.otherSources.map(all),
        ],
        ', ',
      ),
    )
  }
}
