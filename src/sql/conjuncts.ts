import type { Outline } from './outline'
import { END, isConstant, words, type Span } from './token'

// With one of these beside it, an AND doesn't split the condition.
const BINDS_LOOSER = words('OR XOR := SELECT WITH VALUES TABLE UNION EXCEPT INTERSECT')

/** The parts of a condition that must each be true, through any brackets around them. */
export function conjunctsOf(outline: Outline, condition: Span, found: Span[] = []): Span[] {
  const first = outline.tokens[condition.from] ?? END
  const isBracketed = first.key === '(' && first.link === condition.to - 1
  const parts = split(
    outline,
    isBracketed ? { from: condition.from + 1, to: first.link } : condition,
  )
  if (!parts || (parts.length === 1 && !isBracketed)) found.push(condition)
  else for (const part of parts) conjunctsOf(outline, part, found)
  return found
}

function split({ tokens, dialect }: Outline, { from, to }: Span): Span[] | undefined {
  const parts: Span[] = []
  let start = from
  let openBetweens = 0
  let openCases = 0
  let hasCase = false
  for (let index = from; index < to; index++) {
    const { key, link } = tokens[index] ?? END
    if (key === '(' || key === '[') index = link
    else if (key === 'CASE') [openCases, hasCase] = [openCases + 1, true]
    // A column may be called `end`. Then nothing tells where a CASE ends.
    else if (key === 'END' && hasCase && --openCases < 0) return undefined
    else if (openCases > 0) continue
    else if (BINDS_LOOSER.has(key) || (key === '||' && dialect.grammar.pipesMeanOr))
      return undefined
    else if (key === 'BETWEEN') openBetweens++
    else if (key === 'AND' && openBetweens > 0) openBetweens--
    else if (key === 'AND') {
      parts.push({ from: start, to: index })
      start = index + 1
    }
  }
  parts.push({ from: start, to })
  return parts
}

const COMPARISONS = words('= < > <= >=')
const LIST_SYMBOLS = words('( ) , AND')

/** Whether the tokens compare what precedes them with constants, and so are false for NULL. */
export function comparesWithConstants({ tokens }: Outline, { from, to }: Span): boolean {
  const operator = tokens[from]?.key ?? ''
  const operands = tokens.slice(from + 1, to)

  if (COMPARISONS.has(operator)) return operands.length === 1 && operands.every(isConstant)
  if (operator !== 'IN' && operator !== 'BETWEEN') return false
  // SQLite's `IN 'name'` reads a table.
  if (operator === 'IN' && operands[0]?.key !== '(') return false
  return operands.every((token) => isConstant(token) || LIST_SYMBOLS.has(token.key))
}
