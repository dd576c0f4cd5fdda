// For `x IN (SELECT id FROM <derived table> WHERE ...)`, MySQL 8 may index the derived table by `id`.
// If `x` can be NULL, it then drops the WHERE, and finds rows that don't match. It can't index an
// expression, so the item becomes one. A `*` gets a derived table that leaves no WHERE outside.
//
//   before: x IN (SELECT id FROM ...)
//   after:  x IN (SELECT COALESCE(id) AS id FROM ...)

import { sql } from './fragment'
import type { ColumnUse, Outline, QueryScope, TableUse } from './outline'
import type { Splice } from './splice'
import { contains, END, words, type Span } from './token'

const QUANTIFIERS = words('IN ANY SOME ALL')
const PREFIXES = words('BINARY NOT')

/** The guard reads `copied` through derived tables. Any CTE may hold one of them. */
export function keepFiltersOfIn(
  outline: Outline,
  splice: Splice,
  copied: readonly TableUse[],
): void {
  const { dialect, tokens, subqueries } = outline
  if (dialect.name !== 'mysql' || dialect.server === 'mariadb' || copied.length === 0) return
  const derived = [...copied, ...outline.tables.filter(({ cte }) => cte)]
  for (const subquery of subqueries) {
    let before = subquery.from - 1
    while (tokens[before]?.key === '(') before--
    const isCompared = subquery.role === 'rows' && QUANTIFIERS.has((tokens[before] ?? END).key)
    if (!isCompared || !derived.some(({ nameAt }) => contains(subquery, nameAt))) continue
    // A grouped subquery is compared after its rows are found, so with no such index.
    const scopes = subquery.scopes.filter(({ groupBy, having }) => !groupBy && !having)
    if (scopes.some(({ items }) => items.some(({ to }) => tokens[to - 1]?.key === '*'))) {
      splice.replaceToken(subquery.from, '(SELECT * FROM (SELECT * FROM (')
      splice.replaceToken(subquery.to - 1, `) data_rbac_in ${dialect.fence}) data_rbac_in)`)
      continue
    }
    for (const scope of scopes) {
      for (const item of scope.items) {
        const use = soleColumnOf(outline, scope, item)
        if (!use) continue
        const isBare = use.span.from === item.from && use.span.to === item.to
        const label = isBare ? ` AS ${dialect.quote(use.name ?? '')}` : ''
        splice.replace(use.span, sql`COALESCE(${splice.copy(use.span)})${label}`)
      }
    }
  }
}

/** The column that the item is, apart from brackets and a label. */
function soleColumnOf(
  { tokens, columns }: Outline,
  scope: QueryScope,
  item: Span,
): ColumnUse | undefined {
  let from = item.from
  while (tokens[from]?.key === '(') from++
  const use = columns.find((each) => each.span.from === from && each.scope === scope)
  if (!use) return undefined
  const rest = tokens.slice(use.span.to, item.to).filter(({ key }) => key !== ')' && key !== 'AS')
  const isPrefix = PREFIXES.has((tokens[from] ?? END).key) || rest[0]?.kind === 'string'
  return rest.length === 0 || (rest.length === 1 && !isPrefix) ? use : undefined
}
