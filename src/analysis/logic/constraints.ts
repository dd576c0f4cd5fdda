import {
  ANY_ORDER,
  EQUAL,
  GREATER,
  LESS,
  mirrored,
  type Ordered,
  type Variable,
  type Within,
} from './formula'
import { highestBit, NULL, type Values } from './scale'

/** What one branch of the search has settled. */
export interface Constraints {
  readonly values: Map<Variable, Values>
  readonly orders: Ordered[]
}

export function copyOf({ values, orders }: Constraints): Constraints {
  return { values: new Map(values), orders: [...orders] }
}

export function valuesOf({ values }: Constraints, variable: Variable): Values {
  return values.get(variable) ?? variable.domain
}

/** Gives false where that leaves nothing. */
export function assume(known: Constraints, test: Within | Ordered): boolean {
  if (test.type === 'within') return narrow(known, test.variable, test.values)
  const orders = test.orders & ordersBetween(known, test.left, test.right)
  known.orders.push({ ...test, orders })
  return orders !== 0 && narrow(known, test.left, ~NULL) && narrow(known, test.right, ~NULL)
}

export function ordersBetween(known: Constraints, one: Variable, other: Variable): number {
  let possible = ANY_ORDER
  for (const { left, right, orders } of known.orders) {
    if (left === one && right === other) possible &= orders
    else if (left === other && right === one) possible &= mirrored(orders)
  }
  return possible
}

/** Passes bounds along the comparisons between variables. Gives false if they can't all hold. */
export function propagate(known: Constraints): boolean {
  const passOn = (from: Variable, to: Variable, orders: number): boolean =>
    narrow(known, to, related(valuesOf(known, from), orders))
  // One round for each link carries a bound to the end of any chain.
  return known.orders.every(() =>
    known.orders.every(
      ({ left, right, orders }) =>
        passOn(right, left, orders) && passOn(left, right, mirrored(orders)),
    ),
  )
}

/** The values that can be less than, equal to or greater than one of these. */
function related(values: Values, orders: number): Values {
  // A gap, on an odd bit, holds many values: it can be less or greater than itself.
  let found = orders & EQUAL ? values : 0n
  if (orders & LESS) {
    const highest = highestBit(values)
    found |= (1n << BigInt(highest + (highest % 2))) - 1n
  }
  if (orders & GREATER) found |= -(1n << BigInt(highestBit(values & -values) | 1))
  return found
}

function narrow(known: Constraints, variable: Variable, values: Values): boolean {
  const left = valuesOf(known, variable) & values
  known.values.set(variable, left)
  return left !== 0n
}
