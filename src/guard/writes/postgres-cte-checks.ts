// Checks the rows of a write inside a CTE. PostgreSQL computes its RETURNING for every row, whether
// or not anything reads the CTE. A column of the guard's own would show in the CTE's rows, so the
// check goes around one of the application's. A subquery keeps that column's name and type.
//
//   before: WITH moved AS (UPDATE orders SET owner = ? RETURNING id) ...
//   after:  WITH moved AS (UPDATE orders SET owner = ? RETURNING (SELECT id WHERE <verdict> = 0)) ...

import { unsupportedSql } from '../../errors'
import { join, sql, TRUE, type Sql } from '../../sql/fragment'
import type { Span } from '../../sql/token'
import type { Rewrite } from '../rewrite'
import { expandStars, starsOf } from '../stars'
import { itemsOf } from './masked-references'
import { returnsOnlyReadable } from './requirements'
import type { Target } from './targets'

/** The verdict raises an error for a row that is denied. */
export function checkInCte(rewrite: Rewrite, target: Target, verdict: Sql): void {
  const { splice } = rewrite
  const { write, table, rules, returnedRow } = target
  if (!write.returning) return splice.addAfter(write.returningAt - 1, sql`RETURNING ${verdict}`)
  const checked = (item: Sql): Sql => sql`(SELECT ${item} WHERE ${verdict} = 0)`
  const item = write.returning.find((each) => !hasStar(rewrite, each))
  if (item) return splice.replace(item, checked(splice.copy(item)))

  const readable = returnsOnlyReadable(rewrite, target) ? TRUE : rules.rows('read', returnedRow)
  const [first, ...rest] = itemsOf(rewrite, target, returnedRow, readable)
  if (!first || starsOf(rewrite, table).length === 0) {
    throw unsupportedSql(
      `a write to "${table.name}" inside a CTE that returns only other tables' "*"`,
      'Name one of the columns.',
    )
  }
  expandStars(rewrite, table, join([checked(first), ...rest], ', '))
}

function hasStar({ outline: { tokens } }: Rewrite, { from, to }: Span): boolean {
  return tokens
    .slice(from, to)
    .some(({ key }, at) => key === '*' && (at === 0 || tokens[from + at - 1]?.key === '.'))
}
