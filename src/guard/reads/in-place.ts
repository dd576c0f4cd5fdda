// Guards a plain SELECT without a derived table, which takes a database a tenth longer to plan. It
// takes only statements whose every token it can account for, and none that has a fence.
//
//   before: SELECT o.client AS c FROM orders o WHERE id = ?
//   after:  SELECT 'no access' AS c FROM orders o WHERE (id = ?) AND (o.owner = ?)

import { and, sql, TRUE, type Sql } from '../../sql/fragment'
import type { Outline, QueryScope, TableUse } from '../../sql/outline'
import { words, type Span } from '../../sql/token'
import type { Column } from '../../catalog/schema'
import type { TableRules } from '../../strategies/table-rules'
import { maskedItems } from './masked-items'
import type { Rewrite } from '../rewrite'

export interface Read {
  readonly table: TableUse
  readonly rules: TableRules
}

const NOT_PLAIN = words(`SELECT TABLE VALUES UNION EXCEPT INTERSECT RIGHT FULL NATURAL USING OVER
  GROUP HAVING FOR LOCK`)
// Reserved in all three databases, so the WHERE certainly ends there.
const AFTER_WHERE = words('ORDER LIMIT ;')

/** A read, and its select items that are masked columns. */
export type InPlace = ReadonlyMap<Read, ReadonlyMap<Span, Column>>

/** The reads that need no derived table. */
export function readsInPlace(rewrite: Rewrite, reads: readonly Read[]): InPlace {
  const found = new Map<Read, Map<Span, Column>>()
  const scope = reads[0]?.table.scope
  if (!scope?.from || !isPlainSelect(rewrite.outline, scope)) return found
  for (const read of reads) {
    const items = takesFilter(rewrite, read) && maskedItems(rewrite, read.table, read.rules)
    if (items) found.set(read, items)
  }
  return found
}

export function guardInPlace(rewrite: Rewrite, reads: InPlace): void {
  const { splice, outline, dialect } = rewrite
  const filters: Sql[] = []
  let scope: QueryScope | undefined
  for (const [read, items] of reads) {
    scope = read.table.scope
    filters.push(read.rules.rows('read', { alias: read.table.alias }))
    for (const [span, column] of items) {
      const isLabelled = outline.tokens[span.to]?.key === 'AS'
      const label = isLabelled ? '' : ` AS ${dialect.quote(column.name)}`
      splice.replace(span, sql`${itemFor(rewrite, read, column)}${label}`)
    }
  }
  const filter = and(filters)
  if (!scope?.from || filter === TRUE) return
  if (scope.where) splice.replace(scope.where, sql`(${splice.copy(scope.where)}) AND ${filter}`)
  else splice.addAfter(scope.from.to - 1, sql`WHERE ${filter}`)
}

/** One SELECT from tables, with no subquery, group or lock. */
function isPlainSelect({ tokens, tables }: Outline, scope: QueryScope): boolean {
  const next = tokens[(scope.where ?? scope.from)?.to ?? 0]
  return (
    tokens[0]?.key === 'SELECT' &&
    (next === undefined || AFTER_WHERE.has(next.key)) &&
    scope.otherSources.length === 0 &&
    tables.length === scope.tables.length &&
    tokens.every(({ key }, index) => index === 0 || key.length < 3 || !NOT_PLAIN.has(key))
  )
}

/** Whether the right means the same in the statement's WHERE as in a derived table's. */
function takesFilter({ dialect }: Rewrite, { table, rules }: Read): boolean {
  const { tables, joinWords } = table.scope
  const alias = dialect.columnKey(table.alias)
  return (
    (tables[0] === table || !joinWords.has('LEFT')) &&
    !table.columnAliases &&
    tables.every((other) => other === table || dialect.columnKey(other.alias) !== alias) &&
    rules.isSelfContained
  )
}

/** A select item's type doesn't matter to the statement, so a sure literal needs no CASE. */
function itemFor(
  { dialect, inputs }: Rewrite,
  { table, rules }: Read,
  column: Column,
): Sql | string {
  const row = { alias: table.alias }
  const [first] = rules.maskCases(column, row)
  if (first?.when === TRUE && first.mask === 'literal' && rules.readsAsText(column))
    return dialect.literal(inputs.policy.settings.maskLiteral)
  return rules.cell(column, row) ?? 'NULL'
}
