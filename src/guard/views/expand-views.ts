// Writes out each view that shows withheld rows, before the statement is planned. The result is read
// and guarded like any other text, so a view that is left as it is gets refused there.
//
//   before: FROM totals t
//   after:  FROM (SELECT team, sum(size) AS size FROM public.docs GROUP BY team) t

import { unsupportedSql } from '../../errors'
import type { Relation } from '../../catalog/schema'
import { sql, type Sql } from '../../sql/fragment'
import { MAX_STATEMENT_LENGTH } from '../../sql/limits'
import type { Outline, TableUse } from '../../sql/outline'
import { readStatement } from '../../sql/read-statement'
import { Splice } from '../../sql/splice'
import type { Span } from '../../sql/token'
import { NameResolver } from '../name-resolver'
import { dropSchemas, keepLabels } from '../names'
import { scopesAround } from '../../sql/scopes'
import { nameAt, type Rewrite } from '../rewrite'
import { writtenTables } from '../writes/targets'

/** Undefined where the statement has no view to write out. */
export function expandViews(rewrite: Rewrite): Outline | undefined {
  const { resolver, dialect } = rewrite
  if (resolver.views.length === 0) return undefined
  const splice = new Splice(rewrite.outline)
  replaceViews({ ...rewrite, splice }, [])
  if (splice.isEmpty) return undefined
  keepLabels({ ...rewrite, splice })

  let text = ''
  const starts = new Map<number, Relation>()
  for (const part of splice.result()) {
    if (typeof part === 'string') text += part
    else if ('value' in part) starts.set(text.length, part.value as Relation)
    else if ('argument' in part)
      text += dialect.placeholders === 'numbered' ? `$${part.argument + 1}` : '?'
  }
  const withRights = new Map([...starts].filter(([, view]) => resolver.rulesOn(view)))
  const outline = readStatement(text, dialect, undefined, withRights)
  // A view with no known columns is broken, and a name in it could mean an outer table's.
  const isSound = ({ from }: Span): boolean =>
    (starts.get(outline.tokens[from]?.start ?? -1)?.columns.length ?? 0) > 0
  outline.viewBodies = outline.subqueries.filter(isSound)
  return outline
}

/** `around` has the views whose queries this stands in. SQLite lets them form a circle. */
function replaceViews(rewrite: Rewrite, around: readonly Relation[]): void {
  const { outline, resolver, splice, dialect } = rewrite
  const written = writtenTables(rewrite)
  for (const table of outline.tables) {
    const view = resolver.relationOf(table)
    if (!view || written.has(table) || around.includes(view)) continue
    const query = resolver.queryInPlaceOf(view)
    if (!query) continue
    refuseLock(rewrite, table)
    // The slot takes no value. It marks the view's bracket.
    const mark = [{ value: view }]
    const derived = sql`${mark}(${bodyOf(rewrite, view, query, around)})`
    const aliased = sql`${derived} AS ${dialect.quote(table.alias)}`
    const { form, span, aliasAt } = table
    dropSchemas(rewrite, table)
    if (form === 'from') splice.replace(span, aliasAt === undefined ? aliased : derived)
    else if (form === 'in') splice.replace(span, sql`(SELECT * FROM ${aliased})`)
    else splice.replace({ ...span, from: span.from - 1 }, sql`SELECT * FROM ${aliased}`)
  }
}

/** The view's query, with the views in it written out, and under the view's own column names. */
function bodyOf(outer: Rewrite, view: Relation, query: Outline, around: readonly Relation[]): Sql {
  const { dialect, inputs, settings } = outer
  const splice = new Splice(query)
  const resolver = new NameResolver(query, inputs, settings)
  replaceViews({ ...outer, outline: query, splice, resolver }, [...around, view])
  let body = splice.result()
  refuseOverlong(view, body)
  if (dialect.planning.dropsOrderOfDerivedTables && endsInOrder(query))
    body = sql`${body} ${dialect.fence}`

  const names = view.columns.map(({ name }) => dialect.quote(name)).join(', ')
  if (names !== '' && !labelsItems(query, view)) {
    body = dialect.grammar.hasColumnAliases
      ? sql`SELECT * FROM (${body}) AS data_rbac_view (${names})`
      : sql`WITH data_rbac_view (${names}) AS (${body}) SELECT * FROM data_rbac_view`
  }
  // The statement's conditions must not meet the rows that such a view leaves out.
  return view.isBarrier ? sql`SELECT * FROM (${body}) AS data_rbac_view ${dialect.fence}` : body
}

/** Whether the query plainly gives its columns the view's names. */
function labelsItems(query: Outline, { columns }: Relation): boolean {
  const { items = [] } =
    query.tables
      .flatMap(({ scope }) => scopesAround(scope))
      .find(({ outermost, items: [first] }) => outermost && first?.from === 1) ?? {}
  return (
    items.length === columns.length &&
    items.every(
      ({ to }, index) =>
        query.tokens[to - 2]?.key === 'AS' && nameAt(query, to - 1) === columns[index]?.name,
    )
  )
}

function endsInOrder({ tokens }: Outline): boolean {
  for (let at = tokens.length - 1, token; (token = tokens[at]); at--) {
    if (token.key === ')') at = token.link
    else if (token.key === 'ORDER') return true
    else if (['LIMIT', 'OFFSET', 'FETCH'].includes(token.key)) return false
  }
  return false
}

function refuseLock({ dialect }: Rewrite, { scope, name }: TableUse): void {
  if (!scope.lock || !dialect.planning.locksNothingInDerivedTables) return
  throw unsupportedSql(`a locking read of the view "${name}"`, 'Lock the rows in its tables.')
}

/** Views that each read the next one twice double the text at every step. */
function refuseOverlong({ name }: Relation, body: Sql): void {
  const length = body.reduce((sum, part) => sum + (typeof part === 'string' ? part.length : 0), 0)
  if (length <= MAX_STATEMENT_LENGTH) return
  throw unsupportedSql(`the view "${name}", which is too long when written out`, 'Flatten it.')
}
