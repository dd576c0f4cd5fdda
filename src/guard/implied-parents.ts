// A table under `follows` is normally filtered by an EXISTS on its parent. This leaves that out
// where the query joins the two by that key: the parent is filtered anyway, so each child row that
// the join keeps has a permitted parent.
//
//   FROM orders o JOIN items i ON i.order_id = o.id     `items` needs no EXISTS on `orders`
//   FROM items i LEFT JOIN orders o ON o.id = i.order_id     it does: the join keeps every item
//
// The statement's conditions then run on hidden child rows, so none of them may be able to fail.

import type { Column } from '../catalog/schema'
import { conjunctsOf } from '../sql/conjuncts'
import type { ColumnUse, TableUse } from '../sql/outline'
import type { ParentLink } from '../strategies/follows'
import { likeCanFail } from './reads/fence'
import type { Read } from './reads/in-place'
import { scopesAround } from '../sql/scopes'
import { columnAt, joinsByName, sameName, type Rewrite } from './rewrite'

type Equality = readonly [ColumnUse, ColumnUse]

export function withoutImpliedParents(rewrite: Rewrite, reads: readonly Read[]): readonly Read[] {
  const { outline } = rewrite
  const linksOf = ({ rules }: Read): readonly ParentLink[] =>
    rules.governance.following.get(rules.relation)?.links ?? []
  if (outline.writes.length > 0 || reads.every((read) => linksOf(read).length === 0)) return reads
  if (outline.risks.length + outline.lateRisks.length > 0 || likeCanFail(rewrite)) return reads
  return reads.flatMap((read) => {
    const equalities = equalitiesOn(rewrite, read.table)
    const implied = linksOf(read).filter((link) => isJoined(rewrite, read, link, equalities))
    const rules = implied.length > 0 ? read.rules.without(implied) : read.rules
    return rules.isOpen('read') ? [] : [{ table: read.table, rules }]
  })
}

/** The conditions `a.x = b.y` that hold for each of the table's rows in the result. */
function equalitiesOn({ outline }: Rewrite, table: TableUse): Equality[] {
  const { scope } = table
  // A lock would reach the hidden rows too.
  if (
    scope.lock ||
    joinsByName(scope) ||
    scope.joinWords.has('RIGHT') ||
    scope.joinWords.has('FULL')
  )
    return []
  const binding = scope.joins.filter((join) => !join.isOuter || join.table === table)
  const conditions = [
    ...binding.map(({ condition }) => condition),
    ...(scope.where ? [scope.where] : []),
  ]
  return conditions
    .flatMap((condition) => conjunctsOf(outline, condition))
    .flatMap(({ from, to }): Equality[] => {
      const left = columnAt(outline, from)
      const right = left && columnAt(outline, left.span.to + 1)
      const isEquality = right?.span.to === to && outline.tokens[right.span.from - 1]?.key === '='
      return left && isEquality
        ? [
            [left, right],
            [right, left],
          ]
        : []
    })
}

function isJoined(
  rewrite: Rewrite,
  { table: child }: Read,
  { key }: ParentLink,
  equalities: readonly Equality[],
): boolean {
  return child.scope.tables.some(
    (parent) =>
      rewrite.resolver.relationOf(parent) === key.parent &&
      key.columns.every((column, index) => {
        const referenced = key.referenced[index]
        return (
          // Otherwise the join could take two keys for equal that the parent's test would not.
          referenced?.kind === column.kind &&
          referenced.collation === column.collation &&
          equalities.some(
            ([one, other]) =>
              isStored(rewrite, one, child, column) && isStored(rewrite, other, parent, referenced),
          )
        )
      }),
  )
}

/** Whether the use certainly is this table's column, as it is stored. */
function isStored(rewrite: Rewrite, use: ColumnUse, table: TableUse, column: Column): boolean {
  const { resolver, inputs } = rewrite
  // An ON sees only the tables of its own join, so there the name could mean an outer query's table.
  const names = scopesAround(table.scope).flatMap(({ tables, otherSources }) => [
    ...tables.map(({ alias }) => alias),
    ...otherSources,
  ])
  const [qualifier = '', schema] = use.qualifiers
  const isNamed = (alias: string): boolean => alias.toLowerCase() === qualifier.toLowerCase()
  const relation = resolver.relationOf(table)
  return (
    schema === undefined &&
    sameName(rewrite, qualifier, table.alias) &&
    names.filter(isNamed).length === 1 &&
    !table.columnAliases &&
    relation !== undefined &&
    inputs.catalog.column(relation, use.name ?? '') === column &&
    !resolver.rulesOf(table)?.maskedColumns.includes(column)
  )
}
