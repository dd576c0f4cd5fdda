// Keeps names meaning what they did, once tables are replaced. Above all, no CTE may pass for a
// table that a right reads, or the statement could supply its own permissions.
//
//   before: WITH members AS (...) SELECT * FROM members
//   after:  WITH data_rbac_cte_0 AS (...) SELECT * FROM data_rbac_cte_0 AS members

import type { TableUse } from '../sql/outline'
import { END, words, type Span } from '../sql/token'
import { scopesAround } from '../sql/scopes'
import { onlyColumnIn, textOf, usesOf, type Rewrite } from './rewrite'

const ENDS_EXPRESSION = words('END NULL TRUE FALSE')

/**
 * A CTE with a table's name would stand in for that table inside a right. Renamed, it also can't
 * hide a real table from the reader, should the database scope it differently.
 */
export function renameCtes({ outline, splice, dialect, inputs }: Rewrite): void {
  const names = new Map(
    outline.ctes
      .filter(({ name }) => inputs.catalog.namesakes(name).length > 0)
      .map((cte, index) => [cte, dialect.quote(`data_rbac_cte_${index}`)]),
  )
  for (const [{ nameAt }, name] of names) splice.replaceToken(nameAt, name)
  for (const { cte, nameAt, form, aliasAt, alias } of names.size > 0 ? outline.tables : []) {
    const name = cte && names.get(cte)
    if (!name) continue
    splice.replaceToken(
      nameAt,
      form === 'from' && aliasAt === undefined ? `${name} AS ${dialect.quote(alias)}` : name,
    )
  }
}

/** A derived table has no schema, so `public.orders.id` becomes `orders.id`. */
export function dropSchemas(rewrite: Rewrite, table: TableUse): void {
  for (const { qualifiers, span } of usesOf(rewrite, table)) {
    if (qualifiers.length > 1) rewrite.splice.replace({ from: span.from, to: span.to - 3 }, '')
  }
}

/** MySQL and SQLite name an unlabelled column by its text, which would now show the rights. */
export function keepLabels(rewrite: Rewrite): void {
  const { outline, splice, dialect } = rewrite
  if (dialect.textLabelLength === undefined) return
  if (
    outline.writes.length === 0 &&
    outline.tables.every(({ scope, form }) => scope.outermost && form !== 'in')
  )
    return
  const scopes = new Set(outline.tables.flatMap(({ scope }) => scopesAround(scope)))
  for (const item of [...scopes].flatMap(({ outermost, items }) => (outermost ? items : []))) {
    if (!splice.changes(item) || !isUnlabelled(rewrite, item) || onlyColumnIn(rewrite, item))
      continue
    const text = textOf(outline, item).slice(0, dialect.textLabelLength)
    splice.addAfter(item.to - 1, `AS ${dialect.quote(text)}`)
  }
}

/** Errs towards labelled, since a second label would be a syntax error. */
function isUnlabelled({ outline: { tokens } }: Rewrite, { from, to }: Span): boolean {
  const [last = END, before = END] = [tokens[to - 1], tokens[to - 2]]
  if (to - from === 1 || last.key === '*' || before.key === 'AS') return false
  if (last.kind === 'symbol' || last.kind === 'number' || ENDS_EXPRESSION.has(last.key)) return true
  return before.kind === 'symbol' && before.key !== ')'
}
