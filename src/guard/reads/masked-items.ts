// Finds the masked columns of a SELECT that is guarded in place. It looks at every token, and gives
// up at any other that could mean a masked value, so a use that the reader missed can't leak.

import { isAscii } from '../../sql/dialects/common'
import { isName } from '../../sql/lexer'
import type { TableUse } from '../../sql/outline'
import { END, words, type Span } from '../../sql/token'
import type { Column } from '../../catalog/schema'
import type { TableRules } from '../../strategies/table-rules'
import { nameAt, type Rewrite } from '../rewrite'

const NEVER_NAMES = words('AS AND OR ON')
// Reserved, so that no column can go by them unquoted.
const KEYWORDS = words(`SELECT DISTINCT FROM WHERE JOIN INNER LEFT OUTER CROSS NOT NULL IS IN LIKE
  BETWEEN CASE WHEN THEN ELSE ORDER LIMIT ASC DESC TRUE FALSE`)
const KEYWORD_PAIRS = /^(ORDER BY|(ASC|DESC) NULLS|NULLS (FIRST|LAST))$/
const ENDS_SORT_KEY = words('ASC DESC')

/** The select items that are a masked column, with or without `AS label`. Undefined where a derived table is needed. */
export function maskedItems(
  { outline, dialect, resolver, inputs: { catalog } }: Rewrite,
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
    const isWholeRow = dialect.grammar.hasRowValues && name === table.alias
    return isWholeRow || !isAscii(name) || masked.includes(key) || dialect.systemColumns.has(key)
  }

  // A name that the catalog lacks may be that of a masked column which another process has renamed.
  const isAccountedFor = (at: number): boolean => {
    const [before, key, after] = [keyAt(at - 1), keyAt(at), keyAt(at + 1)]
    if (KEYWORDS.has(key) || KEYWORD_PAIRS.test(`${before} ${key}`) || after === '(') return true
    const previous = tokens[at - 1] ?? END
    // No name can follow a value, as OFFSET does.
    if (previous.kind === 'number' || previous.kind === 'parameter') return true
    const name = nameAt(outline, at)
    const isSortKey = (before === 'BY' || before === ',') && ENDS_SORT_KEY.has(after)
    const isLabel = ({ to }: Span): boolean =>
      keyAt(to - 2) === 'AS' && nameAt(outline, to - 1) === name
    if (isSortKey && at > (table.scope.from?.to ?? at) && items.some(isLabel)) return true
    return tables.some((each) => {
      const owner = resolver.relationOf(each)
      return owner && catalog.column(owner, name)
    })
  }

  const isOnlyTable = tables.length === 1
  // An item with no label gets the column's name, so it must have been written just so.
  const isWholeItem = (span: Span, column: Column): boolean =>
    items.some(({ from, to }) => from === span.from && to === span.to) &&
    nameAt(outline, span.to - 1) === column.name
  const isLabelledItem = (span: Span): boolean =>
    items.some(({ from, to }) => from === span.from && to === span.to + 2) &&
    keyAt(span.to) === 'AS'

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
      if (keyAt(at - 1) === 'AS') continue
      const name = nameAt(outline, at)
      const span = { from: at, to: at + 1 }
      const column = isOnlyTable && maskedColumns.find((each) => each.name === name)
      // Unquoted, a word such as `user` may be a function, though a column has that name.
      const isQuoted = tokens[at]?.kind === 'quoted'
      if (column && isQuoted && isWholeItem(span, column)) found.set(span, column)
      else if (mayBeMasked(name) || !isAccountedFor(at)) return undefined
      continue
    }

    const from = at
    const hasSchema = isOnlyTable && table.aliasAt === undefined && keyAt(at + 3) === '.'
    if (hasSchema && nameAt(outline, at) === table.schema) at += 2
    const qualifier = nameAt(outline, at)
    const span = { from, to: at + 3 }
    at += 2
    if (!isName(tokens[at] ?? END, dialect) || keyAt(span.to) === '.') return undefined
    if (qualifier !== table.alias) {
      if (tables.some(({ alias }) => alias === qualifier)) continue
      return undefined
    }
    const column = catalog.column(relation, nameAt(outline, at))
    if (!column) return undefined
    if (!maskedColumns.includes(column)) continue
    if (!isLabelledItem(span) && !isWholeItem(span, column)) return undefined
    found.set(span, column)
  }
  return found
}
