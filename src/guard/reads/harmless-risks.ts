// Takes back the reader's risks that certainly can't fail, so that `id = 4001 + 1` keeps its index.
// Having no column is not enough: in `money = 500 AND exp(1000) > 0`, a database may compute the
// constant only once it meets such a row, hidden or not.

import type { Subquery } from '../../sql/outline'
import { END, words, type Span } from '../../sql/token'
import { textOf, type Rewrite } from '../rewrite'
import { aggregatesIn } from './aggregates'

const MAX_INTEGER = 2 ** 31 - 1
// A plan is cached for each of these sizes of a parameter.
const SIZES = [2 ** 10, 2 ** 20, 2 ** 30]
const ADDS = words('+ - ( )')
const DIVIDES = words('/ %')
const DECIMAL = /^-?\d{1,10}(\.\d{1,10})?$/

export function dropHarmlessRisks(rewrite: Rewrite): void {
  const { risks, riskSpans, subqueries, writes } = rewrite.outline
  if (risks.length === 0) return
  // In a write, MySQL can also fail to convert a subquery's value.
  const converts = writes.length > 0 && rewrite.dialect.typing.turnsTextIntoNumbers
  const values = new Map(converts ? [] : subqueries.map((each) => [each.from, each]))
  let kept = 0
  for (const at of risks) {
    const span = riskSpans.get(at)
    const subquery = values.get(at)
    const isHarmless = subquery
      ? givesOneRow(rewrite, subquery)
      : span && isSmallArithmetic(rewrite, span)
    if (!isHarmless) risks[kept++] = at
  }
  risks.length = kept
}

function givesOneRow({ outline }: Rewrite, { scopes, to }: Subquery): boolean {
  const [scope, other] = scopes
  if (!scope || other) return false
  const end = scope.lock?.to === to - 1 ? scope.lock.from : to - 1
  if (/^limit\s+1$/i.test(textOf(outline, { from: end - 2, to: end }))) return true
  return !scope.groupBy && scope.items.some((item) => aggregatesIn(outline, item).length > 0)
}

/** Numbers, joined so that no step can overflow or divide by zero. */
function isSmallArithmetic({ outline, assumptions }: Rewrite, { from, to }: Span): boolean {
  const tokens = outline.tokens.slice(from, to)
  const literalAt = (index: number): number => {
    const { kind, start, end } = tokens[index] ?? END
    const text = outline.text.slice(start, end)
    return kind === 'number' && DECIMAL.test(text) ? Number(text) : NaN
  }
  const isArithmetic = tokens.every(({ kind, key }, index) =>
    DIVIDES.has(key)
      ? literalAt(index + 1) >= 1
      : kind === 'number' || kind === 'parameter' || key === '*' || ADDS.has(key),
  )
  if (!isArithmetic) return false
  const sizes = tokens.flatMap(({ kind, link }, index) => {
    if (kind === 'parameter') return Number(assumptions.ofArgument(link, sizeOf))
    return kind === 'number' ? literalAt(index) : []
  })
  const bound = tokens.some(({ key }) => key === '*')
    ? sizes.reduce((product, size) => product * (size + 1), 1)
    : sizes.reduce((sum, size) => sum + size, 0)
  return bound <= MAX_INTEGER
}

function sizeOf(value: unknown): string {
  const text = typeof value === 'number' || typeof value === 'string' ? String(value) : ''
  return String(SIZES.find((size) => DECIMAL.test(text) && Math.abs(Number(text)) <= size))
}
