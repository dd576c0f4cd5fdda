// Finds the clause in which a risk stands, and what a shield could wrap there. A place that is not
// known here has no site, and so fences every table.

import { conjunctsOf } from '../../sql/conjuncts'
import type { Outline, QueryScope, Subquery } from '../../sql/outline'
import { contains, END, words, type Span } from '../../sql/token'
import { scopesAround } from '../../sql/scopes'
import { columnAt, perStatement, type Rewrite } from '../rewrite'
import { isAggregated, ownTokens, selectsRowByRow } from './aggregates'

export type Site = { readonly scope: QueryScope } & (
  | {
      /** It may run on any row that the SELECT reads. */
      readonly kind: 'condition' | 'item'
      readonly span: Span
      /** The part of FROM whose tables it can name, if not all. */
      readonly sees?: Span
    }
  /** The same, but no shield can wrap it. */
  | { readonly kind: 'bare'; readonly reason: string }
  /** It runs on filtered rows, unless they are sorted by it before a join. */
  | { readonly kind: 'sort key' }
  /** It runs on the rows of the statement's result, or on groups. */
  | { readonly kind: 'result' | 'groups' }
)

const ENDS_VALUE = words(') ] END')
const NO_LABELS = words('END ISNULL NOTNULL NULL SECOND MINUTE HOUR DAY WEEK MONTH QUARTER YEAR')
const MAKES_NO_JOIN = words('OR CASE NOT')

/** The parts of a SELECT's WHERE and ON clauses that must each be true. */
export function conditionsOf(outline: Outline, scope: QueryScope): readonly Span[] {
  const known = knownConditions(outline)
  const clauses = [...scope.joinConditions, ...(scope.where ? [scope.where] : [])]
  const parts = known.get(scope) ?? clauses.flatMap((clause) => conjunctsOf(outline, clause))
  known.set(scope, parts)
  return parts
}

const knownConditions = perStatement(() => new Map<QueryScope, readonly Span[]>())

export function subqueryOf({ subqueries }: Outline, scope: QueryScope): Subquery | undefined {
  return subqueries.find(({ scopes }) => scopes.includes(scope))
}

/** The innermost SELECT that holds all of the span. */
export function selectAround({ selects }: Outline, { from, to }: Span): QueryScope | undefined {
  for (const [scope, span] of selects) if (span.from <= from && to <= span.to) return scope
  return undefined
}

/** `risk` is the operand or the subquery that can fail. Without it, a value is handed on to fail later. */
export function siteOf(rewrite: Rewrite, at: number, risk: Span | undefined): Site | undefined {
  const { outline } = rewrite
  const scope = selectAround(outline, risk ?? { from: at, to: at + 1 })
  if (!scope) return undefined
  const holds = (span: Span): boolean => contains(span, at)
  const condition = conditionsOf(outline, scope).find(holds)
  if (condition) return conditionSite(rewrite, scope, condition)
  if (!risk) return undefined

  if (scope.having && holds(scope.having)) {
    // No database moves a subquery from HAVING to WHERE, as it may any other condition on a key.
    const isSubquery = outline.subqueries.some(
      ({ from, to }) => from === risk.from && to === risk.to,
    )
    if ((isSubquery && scope.groupBy) || isAggregated(outline, scope.having, risk))
      return { kind: 'groups', scope }
    return { kind: 'bare', scope, reason: 'A HAVING condition outside the aggregates can fail.' }
  }
  const item = scope.items.find(holds)
  const isKey = [...(scope.groupBy ?? []), ...(scope.orderBy ?? [])].some(holds)
  if (!item && !isKey) return undefined
  if (scope.outermost) return { kind: 'result', scope }
  return item ? itemSite(rewrite, scope, item, risk) : { kind: 'sort key', scope }
}

function conditionSite(rewrite: Rewrite, scope: QueryScope, span: Span): Site {
  const on = scope.joinConditions.find((clause) => contains(clause, span.from))
  // Inside a CASE, a join could use neither a hash nor an index. PostgreSQL's FULL JOIN needs one.
  if (isJoinKey(rewrite, scope, span) || (on && scope.joinWords.has('FULL')))
    return { kind: 'bare', scope, reason: 'A condition that joins two tables can fail.' }
  if (rewrite.dialect.grammar.hasTableShorthands && hasKey(rewrite.outline, span, 'MATCH'))
    return { kind: 'bare', scope, reason: 'A MATCH can fail.' }
  return { kind: 'condition', scope, span, sees: on && { from: on.chainAt, to: on.from } }
}

function hasKey(outline: Outline, span: Span, key: string): boolean {
  return ownTokens(outline, span).some((at) => outline.tokens[at]?.key === key)
}

/** Whether it is an equality whose sides read different tables. */
function isJoinKey(rewrite: Rewrite, scope: QueryScope, span: Span): boolean {
  const { tokens } = rewrite.outline
  let { from, to } = span
  while (tokens[from]?.key === '(' && tokens[from]?.link === to - 1) [from, to] = [from + 1, to - 1]
  let equals: number | undefined
  for (let at = from; at < to; at++) {
    const { key, link } = tokens[at] ?? END
    if (MAKES_NO_JOIN.has(key)) return false
    if (key === '(') at = link
    else if (key === '=') equals = at
  }
  if (equals === undefined) return false
  const left = aliasesIn(rewrite, scope, { from, to: equals })
  const right = aliasesIn(rewrite, scope, { from: equals, to })
  return left.length > 0 && right.length > 0 && !left.some((alias) => right.includes(alias))
}

function aliasesIn(
  { outline, resolver, inputs }: Rewrite,
  scope: QueryScope,
  span: Span,
): string[] {
  const tables = scopesAround(scope).flatMap((each) => each.tables)
  const hasQueries = scope.otherSources.length > 0 || scope.tables.some(({ cte }) => cte)
  return ownTokens(outline, span).flatMap((at) => {
    const use = columnAt(outline, at)
    if (!use) return []
    const owner = tables.find((table) => {
      const relation = resolver.relationOf(table)
      return relation && inputs.catalog.column(relation, use.name ?? '')
    })
    return use.qualifiers.at(-1) ?? owner?.alias ?? (hasQueries ? '' : [])
  })
}

/** The database may merge a subquery into the query around it, and run its item in a condition there. */
function itemSite(rewrite: Rewrite, scope: QueryScope, item: Span, risk: Span): Site {
  const { outline } = rewrite
  if (isAggregated(outline, item, risk)) return { kind: 'groups', scope }
  if (hasKey(outline, item, 'OVER')) return { kind: 'sort key', scope }
  // PostgreSQL matches DISTINCT's items with the sort keys by their text.
  const isDistinct = outline.tokens[(outline.selects.get(scope)?.from ?? 0) + 1]?.key === 'DISTINCT'
  const span =
    selectsRowByRow(outline, scope) && !(isDistinct && scope.orderBy)
      ? valueOf(outline, scope, item)
      : undefined
  if (span && keepsTypeInCase(rewrite, span)) return { kind: 'item', scope, span }
  const reason =
    "A subquery's select item can fail, and is grouped, has no label, or would change in a CASE."
  return { kind: 'bare', scope, reason }
}

/** The item without its label. Undefined where that is in doubt, or a CASE would change its name. */
function valueOf(outline: Outline, scope: QueryScope, { from, to }: Span): Span | undefined {
  const { tokens } = outline
  const [last = END, before = END] = [tokens[to - 1], tokens[to - 2]]
  if (before.key === 'AS') return { from, to: to - 2 }
  const isName = last.kind === 'quoted' || (last.kind === 'word' && !NO_LABELS.has(last.key))
  const followsValue = ENDS_VALUE.has(before.key) || before.kind === 'number'
  if (isName && followsValue)
    return hasKey(outline, { from, to }, 'INTERVAL') ? undefined : { from, to: to - 1 }

  const isUnlabelled =
    ['symbol', 'number', 'parameter'].includes(last.kind) ||
    (before.kind === 'symbol' && !followsValue)
  const subquery = subqueryOf(outline, scope)
  if (!subquery) return undefined
  const { role, scopes } = subquery
  const isNamedElsewhere =
    scopes.indexOf(scope) > 0 ||
    (typeof role === 'string' ? role !== 'source' : tokens[role.nameAt + 1]?.key === '(')
  // On PostgreSQL, a subquery's item also names the item that the subquery is.
  const namesOuterItem =
    role === 'value' &&
    scope.parent?.items.some((each) => contains(each, from) && tokens[each.to - 2]?.key !== 'AS')
  return isUnlabelled && isNamedElsewhere && !namesOuterItem ? { from, to } : undefined
}

/** A CASE drops the affinity of a cast or a subquery in SQLite, and widens a column's type in MySQL. */
function keepsTypeInCase(
  { outline: { tokens }, dialect: { typing } }: Rewrite,
  span: Span,
): boolean {
  if (!typing.hasAffinity && !typing.caseWidensUnsigned) return true
  const opening =
    tokens[span.from]?.key === 'CAST' && typing.hasAffinity ? span.from + 1 : span.from
  const { key, link } = tokens[opening] ?? END
  return key !== '(' || (link !== span.to - 1 && tokens[link + 1]?.key !== 'COLLATE')
}
