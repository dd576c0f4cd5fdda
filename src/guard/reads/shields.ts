// A shield lets an expression that can fail run on permitted rows only, and leaves the table open to
// the planner. It repeats the table's filter, which stays where it is and alone decides the result.
//
//   before: WHERE id = ? AND 1 / money > 0
//   after:  WHERE id = ? AND CASE WHEN o.owner = ? THEN (1 / money > 0) END

import type { Dialect } from '../../sql/dialect'
import { and, or, signatureOf, sql, TRUE, type Sql } from '../../sql/fragment'
import type { TableUse } from '../../sql/outline'
import type { Span } from '../../sql/token'
import type { Column } from '../../catalog/schema'
import { sameName, type Rewrite } from '../rewrite'
import type { Read } from './in-place'

/** True for a table's permitted rows, in the clauses of the SELECT that reads it. */
export interface RowTest {
  readonly holds: Sql
  /** What the derived table must list for it. */
  readonly columns: readonly Column[]
}

export interface Shield {
  readonly kind: 'condition' | 'item'
  readonly span: Span
  readonly tests: readonly RowTest[]
}

/** Undefined where the derived table doesn't show all that the rights read. */
export function rowTestOf(rewrite: Rewrite, { table, rules }: Read): RowTest | undefined {
  const { dialect } = rewrite
  const { scope, alias } = table
  const { relation, maskedColumns } = rules
  const aliases = [...scope.tables.map((each) => each.alias), ...scope.otherSources]
  if (table.form !== 'from' || table.columnAliases || scope.hidesTables) return undefined
  if (aliases.filter((other) => sameName(rewrite, other, alias)).length > 1) return undefined

  const isShown = (column: Column): boolean => !column.invisible && !maskedColumns.includes(column)
  const read = rules.conditionsOf('read').map(({ columns }) => columns)
  const takesWholeRow = read.includes(relation.columns)
  const columns = read.flat()
  const permitted = rules.rows('read', { alias })
  const names = signatureOf(permitted).match(/\w+/g) ?? []
  if (takesWholeRow || !columns.every(isShown)) return undefined
  if (names.some((name) => dialect.systemColumns.has(name.toLowerCase()))) return undefined
  if (!mayBeNulled(table)) return { holds: permitted, columns }

  // The row of NULLs that an outer join adds is no hidden row. MySQL takes a zero date for NULL.
  const key = relation.columns.find(
    (each) => isShown(each) && !each.nullable && each.kind !== 'time',
  )
  if (!key || relation.kind !== 'table') return undefined
  const isAdded = sql`(${rules.stored(key.name, { alias })} IS NULL)`
  return { holds: or([isAdded, permitted]), columns: [...columns, key] }
}

function mayBeNulled({ scope: { joinWords, from }, span }: TableUse): boolean {
  if (joinWords.has('RIGHT') || joinWords.has('FULL')) return true
  return joinWords.has('LEFT') && span.from !== from?.from
}

/** Writes the shields into the statement, or those `within` a part of it. Gives the others. */
export function raiseShields(rewrite: Rewrite, all: readonly Shield[], within?: Span): Shield[] {
  const isDue = ({ span }: Shield): boolean =>
    !within || (within.from < span.from && span.to < within.to)
  const shields = all.filter(isDue)
  const { splice, dialect } = rewrite
  const length = ({ span }: Shield): number => span.to - span.from
  // An outer one copies those inside it.
  for (const { kind, span, tests } of shields.toSorted(
    (one, other) => length(one) - length(other),
  )) {
    const permitted = and(tests.map(({ holds }) => holds))
    const own = splice.copy(span)
    splice.replace(
      span,
      kind === 'item'
        ? shielded(dialect, permitted, own)
        : shieldedCondition(dialect, permitted, own),
    )
  }
  return all.filter((shield) => !isDue(shield))
}

/** As a value, SQLite would compute both sides of `NOT json_valid(a) OR a ->> 'b'`. After WHEN it doesn't. */
export function shieldedCondition(dialect: Dialect, permitted: Sql, condition: Sql): Sql {
  return shielded(dialect, permitted, sql`CASE WHEN ${condition} THEN ${TRUE} END`)
}

function shielded(dialect: Dialect, permitted: Sql, value: Sql): Sql {
  return sql`(CASE WHEN ${unfoldable(dialect, permitted)} THEN (${value}) END)`
}

/**
 * Beside the filter `owner = 7`, MySQL and SQLite would turn the test into `7 = 7`, and might still
 * run the filter last. MySQL leaves a subquery alone, and SQLite runs one after the plain conditions.
 */
function unfoldable({ planning, fromNothing = '' }: Dialect, test: Sql): Sql {
  if (!planning.substitutesEqualColumns || test === TRUE) return test
  return sql`EXISTS (SELECT 1${fromNothing} WHERE ${test})`
}
