// Where a masked cell, or a grouped column of a derived table, passes through a temporary table,
// MySQL makes it a BIGINT. The driver gives that as text, where the column gives a number or bytes.
// This lists such items, so that the engine can convert them back. It changes no SQL.

import type { ColumnUse, QueryScope, TableUse } from '../../sql/outline'
import { SET_OPERATORS } from '../../sql/reader/boundaries'
import { words, type Span } from '../../sql/token'
import type { Column, Relation } from '../../catalog/schema'
import type { Read } from './in-place'
import type { WidenedItem } from '../plan'
import {
  columnAt,
  hasOneTable,
  joinsByName,
  mayMean,
  nameAt,
  onlyColumnIn,
  textOf,
  type Rewrite,
} from '../rewrite'
import { starsOf } from '../stars'

const PICKS = words('MIN MAX')
const NUMBER = /^((tiny|small|medium)?int|year)\b/
const BITS = /^bit\((\d+)\)/

interface Source {
  readonly table: TableUse
  readonly relation: Relation
  /** The columns to look at where `*` is selected. */
  readonly starred: readonly Column[]
  readonly mayWiden: (column: Column) => boolean
}

interface Item {
  readonly label: string
  readonly use?: ColumnUse
}

/** The result's columns that are certainly a restricted table's own, and that MySQL may widen. */
export function widenedItems(rewrite: Rewrite, reads: readonly Read[]): WidenedItem[] | undefined {
  const isMysql = rewrite.dialect.server === 'mysql'
  const hasBoolean = ({ rules }: Read): boolean =>
    rules.maskedColumns.some(({ mapsTo }) => mapsTo === 'boolean')
  if (!isMysql && !reads.some(hasBoolean)) return undefined
  const sources = reads.map(({ table, rules }) => ({
    table,
    relation: rules.relation,
    starred: rules.maskedColumns,
    mayWiden(column: Column) {
      if (!table.scope.groupBy && !rules.maskedColumns.includes(column)) return false
      // A `sql` mask can be a BIGINT on MariaDB too, and an entity takes the text '0' for true.
      const isNullOnly = rules.maskCases(column).every(({ mask }) => mask === 'null')
      return column.mapsTo === 'boolean' || (isNullOnly && isMysql)
    },
  }))
  return widenedOf(rewrite, sources)
}

/** The same for the views of a statement as it was sent, whose queries will stand in for them. */
export function widenedViewItems(rewrite: Rewrite): WidenedItem[] | undefined {
  const mayWiden = ({ mapsTo }: Column): boolean =>
    rewrite.dialect.server === 'mysql' || mapsTo === 'boolean'
  const sources = rewrite.outline.tables.flatMap((table) => {
    const relation = rewrite.resolver.relationOf(table)
    if (relation?.kind !== 'view') return []
    return [{ table, relation, starred: relation.columns, mayWiden }]
  })
  return widenedOf(rewrite, sources)
}

function widenedOf(rewrite: Rewrite, sources: readonly Source[]): WidenedItem[] | undefined {
  const { dialect, outline, inputs } = rewrite
  if (!dialect.server || outline.writes.length > 0) return undefined
  if (outline.tokens.some(({ key }) => SET_OPERATORS.has(key))) return undefined
  const outermost = sources.filter(({ table }) => table.scope.outermost && !table.columnAliases)
  const scope = outermost[0]?.table.scope
  const items = scope && itemsOf(rewrite, scope)

  const found = outermost.flatMap(({ table, relation, starred, mayWiden }) => {
    const describe = (label: string, column: Column | undefined): WidenedItem[] => {
      if (!column || !mayWiden(column)) return []
      const bits = BITS.exec(column.type)?.[1]
      if (bits) return [{ label, bytes: Math.ceil(Number(bits) / 8) }]
      return NUMBER.test(column.type) ? [{ label }] : []
    }
    if (
      hasOneTable(table.scope) &&
      table.scope.items.length === 1 &&
      starsOf(rewrite, table).length > 0
    )
      return starred.flatMap((column) => describe(column.name, column))
    return (items ?? []).flatMap(({ label, use }) => {
      if (!use?.name || !mayMean(rewrite, use, table)) return []
      if (use.qualifiers.length === 0 && joinsByName(table.scope)) return []
      return describe(label, inputs.catalog.column(relation, use.name))
    })
  })
  return found.length > 0 ? found : undefined
}

/** Of two items with one label, a row keeps the last. A star may bring any label. */
function itemsOf(rewrite: Rewrite, { items }: QueryScope): Item[] {
  const byLabel = new Map<string, Item>()
  for (const span of items) {
    if (rewrite.outline.tokens[span.to - 1]?.key === '*') byLabel.clear()
    else {
      const item = itemAt(rewrite, span)
      byLabel.set(item.label, item)
    }
  }
  return [...byLabel.values()]
}

/** Has a `use` if it is `column` or `MAX(column)`, with or without a label. */
function itemAt(rewrite: Rewrite, span: Span): Item {
  const { outline } = rewrite
  const only = onlyColumnIn(rewrite, span)
  if (only?.name) return { label: only.name, use: only }
  const { tokens } = outline
  const { from, to } = span
  const lastName = nameAt(outline, to - 1)
  const isPicked = PICKS.has(tokens[from]?.key ?? '') && tokens[from + 1]?.key === '('
  const use = columnAt(outline, isPicked ? from + 2 : from)
  if (!use || (isPicked && tokens[use.span.to]?.key !== ')')) return { label: lastName }
  const end = use.span.to + (isPicked ? 1 : 0)
  if (end === to) return { label: textOf(outline, span), use }
  const isLabelled = to === end + (tokens[end]?.key === 'AS' ? 2 : 1)
  return isLabelled ? { label: lastName, use } : { label: lastName }
}
