// A database may run the statement's conditions before a derived table's filter. An error, as from
// `1 / (money - 500)`, would then reveal a hidden row. So unless all are known not to fail, the
// derived table ends in a fence: a clause that the planner can't move conditions past.
//
//   before: FROM (SELECT * FROM orders WHERE owner = ?) o
//   after:  FROM (SELECT * FROM orders WHERE owner = ? OFFSET 0) o

import { comparesWithConstants, conjunctsOf } from '../../sql/conjuncts'
import { sql, type Sql } from '../../sql/fragment'
import type { ColumnUse, Outline, QueryScope, TableUse } from '../../sql/outline'
import { contains, type Span } from '../../sql/token'
import type { RowName } from '../../strategies/conditions/bound-condition'
import type { TableRules } from '../../strategies/table-rules'
import {
  columnAt,
  hasOneTable,
  joinsByName,
  nameAt,
  sameName,
  scopesAround,
  type Rewrite,
} from '../rewrite'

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

/** Whether an error in one of the statement's own conditions could tell of a hidden row. */
export function needsFence(rewrite: Rewrite): boolean {
  return rewrite.outline.risks.length > 0 || likeCanFail(rewrite) || filtersByLabel(rewrite)
}

/**
 * The database may turn a right's subquery into a join, and sort the table before that join. A sort
 * key that can fail would then be computed for hidden rows, and its error reveal them.
 */
export function sortsUnfiltered(rewrite: Rewrite, { scope }: TableUse, rules: TableRules): boolean {
  const { outline, dialect } = rewrite
  if (outline.lateRisks.length === 0 || !dialect.planning.sortsBeforeJoins) return false
  if (!rules.conditionsOf('read').some(({ hasSubquery }) => hasSubquery)) return false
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

function canFail({ lateRisks }: Outline, span: Span): boolean {
  return lateRisks.some((at) => contains(span, at))
}

/** The labels of the select items that can fail. An item with none adds its last token. */
function failingLabels(outline: Outline, { items }: QueryScope): Set<string> {
  const failing = items.filter((item) => canFail(outline, item))
  return new Set(failing.map(({ to }) => outline.dialect.columnKey(nameAt(outline, to - 1))))
}

/** SQLite's WHERE and MySQL's HAVING can use a select item by its label, and so run it early. */
function filtersByLabel({ outline, dialect }: Rewrite): boolean {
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

/** The WHERE's plain comparisons on the table. Repeated behind a fence, they keep their indexes. */
export function plainComparisons(
  rewrite: Rewrite,
  table: TableUse,
  rules: TableRules,
  row: RowName | undefined,
): Sql[] {
  const { outline, splice, inputs } = rewrite
  const { where, tables, joinWords } = table.scope
  if (!where || table.form !== 'from' || table.columnAliases) return []
  const isAlone = hasOneTable(table.scope)
  // There a bare name, and in SQLite a qualified one too, can mean either side's column.
  if (joinWords.has('FULL') && joinsByName(table.scope)) return []
  if (tables.filter(({ alias }) => sameName(rewrite, alias, table.alias)).length > 1) return []

  const risks = new Set(outline.risks)
  return conjunctsOf(outline, where).flatMap(({ from, to }) => {
    const use = columnAt(outline, from)
    if (use?.name === undefined || use.qualifiers.length > 1) return []
    const [qualifier] = use.qualifiers
    if (qualifier === undefined ? !isAlone : !sameName(rewrite, qualifier, table.alias)) return []
    const column = inputs.catalog.column(rules.relation, use.name)
    const comparison = { from: use.span.to, to }
    if (
      !column ||
      rules.maskedColumns.includes(column) ||
      !comparesWithConstants(outline, comparison)
    )
      return []
    // Inside the fence, a comparison that can fail would meet hidden rows again.
    if (risks.has(from)) return []
    return [sql`(${rules.stored(column.name, row)} ${splice.copy(comparison)})`]
  })
}
