import { isAscii } from '../sql/dialects/common'
import { isName, nameOf } from '../sql/lexer'
import type { Outline, TableUse } from '../sql/outline'
import { END, words, type Span } from '../sql/token'
import type { Column } from '../strategies/schema'
import type { TableRules } from '../strategies/table-rules'
import type { Rewrite } from './rewrite'

const NEVER_NAMES = words('AS AND OR ON')

/**
 * The select items `alias.masked AS label` of a plain SELECT. Undefined if any other token could
 * mean a masked value. It looks at every token, so a use that the reader missed can't slip by.
 */
export function maskedItems(
  { outline, dialect, viewer: { catalog } }: Rewrite,
  table: TableUse,
  { relation, maskedColumns }: TableRules,
): Map<Span, Column> | undefined {
  const found = new Map<Span, Column>()
  if (maskedColumns.length === 0) return found
  const { tokens } = outline
  const { items, tables } = table.scope
  const keyAt = (index: number): string => tokens[index]?.key ?? ''
  const masked = maskedColumns.map(({ name }) => dialect.columnKey(name))
  const mayBeMasked = (name: string): boolean => {
    const key = dialect.columnKey(name)
    const isWholeRow = dialect.name === 'postgres' && name === table.alias
    return isWholeRow || !isAscii(name) || masked.includes(key) || dialect.systemColumns.has(key)
  }

  let nextTable = 0
  for (let at = 0; at < tokens.length; at++) {
    const source = tables[nextTable]
    if (source?.span.from === at) {
      at = source.aliasAt ?? source.span.to - 1
      nextTable++
      continue
    }
    if (keyAt(at) === '*' && (keyAt(at - 2) !== 'COUNT' || keyAt(at - 1) !== '(')) return undefined
    if (!isName(tokens[at] ?? END, dialect) || NEVER_NAMES.has(keyAt(at))) continue
    if (keyAt(at + 1) !== '.') {
      // What follows AS is a label or a type.
      if (keyAt(at - 1) !== 'AS' && mayBeMasked(nameAt(outline, at))) return undefined
      continue
    }

    const qualifier = nameAt(outline, at)
    const span = { from: at, to: at + 3 }
    at += 2
    if (!isName(tokens[at] ?? END, dialect) || keyAt(span.to) === '.') return undefined
    if (qualifier !== table.alias) {
      if (tables.some(({ alias }) => alias === qualifier)) continue
      return undefined
    }
    const column = catalog.column(relation, nameAt(outline, at))
    if (!column) return undefined
    if (!maskedColumns.includes(column)) continue
    const isItem = items.some(({ from, to }) => from === span.from && to === span.to + 2)
    if (!isItem || keyAt(span.to) !== 'AS') return undefined
    found.set(span, column)
  }
  return found
}

function nameAt({ tokens, text, dialect }: Outline, index: number): string {
  return nameOf(tokens[index] ?? END, text, dialect)
}
