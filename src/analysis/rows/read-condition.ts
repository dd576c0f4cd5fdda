import type { Dialect } from '../../sql/dialect'
import { tokenize } from '../../sql/lexer'
import { END, words, type Span } from '../../sql/token'
import type { Relation } from '../../catalog/schema'
import { not, type Expression } from './expression'
import { isQuery, readOperand, textOf, type Source } from './operands'
import { readTest } from './read-test'

const MAX_DEPTH = 200
// These bind as loosely as AND and OR, or more so.
const LOOSE = words('XOR := , UNION EXCEPT INTERSECT')

/** Reads a right's `rows`. What it doesn't understand stays in the result as an opaque test. */
export function readExpression(text: string, relation: Relation, dialect: Dialect): Expression {
  const tokens = tokenize(text, dialect, { policyParameters: true })
  return read({ text, tokens, relation, dialect }, { from: 0, to: tokens.length }, 0)
}

/** AND, OR and NOT are read here, since node-sql-parser takes `a OR b AND c` as `(a OR b) AND c`. */
function read(source: Source, span: Span, depth: number): Expression {
  const { from, to } = span
  const inner = (part: Span): Expression => read(source, part, depth + 1)
  const joints = depth < MAX_DEPTH && !isQuery(source, span) && jointsOf(source, span)
  if (!joints) return { type: 'opaque', text: textOf(source, span) }

  for (const type of ['or', 'and'] as const) {
    if (joints[type].length === 0) continue
    const ends = [...joints[type], to]
    const parts = ends.map((end, index) =>
      inner({ from: (ends[index - 1] ?? from - 1) + 1, to: end }),
    )
    return { type, parts }
  }
  const keyAt = (index: number): string => (index >= from && source.tokens[index]?.key) || ''
  if (keyAt(from) === 'NOT') return not(inner({ from: from + 1, to }))
  if (isBracketed(source, span)) return inner({ from: from + 1, to: to - 1 })

  const negated = keyAt(to - 2) === 'NOT'
  const subject = { from, to: to - (negated ? 3 : 2) }
  const asksTruth = keyAt(subject.to) === 'IS' && ['TRUE', 'FALSE'].includes(keyAt(to - 1))
  if (
    asksTruth &&
    (isBracketed(source, subject) || readOperand(source, subject).type === 'column')
  ) {
    const asked = keyAt(to - 1) === 'TRUE' ? inner(subject) : not(inner(subject))
    const test: Expression = { type: 'isTrue', parts: [asked] }
    return negated ? not(test) : test
  }
  return readTest(source, span)
}

function isBracketed({ tokens }: Source, { from, to }: Span): boolean {
  return tokens[from]?.key === '(' && tokens[from].link === to - 1
}

/** Where the ANDs and ORs outside brackets stand. Gives nothing if they can't be trusted. */
function jointsOf(
  { tokens, dialect }: Source,
  { from, to }: Span,
): Record<'and' | 'or', number[]> | undefined {
  const joints = { and: [] as number[], or: [] as number[] }
  let openCases = 0
  let openBetweens = 0
  for (let at = from; at < to; at++) {
    const { key, link } = tokens[at] ?? END
    if (key === '(' || key === '[') at = link
    else if (key === 'CASE') openCases++
    else if (openCases > 0) openCases -= key === 'END' ? 1 : 0
    else if (LOOSE.has(key) || dialect.analysis.logicalOperators?.has(key)) return undefined
    else if (key === 'THEN' || key === 'ELSE' || (key === 'OR' && openBetweens > 0))
      return undefined
    else if (key === 'BETWEEN') openBetweens++
    else if (key === 'AND' && openBetweens > 0) openBetweens--
    else if (key === 'AND') joints.and.push(at)
    else if (key === 'OR') joints.or.push(at)
  }
  return joints
}
