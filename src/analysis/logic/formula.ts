import type { ExampleValue } from '../findings'
import { NULL, type Literal, type Scale, type Values } from './scale'

export type Variable = { readonly name: string; readonly domain: Values } & (
  | {
      readonly kind: 'column' | 'parameter'
      readonly scale?: Scale
      /** The value as an example shows it, or nothing if the column can't hold it. */
      readonly present?: (value: Literal) => ExampleValue | undefined
    }
  /** Whether the list parameter `name` holds the value of `item`; if that is NULL, any value. */
  | { readonly kind: 'membership'; readonly item: Variable }
  /** The outcome of a test that isn't understood. */
  | { readonly kind: 'opaque' }
)

/** The values of a membership or an opaque test. */
export const YES: Values = 2n
export const NO: Values = 4n

/** Sets of the outcomes of a comparison. */
export const LESS = 1
export const EQUAL = 2
export const GREATER = 4
export const ANY_ORDER = LESS | EQUAL | GREATER

export interface Within {
  readonly type: 'within'
  readonly variable: Variable
  readonly values: Values
}

/** Neither is NULL, and they compare in one of these ways. */
export interface Ordered {
  readonly type: 'ordered'
  readonly left: Variable
  readonly right: Variable
  readonly orders: number
}

export interface Junction {
  readonly type: 'and' | 'or'
  readonly parts: readonly Formula[]
}

/** Two-valued, and with no negation in it. */
export type Formula = boolean | Within | Ordered | Junction

/** A three-valued condition: where neither formula holds, it is unknown. */
export interface Truth {
  readonly isTrue: Formula
  readonly isFalse: Formula
}

export function within(variable: Variable, wanted: Values): Formula {
  const values = wanted & variable.domain
  return values !== 0n && (values === variable.domain || { type: 'within', variable, values })
}

export function ordered(left: Variable, right: Variable, orders: number): Formula {
  if (left === right) return (orders & EQUAL) !== 0 && within(left, ~NULL)
  return orders !== 0 && { type: 'ordered', left, right, orders }
}

export function mirrored(orders: number): number {
  return (orders & EQUAL) | (orders & LESS ? GREATER : 0) | (orders & GREATER ? LESS : 0)
}

export const allOf = (parts: readonly Formula[]): Formula => junction('and', parts)
export const anyOf = (parts: readonly Formula[]): Formula => junction('or', parts)

/** Tests of one variable become one test, so a long list costs the search nothing. */
function junction(type: Junction['type'], given: readonly Formula[]): Formula {
  const decisive = type === 'or'
  const sets = new Map<Variable, Values>()
  const parts: Formula[] = []
  for (const part of given.flatMap((one) => (isJunction(one, type) ? one.parts : [one]))) {
    if (part === decisive) return decisive
    if (typeof part === 'boolean') continue
    if (part.type !== 'within') parts.push(part)
    else {
      const before = sets.get(part.variable) ?? part.values
      sets.set(part.variable, decisive ? before | part.values : before & part.values)
    }
  }
  const tests = [...sets].map(([variable, values]) => within(variable, values))
  if (tests.includes(decisive)) return decisive
  const all = [...tests, ...parts]
  return all.length > 1 ? { type, parts: all } : (all[0] ?? !decisive)
}

function isJunction(formula: Formula, type: Junction['type']): formula is Junction {
  return typeof formula !== 'boolean' && formula.type === type
}

export function negate(formula: Formula): Formula {
  if (typeof formula === 'boolean') return !formula
  if (formula.type === 'within') return within(formula.variable, ~formula.values)
  if (formula.type !== 'ordered') {
    return junction(formula.type === 'and' ? 'or' : 'and', formula.parts.map(negate))
  }
  const { left, right, orders } = formula
  return anyOf([ordered(left, right, ANY_ORDER & ~orders), within(left, NULL), within(right, NULL)])
}

export function both(parts: readonly Truth[]): Truth {
  return {
    isTrue: allOf(parts.map(({ isTrue }) => isTrue)),
    isFalse: anyOf(parts.map(({ isFalse }) => isFalse)),
  }
}

export const opposite = ({ isTrue, isFalse }: Truth): Truth => ({
  isTrue: isFalse,
  isFalse: isTrue,
})
export const either = (parts: readonly Truth[]): Truth => opposite(both(parts.map(opposite)))

/** Compares a variable with the known value at a place of its scale. */
export function compared(variable: Variable, orders: number, place: Values): Truth {
  const below = place - 2n
  const above = -(place << 1n)
  const values =
    (orders & LESS ? below : 0n) | (orders & EQUAL ? place : 0n) | (orders & GREATER ? above : 0n)
  return { isTrue: within(variable, values), isFalse: within(variable, ~(values | NULL)) }
}

export function outcomeOf(variable: Variable): Truth {
  return { isTrue: within(variable, YES), isFalse: within(variable, NO) }
}

export function opaqueVariable(name: string): Variable {
  return { kind: 'opaque', name, domain: NULL | YES | NO }
}
