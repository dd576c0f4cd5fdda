import type { Example } from '../findings'
import { assume, copyOf, propagate, valuesOf, type Constraints } from './constraints'
import { exampleOf } from './example'
import type { Formula } from './formula'

/** Satisfiability is exponential at worst, so a search gives up after looking at so many tests. */
const MAX_STEPS = 20_000
const MAX_DEPTH = 500

interface Search {
  steps: number
  /** Leaves out the branches that rest on a test that isn't understood. */
  readonly certain: boolean
  /** Whether a branch with no contradiction in it ends the search. */
  accept(known: Constraints): boolean
}

/** True only if proven: nothing satisfies all the formulas. */
export function isImpossible(...formulas: readonly Formula[]): boolean {
  const search: Search = { steps: 0, certain: false, accept: () => true }
  return !explore([...formulas], { values: new Map(), orders: [] }, search, 0)
}

/** Values that satisfy all the formulas, if some can be found. */
export function findExample(...formulas: readonly Formula[]): Example | undefined {
  let example: Example | undefined
  const accept = (known: Constraints): boolean => (example = exampleOf(known)) !== undefined
  explore([...formulas], { values: new Map(), orders: [] }, { steps: 0, certain: true, accept }, 0)
  return example
}

/** Gives false only when every branch has failed. Uses up `pending` and `known`. */
function explore(pending: Formula[], known: Constraints, search: Search, depth: number): boolean {
  const choices: (readonly Formula[])[] = []
  for (const next of pending) {
    search.steps++
    if (typeof next === 'boolean') {
      if (!next) return false
    } else if (next.type === 'within' || next.type === 'ordered') {
      if (isRuledOut(next, known, search) || !assume(known, next)) return false
    } else if (next.type === 'or') choices.push(next.parts)
    else for (const part of next.parts) pending.push(part)
  }
  if (search.steps > MAX_STEPS || depth > MAX_DEPTH) return true
  search.steps += known.orders.length ** 2
  if (!propagate(known)) return false

  const [fewest, ...others] = choices
    .filter((parts) => !parts.some((part) => isSettled(part, known)))
    .map((parts) => parts.filter((part) => !isRuledOut(part, known, search)))
    .sort((one, other) => one.length - other.length)
  if (!fewest) return search.accept(known)
  const rest = others.map((parts): Formula => ({ type: 'or', parts }))
  return fewest.some((part) => explore([part, ...rest], copyOf(known), search, depth + 1))
}

function isSettled(formula: Formula, known: Constraints): boolean {
  if (typeof formula === 'boolean') return formula
  return formula.type === 'within' && (valuesOf(known, formula.variable) & ~formula.values) === 0n
}

function isRuledOut(formula: Formula, known: Constraints, search: Search): boolean {
  search.steps++
  if (typeof formula === 'boolean') return !formula
  if (formula.type === 'and') return formula.parts.some((part) => isRuledOut(part, known, search))
  if (formula.type !== 'within') return false
  if (search.certain && formula.variable.kind === 'opaque') return true
  return (valuesOf(known, formula.variable) & formula.values) === 0n
}
