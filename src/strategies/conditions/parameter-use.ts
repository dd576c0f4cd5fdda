// Reads from the tokens around a parameter what it is compared with, and whether a list may stand
// there. When in doubt, a list is not accepted.
import type { Outline } from '../../sql/outline'
import { END, words, type Span } from '../../sql/token'

/** One `:now` or `:user.a.b` in an administrator's SQL. */
export interface ParameterUse {
  /** Without the colon. */
  readonly name: string
  readonly at: number
  /** From `[NOT] IN` to the closing bracket, where the parameter is the whole list. */
  readonly list?: Span
  /** The token index of the column or literal that it is directly compared with. */
  readonly comparedAt?: number
  /** The kind of comparison. `item` is `:x = any(column)`, and `items` is `column = any(:x)`. */
  readonly test?:
    'equality' | 'order' | 'containment' | 'concatenation' | 'arithmetic' | 'item' | 'items'
  /** It stands next to `=`, `<` or their like, or is the whole list of an IN. */
  readonly isDirect?: boolean
  /** The type that a cast, or a place among conditions, gives it. */
  readonly type?: string
  /** The function that it is an argument of. */
  readonly argumentOf?: string
  /** It is an operand or an argument that must be an array. */
  readonly isArray?: boolean
}

type ParameterContext = Omit<ParameterUse, 'name' | 'at'>

const TESTS = new Map(
  Object.entries({
    equality: '= == <> != <=>',
    order: '< > <= >=',
    containment: '&& @> <@ << >> <<= >>=',
    concatenation: '||',
  }).flatMap(([test, keys]) => [...words(keys)].map((key) => [key, test as ParameterUse['test']])),
)
const BRACKETS_AND_COMMAS = words('( ) , [ ]')
export const ARITHMETIC = words('+ - * / %')
const QUANTIFIERS = words('ANY ALL SOME')
const BEFORE_ARRAY = words('?| ?& #> #>> #-')
const TAKES_ARRAYS = words(
  'UNNEST ARRAY_CAT JSONB_EXISTS_ANY JSONB_EXISTS_ALL JSON_OBJECT JSONB_OBJECT',
)
const TAKES_ARRAY_FIRST = /^(CARDINALITY|ARRAY_(?!PREPEND|AGG|FILL)\w+)$/
const BEFORE_CONDITION = words('AND OR NOT WHERE WHEN ON')
const AFTER_CONDITION = words('AND OR THEN )')
const KEEPS_TYPE = words('COALESCE IFNULL')

export function isOperatorAt({ tokens }: Outline, index: number): boolean {
  const { kind, key } = tokens[index] ?? END
  return kind === 'symbol' && !BRACKETS_AND_COMMAS.has(key)
}

/** The index of the bracket that holds the token, or -1. */
export function bracketAround({ tokens }: Pick<Outline, 'tokens'>, at: number): number {
  for (let index = at - 1; index >= 0; index--) {
    const { key, link } = tokens[index] ?? END
    if (key === '(' || key === '[') return index
    if (key === ')' || key === ']') index = link
  }
  return -1
}

export function describeUse(outline: Outline, name: string, at: number): ParameterUse {
  const key = (index: number): string => (outline.tokens[index] ?? END).key
  if (key(at - 2) === 'IN' && key(at - 1) === '(' && key(at + 1) === ')') {
    const from = key(at - 3) === 'NOT' ? at - 3 : at - 2
    return {
      name,
      at,
      list: { from, to: at + 2 },
      comparedAt: from - 1,
      test: 'equality',
      isDirect: true,
    }
  }
  const around = surroundingsOf(outline, at - 1, at + 1)
  const { test, comparedAt = -1 } = around
  const operatorAt = comparedAt < at ? at - 1 : at + 1
  const isDirect = (test === 'equality' || test === 'order') && TESTS.has(key(operatorAt))
  return { name, at, isDirect, ...around }
}

/** `before` and `after` are the tokens on each side of the operand. */
function surroundingsOf(outline: Outline, before: number, after: number): ParameterContext {
  const { tokens } = outline
  const key = (index: number): string => (tokens[index] ?? END).key
  const endBeforeNot = (index: number): number => index - (key(index - 1) === 'NOT' ? 2 : 1)
  const [left, right] = [key(before), key(after)]
  const [bindsLeft, bindsRight] = [isOperatorAt(outline, before), isOperatorAt(outline, after)]

  if (right === '::') return { type: typeAt(outline, after + 1) }
  if (right === 'AS' && key(before - 1) === 'CAST') return { type: typeAt(outline, after + 1) }
  if (BEFORE_ARRAY.has(left)) return { isArray: true }
  if (TESTS.has(left) && !bindsRight) return { comparedAt: before - 1, test: TESTS.get(left) }
  if (TESTS.has(right) && !bindsLeft) {
    return QUANTIFIERS.has(key(after + 1))
      ? { comparedAt: after + 3, test: 'item' }
      : { comparedAt: after + 1, test: TESTS.get(right) }
  }
  if (ARITHMETIC.has(right)) return { comparedAt: after + 1, test: 'arithmetic' }
  if (ARITHMETIC.has(left)) return { comparedAt: before - 1, test: 'arithmetic' }
  if (bindsLeft || bindsRight) return {}

  if (left === 'BETWEEN') return { comparedAt: endBeforeNot(before), test: 'order' }
  const between = left === 'AND' ? betweenOf(outline, before) : undefined
  if (between !== undefined) return { comparedAt: endBeforeNot(between), test: 'order' }
  if (left === 'FROM' && key(before - 1) === 'DISTINCT')
    return { comparedAt: endBeforeNot(before - 1) - 1, test: 'equality' }
  if (left === 'IS' || (left === 'NOT' && key(before - 1) === 'IS'))
    return { comparedAt: before - (left === 'IS' ? 1 : 2), test: 'equality' }
  const verb = right === 'NOT' ? after + 1 : after
  if (key(verb) === 'BETWEEN') return { comparedAt: verb + 1, test: 'order' }
  if (key(verb) === 'IN' && key(verb + 1) === '(') {
    let first = verb + 2
    while (key(first) === 'SELECT' || key(first) === 'DISTINCT') first++
    return { comparedAt: first, test: 'equality' }
  }
  if ((left === '(' || left === ',') && (right === ')' || right === ','))
    return inBrackets(outline, bracketAround(outline, before + 1), before, after)

  const isCondition =
    (before < 0 || left === '(' || BEFORE_CONDITION.has(left)) &&
    (after >= tokens.length || AFTER_CONDITION.has(right)) &&
    // A mask may be one parameter of any type, and `CASE x WHEN :y THEN` compares.
    (before >= 0 || after < tokens.length) &&
    !(left === 'WHEN' && right === 'THEN' && key(before - 1) !== 'CASE')
  return isCondition ? { type: 'boolean' } : {}
}

/** For an operand that is a whole item between the brackets that start at `open`. */
function inBrackets(
  outline: Outline,
  open: number,
  before: number,
  after: number,
): ParameterContext {
  const { tokens, calls } = outline
  const key = (index: number): string => (tokens[index] ?? END).key
  const close = (tokens[open] ?? END).link
  const word = key(open - 1)
  if (key(open) !== '(') return {}
  if (word === 'IN')
    return { comparedAt: open - (key(open - 2) === 'NOT' ? 3 : 2), test: 'equality' }
  if (QUANTIFIERS.has(word))
    return { comparedAt: open - (key(open - 3) === 'NOT' ? 4 : 3), test: 'items', isArray: true }
  if (KEEPS_TYPE.has(word)) return surroundingsOf(outline, open - 2, close + 1)
  if (TAKES_ARRAYS.has(word) || (TAKES_ARRAY_FIRST.test(word) && before === open))
    return { isArray: true }
  const call = calls.find(({ bracketAt }) => bracketAt === open)
  if (call) return { argumentOf: call.name }
  return before === open && after === close ? surroundingsOf(outline, open - 1, close + 1) : {}
}

/** The BETWEEN that an AND belongs to. */
function betweenOf({ tokens }: Outline, and: number): number | undefined {
  for (let index = and - 1; index >= 0; index--) {
    const { key, link } = tokens[index] ?? END
    if (key === 'BETWEEN') return index
    if (key === 'AND' || key === 'OR' || key === '(') break
    if (key === ')') index = link
  }
  return undefined
}

/** The first word of a type's name, with `[]` for an array. */
function typeAt({ text, tokens }: Outline, at: number): string {
  const rest = text.slice(tokens[at]?.start)
  const isArray =
    /^[\w."]+( (varying|precision|with(out)? time zone))?(\([\d, ]*\))? ?(\[|array\b)/i
  return `${/^[\w.]*/.exec(rest)?.[0]}${isArray.test(rest) ? '[]' : ''}`
}
