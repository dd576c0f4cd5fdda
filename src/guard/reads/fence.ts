// The last resort against a risk that can't be shielded: the derived table ends in a fence, a clause
// that the planner can't move conditions past. The database then computes all of the user's rows
// first. This finds the risks that the reader can't see, and that need one.
//
//   before: FROM (SELECT * FROM orders WHERE owner = ?) o
//   after:  FROM (SELECT * FROM orders WHERE owner = ? OFFSET 0) o

import type { ColumnUse, Outline, QueryScope, TableUse } from '../../sql/outline'
import { contains, type Span } from '../../sql/token'
import type { TableRules } from '../../strategies/table-rules'
import { scopesAround } from '../../sql/scopes'
import { nameAt, type Rewrite } from '../rewrite'

// SQLite refuses a pattern of 50,000 bytes.
const LONG_PATTERN = 10_000

/**
 * A LIKE pattern that ends in a backslash, or is very long, raises an error only when a row reaches
 * it, so the error would reveal that a hidden row exists.
 */
function isFailingPattern(given: unknown): boolean {
  if (Array.isArray(given)) return given.some(isFailingPattern)
  return typeof given === 'string' && (given.endsWith('\\') || given.length > LONG_PATTERN)
}

export function likeCanFail({
  outline: { text, tokens, matchesPatterns },
  assumptions,
}: Rewrite): boolean {
  if (!matchesPatterns) return false
  const mayFail = (literal: string): boolean =>
    literal.length > LONG_PATTERN || literal.includes('\\')
  return (
    assumptions.someArgument(isFailingPattern) ||
    tokens.some(({ kind, start, end }) => kind === 'string' && mayFail(text.slice(start, end)))
  )
}

/**
 * The database may turn a right's subquery into a join, and sort the table before that join. A sort
 * key that can fail would then be computed for hidden rows, and its error reveal them.
 */
export function sortsUnfiltered(rewrite: Rewrite, { scope }: TableUse, rules: TableRules): boolean {
  const { outline, dialect } = rewrite
  if (outline.lateRisks.length === 0 || !maySortFirst(rewrite, rules)) return false
  let outer = scope
  while (outer.parent) outer = outer.parent
  const labels = failingLabels(outline, outer)
  // Inside a CTE the sorting query is out of sight.
  if (!outer.outermost) return true
  return [...(outer.groupBy ?? []), ...(outer.orderBy ?? [])].some((key) => {
    const isPosition = outline.tokens[key.from]?.kind === 'number'
    const usesLabel = ({ qualifiers, name = '', span }: ColumnUse): boolean =>
      qualifiers.length === 0 && contains(key, span.from) && labels.has(dialect.columnKey(name))
    return (
      canFail(outline, key) || (labels.size > 0 && (isPosition || outline.columns.some(usesLabel)))
    )
  })
}

export function maySortFirst({ dialect }: Rewrite, rules: TableRules): boolean {
  return (
    dialect.planning.sortsBeforeJoins === true &&
    rules.conditionsOf('read').some(({ hasSubquery }) => hasSubquery)
  )
}

function canFail({ lateRisks }: Outline, span: Span): boolean {
  return lateRisks.some((at) => contains(span, at))
}

/** The labels of the select items that can fail. An item with none adds its last token. */
function failingLabels(outline: Outline, { items }: QueryScope): Set<string> {
  const failing = items.filter((item) => canFail(outline, item))
  return new Set(failing.map(({ to }) => outline.dialect.columnKey(nameAt(outline, to - 1))))
}

/** SQLite's WHERE and MySQL's HAVING can use a select item by its label, and so run it early. */
export function filtersByLabel({ outline, dialect }: Rewrite): boolean {
  const { columns, lateRisks } = outline
  if (!dialect.planning.filtersByLabels || lateRisks.length === 0) return false
  const labels = new Map<QueryScope, Set<string>>()
  const labelsOf = (scope: QueryScope): Set<string> => {
    const own = labels.get(scope) ?? failingLabels(outline, scope)
    labels.set(scope, own)
    return own
  }
  return columns.some(({ qualifiers, name, scope, clause }) => {
    if (qualifiers.length > 0 || name === undefined) return false
    if (scope.outermost && (clause === 'items' || clause === 'order' || clause === 'group'))
      return false
    const key = dialect.columnKey(name)
    return scopesAround(scope).some((outer) => outer.outermost && labelsOf(outer).has(key))
  })
}
