import type { Dialect } from '../../sql/dialect'
import { cached } from '../../collections'
import {
  allOf,
  ANY_ORDER,
  both,
  compared,
  either,
  EQUAL,
  GREATER,
  LESS,
  mirrored,
  negate,
  NO,
  opaqueVariable,
  opposite,
  ordered,
  outcomeOf,
  within,
  YES,
  type Truth,
} from '../logic/formula'
import { NULL } from '../logic/scale'
import type { Expression, Operand, Test } from './expression'
import type { Term, Variables } from './variables'

const UNKNOWN: Truth = { isTrue: false, isFalse: false }

/** Turns conditions into formulas, for a user who has every parameter. */
export function translator(
  variables: Variables,
  dialect: Dialect,
): (expression: Expression) => Truth {
  const opaque = cached(opaqueVariable)
  const translate = (expression: Expression): Truth => {
    switch (expression.type) {
      case 'and':
        return both(expression.parts.map(translate))
      case 'or':
        return either(expression.parts.map(translate))
      case 'not':
        return opposite(translate(expression.parts[0]))
      case 'isTrue': {
        const { isTrue } = translate(expression.parts[0])
        return { isTrue, isFalse: negate(isTrue) }
      }
      default:
        return understand(expression, variables, dialect) ?? outcomeOf(opaque(expression.text))
    }
  }
  return translate
}

/** Gives nothing where the test's meaning isn't certain. */
function understand(test: Test, variables: Variables, dialect: Dialect): Truth | undefined {
  if (test.type === 'opaque') return undefined
  if (test.type === 'compare') return comparison(test.left, test.right, test.orders, variables)
  if (test.left.type !== 'column') return undefined
  const { column } = test.left
  const { variable } = variables.column(column)
  if (test.type === 'isNull') {
    if (dialect.analysis.hasZeroDate && column.kind === 'time' && !column.nullable) return undefined
    return { isTrue: within(variable, NULL), isFalse: within(variable, ~NULL) }
  }
  if (test.right.type !== 'parameter') return undefined
  const membership = variables.membership(test.right.name, variable)
  return {
    isTrue: allOf([within(variable, ~NULL), within(membership, YES)]),
    isFalse: within(membership, NO),
  }
}

const PRECEDENCE: readonly Operand['type'][] = ['unknown', 'null', 'column', 'parameter', 'literal']

function comparison(
  left: Operand,
  right: Operand,
  orders: number,
  variables: Variables,
): Truth | undefined {
  if (PRECEDENCE.indexOf(left.type) > PRECEDENCE.indexOf(right.type)) {
    return comparison(right, left, mirrored(orders), variables)
  }
  if (left.type === 'unknown') return undefined
  if (left.type === 'null') return UNKNOWN
  if (left.type === 'literal') {
    if (
      right.type !== 'literal' ||
      typeof left.value !== 'number' ||
      typeof right.value !== 'number'
    )
      return undefined
    const outcome = left.value < right.value ? LESS : left.value > right.value ? GREATER : EQUAL
    return { isTrue: (orders & outcome) !== 0, isFalse: (orders & outcome) === 0 }
  }
  if (right.type === 'literal') {
    const { variable, family, scale } =
      left.type === 'column' ? variables.column(left.column) : variables.number(left.name)
    const place = family.accepts(right.value) ? scale?.placeOf(right.value) : undefined
    return place === undefined ? undefined : compared(variable, orders, place)
  }
  if (left.type !== 'column') return undefined
  const term = variables.column(left.column)
  if (right.type === 'column') return between(term, variables.column(right.column), orders)
  return right.type === 'parameter'
    ? between(term, variables.parameter(right.name, term), orders)
    : undefined
}

function between(left: Term, right: Term, orders: number): Truth | undefined {
  const needsOrder = orders !== EQUAL && orders !== (LESS | GREATER)
  if (left.family.key !== right.family.key || (needsOrder && !left.scale)) return undefined
  return {
    isTrue: ordered(left.variable, right.variable, orders),
    isFalse: ordered(left.variable, right.variable, ANY_ORDER & ~orders),
  }
}
