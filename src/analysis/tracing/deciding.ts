// Finds the parts of a condition that decide it for one row, and the columns that they read.
import type { Catalog } from '../../catalog/catalog'
import type { Relation } from '../../catalog/schema'
import { isName, nameOf, tokenize } from '../../sql/lexer'
import { words, type Span, type Token } from '../../sql/token'
import type { DecidingCondition } from '../trace-types'

const QUERY_STARTS = words('SELECT WITH VALUES TABLE')
/** On some database these bind less tightly than AND, so a split at AND would change the meaning. */
const LOOSE_OPERATORS = new Set(['XOR', '||'])
const MOST_TESTS = 40

/** Without `holds`, the whole condition is given. */
export async function decidingConditions(
  catalog: Catalog,
  relation: Relation,
  text: string,
  holds?: (condition: string) => Promise<boolean>,
): Promise<DecidingCondition[]> {
  const tokens = tokenize(text, catalog.dialect, { policyParameters: true })
  const textOf = ({ from, to }: Span): string =>
    text.slice(tokens[from]?.start, tokens[to - 1]?.end)
  const describe = (span: Span): DecidingCondition => ({
    condition: textOf(span),
    columns: columnsIn(catalog, relation, text, tokens, span),
  })
  const whole = { from: 0, to: tokens.length }
  if (!holds) return [describe(whole)]

  let tests = 0
  const descend = async (span: Span, outcome: boolean): Promise<DecidingCondition[]> => {
    const parts = operandsOf(tokens, span)
    tests += parts.length
    if (parts.length < 2 || tests > MOST_TESTS) return [{ ...describe(span), holds: outcome }]
    // Under AND and OR alike, the operands that decide are those with the outcome of the whole.
    const found: DecidingCondition[] = []
    for (const part of parts)
      if ((await holds(textOf(part))) === outcome) found.push(...(await descend(part, outcome)))
    return found
  }
  return descend(whole, await holds(text))
}

const opensQuery = (tokens: readonly Token[], at: number): boolean =>
  tokens[at]?.key === '(' && QUERY_STARTS.has(tokens[at + 1]?.key ?? '')

function closerOf(tokens: readonly Token[], at: number): number {
  for (let depth = 0; at < tokens.length; at++) {
    const key = tokens[at]?.key
    if (key === '(' || key === '[' || key === 'CASE') depth++
    if (key === ')' || key === ']' || key === 'END') depth--
    if (depth <= 0) break
  }
  return at
}

/** The operands of the outermost OR, or else of the outermost AND. */
function operandsOf(tokens: readonly Token[], { from, to }: Span): Span[] {
  if (tokens[from]?.key === '(' && closerOf(tokens, from) === to - 1 && !opensQuery(tokens, from))
    return operandsOf(tokens, { from: from + 1, to: to - 1 })
  const [ors, ands]: [number[], number[]] = [[], []]
  let [betweens, isLoose] = [0, false]
  for (let at = from; at < to; at = closerOf(tokens, at) + 1) {
    const key = tokens[at]?.key ?? ''
    isLoose ||= LOOSE_OPERATORS.has(key)
    if (key === 'OR') ors.push(at)
    else if (key === 'BETWEEN') betweens++
    else if (key === 'AND' && betweens > 0) betweens--
    else if (key === 'AND') ands.push(at)
  }
  const cuts = [from - 1, ...(ors.length > 0 || isLoose ? ors : ands), to]
  return cuts.slice(1).map((cut, index) => ({ from: (cuts[index] ?? 0) + 1, to: cut }))
}

/** In a subquery a bare name may be another table's, so there only qualified ones count. */
function columnsIn(
  catalog: Catalog,
  relation: Relation,
  text: string,
  tokens: readonly Token[],
  { from, to }: Span,
): string[] {
  const nameAt = (at: number): string | undefined => {
    const token = tokens[at]
    return token && isName(token, catalog.dialect)
      ? nameOf(token, text, catalog.dialect)
      : undefined
  }
  const columns = new Set<string>()
  for (let at = from, queryEnd = -1; at < to; at++) {
    if (at > queryEnd && opensQuery(tokens, at)) queryEnd = closerOf(tokens, at)
    const isOwn =
      tokens[at - 1]?.key === '.'
        ? nameAt(at - 2)?.toLowerCase() === relation.name.toLowerCase()
        : at > queryEnd
    const name = isOwn && !['(', '.'].includes(tokens[at + 1]?.key ?? '') && nameAt(at)
    const column = name && catalog.column(relation, name)
    if (column) columns.add(column.name)
  }
  return [...columns]
}
