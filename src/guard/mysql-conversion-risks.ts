// In a write, MariaDB and MySQL fail on a value that they can't convert. `WHERE code = 5` on a text
// column fails at the first row whose code is no number, hidden or not, and quotes that code. So a
// comparison counts as a risk unless its columns and constants are all of one kind.

import { isDate } from 'node:util/types'
import type { ColumnUse } from '../sql/outline'
import { END, words, type Span } from '../sql/token'
import type { Column } from '../catalog/schema'
import { scopesAround } from '../sql/scopes'
import { columnAt, columnNamed, mayMean, textOf, type Rewrite } from './rewrite'

type Kind = 'text' | 'number' | 'time'
/** A constant that can stand beside a text as well as beside a number or a time. */
type ConstantKind = Kind | 'numeric text' | 'time text' | 'null'

const ENDS_COMPARISON = words('AND OR XOR && || WHERE ON JOIN FROM')
const COMPARES = words('= <> != < > <= >= <=> IN IS LIKE BETWEEN')
const KEYWORDS = words('LIKE INTERVAL BINARY')
const NUMBER_WORDS = words('TRUE FALSE LENGTH CHAR_LENGTH COUNT SUM AVG')
const TIME_WORDS = words('NOW CURDATE CURRENT_DATE CURRENT_TIMESTAMP UTC_TIMESTAMP')
const TIME_TEXT =
  /^\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])( ([01]\d|2[0-3])(:[0-5]\d){2}(\.\d+)?)?$/

export function addConversionRisks(rewrite: Rewrite): void {
  const { outline } = rewrite
  const scopes = new Set(outline.tables.map(({ scope }) => scope))
  const conditions = [
    ...[...scopes].flatMap(({ where }) => where ?? []),
    ...outline.writes.map(({ tableList }) => tableList),
  ]
  for (const comparison of conditions.flatMap((span) => comparisonsIn(rewrite, span))) {
    const uses = usesIn(rewrite, comparison)
    if (uses.length > 0 && !isOfOneKind(rewrite, comparison, uses))
      outline.risks.push(...uses.map(({ span }) => span.from))
  }
}

function comparisonsIn({ outline }: Rewrite, { from, to }: Span): Span[] {
  const found: Span[] = []
  let start = from
  let isBetween = false
  for (let at = from; at <= to; at++) {
    const { key } = outline.tokens[at] ?? END
    if (at < to && key === 'AND' && isBetween) isBetween = false
    else if (at === to || ENDS_COMPARISON.has(key)) {
      found.push({ from: start, to: at })
      start = at + 1
    } else isBetween ||= key === 'BETWEEN'
  }
  return found
}

function usesIn({ outline }: Rewrite, { from, to }: Span): ColumnUse[] {
  const uses: ColumnUse[] = []
  for (let at = from; at < to; at++) {
    const use = columnAt(outline, at)
    const { key } = outline.tokens[at] ?? END
    if (use && !KEYWORDS.has(key) && !NUMBER_WORDS.has(key) && !TIME_WORDS.has(key)) uses.push(use)
  }
  return uses
}

function isOfOneKind(rewrite: Rewrite, span: Span, uses: readonly ColumnUse[]): boolean {
  const { outline, assumptions } = rewrite
  const kinds = new Set(uses.map((use) => kindOfColumn(columnOf(rewrite, use))))
  const [kind] = kinds
  if (kinds.size > 1 || !kind) return false
  const fits = fitting(kind)
  let compares = false
  for (let at = span.from; at < span.to; at++) {
    const { kind: tokenKind, key, link } = outline.tokens[at] ?? END
    compares ||= COMPARES.has(key)
    if (tokenKind === 'parameter' && !assumptions.ofArgument(link, fits)) return false
    if (tokenKind === 'string' && !fits(textOf(outline, { from: at, to: at + 1 }).slice(1, -1)))
      return false
    if ((tokenKind === 'number' || NUMBER_WORDS.has(key)) && kind !== 'number') return false
    if (tokenKind === 'variable' || (TIME_WORDS.has(key) && kind !== 'time')) return false
  }
  // A column that stands alone is converted to a number, to be true or false.
  return compares || kind === 'number'
}

function fitting(kind: Kind): (value: unknown) => boolean {
  return (value) => {
    const given = kindOfConstant(value)
    if (given === 'null' || given === kind) return true
    if (given === 'numeric text') return kind !== 'time'
    return given === 'time text' && kind !== 'number'
  }
}

function kindOfConstant(value: unknown): ConstantKind {
  if (value === null || value === undefined) return 'null'
  if (isDate(value)) return 'time text'
  if (typeof value === 'object') return 'text'
  if (typeof value !== 'string') return 'number'
  if (/^-?\d{1,30}(\.\d+)?$/.test(value)) return 'numeric text'
  return TIME_TEXT.test(value) ? 'time text' : 'text'
}

function kindOfColumn(column: Column | undefined): Kind | undefined {
  if (!column) return undefined
  if (column.kind === 'number' || /^(bit|year)/.test(column.type)) return 'number'
  return column.kind === 'time' ? 'time' : 'text'
}

function columnOf(rewrite: Rewrite, use: ColumnUse): Column | undefined {
  for (const scope of scopesAround(use.scope)) {
    for (const table of scope.tables) {
      if (!mayMean(rewrite, use, table)) continue
      const relation = rewrite.resolver.relationOf(table)
      const column = relation && columnNamed(rewrite, relation, use.name ?? '')
      if (column) return column
    }
  }
  return undefined
}
