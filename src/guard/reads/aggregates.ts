// Tells which expressions are computed from a SELECT's groups, and so only from rows that passed
// every filter. A function that is not listed here is taken for neither an aggregate nor a scalar.

import type { Outline, QueryScope } from '../../sql/outline'
import { contains, END, words, type Span } from '../../sql/token'
import { columnAt } from '../rewrite'

const AGGREGATES = words(`COUNT SUM AVG MIN MAX STRING_AGG ARRAY_AGG GROUP_CONCAT JSON_AGG JSONB_AGG
  JSON_ARRAYAGG BOOL_AND BOOL_OR STDDEV VARIANCE`)
const SCALARS =
  words(`ABS CEIL CEILING FLOOR ROUND TRUNC TRUNCATE SIGN MOD POWER POW SQRT EXP LN LOG
  LOG10 CAST CONVERT COALESCE NULLIF IFNULL IF IIF GREATEST LEAST LOWER UPPER LENGTH CHAR_LENGTH
  CONCAT CONCAT_WS TRIM LTRIM RTRIM SUBSTR SUBSTRING LEFT RIGHT REPLACE LPAD RPAD POSITION INSTR
  SPLIT_PART MD5 REGEXP_REPLACE EXTRACT DATE_PART DATE_TRUNC AGE TO_CHAR TO_DATE TO_TIMESTAMP DATE
  DATETIME STRFTIME YEAR MONTH DAY DATEDIFF DATE_ADD DATE_SUB DATE_FORMAT TIMESTAMPDIFF NOW
  JSON_EXTRACT JSON_UNQUOTE JSON_VALUE`)

/** The end of the aggregate call that starts here. A window function is none. */
export function endOfAggregate({ tokens }: Outline, at: number): number | undefined {
  const { key } = tokens[at] ?? END
  const { key: next, link: close } = tokens[at + 1] ?? END
  if (!AGGREGATES.has(key) || next !== '(' || tokens[at - 1]?.key === '.') return undefined
  // With two arguments, SQLite's MIN and MAX are scalar.
  for (let index = at + 2; (key === 'MIN' || key === 'MAX') && index < close; index++) {
    const token = tokens[index] ?? END
    if (token.key === ',') return undefined
    if (token.key === '(') index = token.link
  }
  const filter = tokens[close + 1]?.key === 'FILTER' ? tokens[close + 2] : undefined
  const end = (filter?.key === '(' ? filter.link : close) + 1
  return tokens[end]?.key === 'OVER' ? undefined : end
}

/** The indexes of the span's tokens, without those of its subqueries. */
export function ownTokens({ subqueries }: Outline, span: Span): number[] {
  const ends = new Map(subqueries.map(({ from, to }) => [from, to]))
  const own: number[] = []
  for (let at = span.from; at < span.to; at++) {
    const end = ends.get(at)
    if (end === undefined) own.push(at)
    else at = end - 1
  }
  return own
}

export function aggregatesIn(outline: Outline, span: Span): Span[] {
  return ownTokens(outline, span).flatMap((from) => {
    const to = endOfAggregate(outline, from)
    return to === undefined ? [] : { from, to }
  })
}

/** Whether the part of an expression stands in an aggregate, or reads columns only through some. */
export function isAggregated(outline: Outline, expression: Span, part: Span): boolean {
  const aggregates = aggregatesIn(outline, expression)
  const isInside = (at: number): boolean => aggregates.some((each) => contains(each, at))
  if (!aggregates.some(({ from, to }) => from < part.to && part.from < to)) return false
  return ownTokens(outline, part).every(
    (at) => isInside(at) || !columnAt(outline, at) || outline.tokens[at]?.key === 'END',
  )
}

/** Whether each item is certainly computed from one row, so that it may name any column. */
export function selectsRowByRow(outline: Outline, scope: QueryScope): boolean {
  if (scope.groupBy || scope.having) return false
  const { tokens, calls } = outline
  const own = new Set(
    [...scope.items, ...(scope.orderBy ?? [])].flatMap((span) => ownTokens(outline, span)),
  )
  return calls.every(({ bracketAt }) => {
    if (bracketAt === undefined || !own.has(bracketAt)) return true
    const isWindow = tokens[(tokens[bracketAt]?.link ?? 0) + 1]?.key === 'OVER'
    return isWindow || SCALARS.has(tokens[bracketAt - 1]?.key ?? '')
  })
}
