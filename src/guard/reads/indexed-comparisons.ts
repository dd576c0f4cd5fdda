// Repeats the WHERE's plain comparisons inside a derived table, where they would otherwise lose their
// index: behind a fence, and on a partly masked column. The original stays, so a copy changes no
// result as long as it holds for every row that the original holds for.
//
//   before: FROM (SELECT CASE WHEN ... THEN 'no access' ELSE phone END AS phone FROM orders) o
//           WHERE phone = '555'
//   after:  FROM (SELECT ... FROM orders WHERE orders.phone = '555') o WHERE phone = '555'

import { comparesWithConstants, conjunctsOf } from '../../sql/conjuncts'
import { sql, TRUE, type Sql } from '../../sql/fragment'
import type { ColumnUse, Outline, TableUse } from '../../sql/outline'
import { END, isConstant, type Span } from '../../sql/token'
import type { Column } from '../../catalog/schema'
import type { RowName } from '../../strategies/conditions/bound-condition'
import type { CellMask } from '../../strategies/masks'
import type { TableRules } from '../../strategies/table-rules'
import { columnAt, hasOneTable, joinsByName, sameName, type Rewrite } from '../rewrite'

interface Comparison {
  readonly use: ColumnUse
  readonly operator: string
  /** The tokens before and after the column. */
  readonly before: Span
  readonly after: Span
}

/** `isClosedOff` says that the outer conditions can't reach the table by themselves. */
export function indexedComparisons(
  rewrite: Rewrite,
  table: TableUse,
  rules: TableRules,
  row: RowName | undefined,
  isClosedOff: boolean,
): Sql[] {
  const { outline, splice, inputs } = rewrite
  const { where, tables, joinWords, lock } = table.scope
  if (!isClosedOff && rules.maskedColumns.length === 0) return []
  if (!where || table.form !== 'from' || table.columnAliases) return []
  // There a bare name, and in SQLite a qualified one too, can mean either side's column.
  if (joinWords.has('FULL') && joinsByName(table.scope)) return []
  if (tables.filter(({ alias }) => sameName(rewrite, alias, table.alias)).length > 1) return []
  // Another table with a column of the same name would make a bare one an error.
  const ownsBareNames =
    hasOneTable(table.scope) || !(joinsByName(table.scope) || table.scope.hidesTables)

  const risks = new Set(outline.risks)
  return conjunctsOf(outline, where).flatMap((conjunct) => {
    const comparison = comparisonIn(outline, conjunct)
    if (!comparison) return []
    const { use, before, after } = comparison
    const [qualifier, more] = use.qualifiers
    if (more !== undefined) return []
    if (qualifier === undefined ? !ownsBareNames : !sameName(rewrite, qualifier, table.alias))
      return []
    const column = inputs.catalog.column(rules.relation, use.name ?? '')
    // Inside the fence, a comparison that can fail would meet hidden rows again.
    if (!column || risks.has(use.span.from)) return []
    // Which rows a search of the stored values locks would tell of them.
    const isCopied = rules.maskedColumns.includes(column)
      ? !lock && outline.writes.length === 0 && matchesNoMask(rewrite, rules, column, comparison)
      : isClosedOff
    if (!isCopied) return []
    return [sql`(${splice.copy(before)} ${rules.stored(column.name, row)} ${splice.copy(after)})`]
  })
}

function comparisonIn(outline: Outline, { from, to }: Span): Comparison | undefined {
  const keyAt = (at: number): string => outline.tokens[at]?.key ?? ''
  const isReversed = isConstant(outline.tokens[from] ?? END)
  const use = columnAt(outline, isReversed ? from + 2 : from)
  if (!use) return undefined
  const operator = keyAt(isReversed ? from + 1 : use.span.to)
  const [before, after] = [
    { from, to: use.span.from },
    { from: use.span.to, to },
  ]
  const isPlain = isReversed
    ? after.from === to && /^(=|[<>]=?)$/.test(operator)
    : comparesWithConstants(outline, after)
  return isPlain ? { use, operator, before, after } : undefined
}

/** Whether the comparison is false for each of the column's masks, so that only stored values match. */
function matchesNoMask(
  { outline, assumptions, inputs }: Rewrite,
  rules: TableRules,
  column: Column,
  { operator, before, after }: Comparison,
): boolean {
  const cases = rules.maskCases(column)
  if (cases.some(({ when }) => when === TRUE) || column.computedOnRead) return false
  const masks = cases.map(({ mask }) => mask).filter((mask) => mask !== 'null')
  if (masks.length === 0) return true
  if (column.kind !== 'text' || column.mapsTo === 'json') return false
  if (operator !== '=' && operator !== 'IN') return false

  const isNoMask = testForNoMask(masks, inputs.policy.settings.maskLiteral)
  return [before, after]
    .flatMap(({ from, to }) => outline.tokens.slice(from, to).filter(isConstant))
    .every(({ kind, link, start, end }) =>
      kind === 'parameter'
        ? assumptions.ofArgument(link, isNoMask)
        : isNoMask(/^'([^'\\]*)'$/.exec(outline.text.slice(start, end))?.[1]),
    )
}

/** A collation may ignore case, accents and punctuation, so texts must differ in more than those. */
function testForNoMask(masks: readonly CellMask[], literal: string): (value: unknown) => boolean {
  const differs = (text: string, mask: CellMask): boolean => {
    if (mask === 'literal') return hasOtherLetter(text, literal) || hasOtherLetter(literal, text)
    if (typeof mask === 'string' || 'sql' in mask) return false
    return !text.includes('*') && text.replace(/[^a-z0-9]/gi, '').length > mask.keepLast
  }
  return (value) => typeof value === 'string' && masks.every((mask) => differs(value, mask))
}

/** Whether the text has a letter or a digit that the other certainly lacks. */
function hasOtherLetter(text: string, other: string): boolean {
  if (!/^[ -~]*$/.test(other)) return false
  // Some languages sort these as one letter.
  const lettersOf = (each: string): string[] =>
    (each.match(/[a-zA-Z1-9]/g) ?? []).map((letter) =>
      letter.toLowerCase().replace(/[jy]/, 'i').replace(/[uw]/, 'v'),
    )
  const known = new Set(lettersOf(other))
  return lettersOf(text).some((letter) => !known.has(letter))
}
