import { createHash } from 'node:crypto'
import { END, words, type Span } from '../../sql/token'
import { EQUAL, GREATER, LESS } from '../logic/formula'
import { not, type Expression, type Operand } from './expression'
import { isQuery, readOperand, textOf, type Source } from './operands'
import { parseTest, type TreeNode } from './parser'

const ORDERS = new Map([
  ['=', EQUAL],
  ['==', EQUAL],
  ['<>', LESS | GREATER],
  ['!=', LESS | GREATER],
  ['<', LESS],
  ['<=', LESS | EQUAL],
  ['>', GREATER],
  ['>=', GREATER | EQUAL],
])
const OPERATORS = words(`${[...ORDERS.keys()].join(' ')} IS NOT IN BETWEEN AND LIKE`)
const MAX_PIECES = 8
const ZERO: Operand = { type: 'literal', value: 0 }

/** A test with a number for each operand, or for a whole list: `0 NOT IN (1)`. */
interface Skeleton {
  readonly text: string
  readonly operands: readonly (readonly Span[])[]
}

/**
 * Reads one test, which has no AND, OR or NOT around it. The parser gets only its skeleton. So it
 * never meets the quotes and comments that it misreads, or the brackets that make it exponential.
 */
export function readTest(source: Source, span: Span): Expression {
  const text = textOf(source, span)
  const skeleton = skeletonOf(source, span)
  return (
    (skeleton && fromTree(source, parseTest(skeleton.text, source.dialect), skeleton, text)) ?? {
      type: 'opaque',
      text,
    }
  )
}

function skeletonOf(source: Source, { from, to }: Span): Skeleton | undefined {
  const { tokens } = source
  const pieces: string[] = []
  const operands: Span[][] = []
  for (let at = from; at < to && pieces.length <= MAX_PIECES;) {
    const { key, link } = tokens[at] ?? END
    const followsIs = pieces.at(-1) === 'IS' || (pieces.at(-2) === 'IS' && pieces.at(-1) === 'NOT')
    if (OPERATORS.has(key) || (key === 'NULL' && followsIs)) {
      pieces.push(key)
      at++
    } else if (key === '(' && pieces.at(-1) === 'IN') {
      pieces.push(`(${operands.push(itemsOf(source, { from: at + 1, to: link })) - 1})`)
      at = link + 1
    } else {
      const end = endOfRun(source, { from: at, to }, OPERATORS)
      pieces.push(`${operands.push([{ from: at, to: end }]) - 1}`)
      at = end
    }
  }
  return pieces.length > MAX_PIECES ? undefined : { text: pieces.join(' '), operands }
}

const COMMA = words(',')

function itemsOf(source: Source, list: Span): Span[] {
  if (isQuery(source, list)) return [list]
  const items: Span[] = []
  for (let from = list.from; from < list.to;) {
    const to = endOfRun(source, { from, to: list.to }, COMMA)
    items.push({ from, to })
    from = to + 1
  }
  return items
}

function endOfRun({ tokens }: Source, { from, to }: Span, stops: ReadonlySet<string>): number {
  for (let at = from; at < to; at++) {
    const { key, link } = tokens[at] ?? END
    if (stops.has(key)) return at
    if (key === '(' || key === '[') at = link
  }
  return to
}

function fromTree(
  source: Source,
  tree: TreeNode,
  skeleton: Skeleton,
  text: string,
): Expression | undefined {
  const isBinary = tree.type === 'binary_expr'
  const listed = tree.right?.type === 'expr_list' ? (tree.right.value as TreeNode[]) : undefined
  const nodes = isBinary ? [tree.left, ...(listed ?? [tree.right])] : [tree]
  const numbers = nodes.flatMap((node) => (node?.type === 'number' ? [Number(node.value)] : []))
  // Anything else is a test within a test, such as `a = b = c`.
  if (numbers.length !== skeleton.operands.length) return undefined
  const spans = numbers.flatMap((number) => skeleton.operands[number] ?? [])
  const [left, ...rights] = spans.map((span) => readOperand(source, span))
  if (!left) return undefined
  if (!isBinary) return { type: 'compare', left, right: ZERO, orders: LESS | GREATER, text }

  const operator = tree.operator?.toUpperCase() ?? ''
  const [right, upper] = rights
  const orders = ORDERS.get(operator)
  if (orders !== undefined)
    return right && !listed ? { type: 'compare', left, right, orders, text } : undefined
  // An operand that isn't understood may hold an operator that binds less tightly than this one.
  const isPlain = [left, ...(listed && operator.endsWith('IN') ? [] : rights)].every(
    ({ type }) => type !== 'unknown',
  )
  if (!isPlain) return undefined

  const word = operator.replace(/NOT | NOT/, '')
  const texts = spans.map((span) => textOf(source, span))
  const positive = `${word} ${texts.join(' , ')}`
  // Where a part isn't understood, the others may still bear on its meaning.
  const whole = createHash('sha256').update(positive).digest('hex')
  const compare = (operand: Operand, orders: number, index: number): Expression => ({
    type: 'compare',
    left,
    right: operand,
    orders,
    text: `${whole} ${index}`,
  })
  const isUniform = comparesAlike(left, rights)
  let test: Expression = { type: 'opaque', text: positive }
  if (word === 'IS') {
    if (tree.right?.type !== 'null') return undefined
    test = { type: 'isNull', left, text: positive }
  } else if (
    word === 'IN' &&
    right &&
    !upper &&
    (right.type === 'parameter' || right.type === 'unknown')
  ) {
    test = { type: 'in', left, right, text: positive }
  } else if (word === 'IN' && isUniform && rights.every(({ type }) => type !== 'column')) {
    test = { type: 'or', parts: rights.map((item, index) => compare(item, EQUAL, index)) }
  } else if (word === 'BETWEEN' && isUniform && right && upper) {
    test = {
      type: 'and',
      parts: [compare(right, GREATER | EQUAL, 0), compare(upper, LESS | EQUAL, 1)],
    }
  }
  return word === operator ? test : not(test)
}

/**
 * Whether IN or BETWEEN comes to the same as its comparisons one by one. A server may convert all
 * operands to one type: MySQL reads `code IN ('a', 1)` as numbers, and so matches 'b'.
 */
function comparesAlike(left: Operand, rights: readonly Operand[]): boolean {
  const operands = [left, ...rights]
  const columns = operands.flatMap((one) => (one.type === 'column' ? [one.column] : []))
  const literals = operands.flatMap((one) => (one.type === 'literal' ? [typeof one.value] : []))
  const has = (type: Operand['type']): boolean => operands.some((one) => one.type === type)
  if (has('unknown') || new Set(literals).size > 1) return false
  if (new Set(columns.map(({ type, collation }) => `${type} ${collation}`)).size > 1) return false
  const [column] = columns
  if (column?.kind === 'text') return !has('parameter') && literals[0] !== 'number'
  return literals[0] !== 'string' || (column?.kind !== 'number' && column?.kind !== 'boolean')
}
