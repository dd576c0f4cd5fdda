import type { Example, ExampleValue } from '../findings'
import { ordersBetween, valuesOf, type Constraints } from './constraints'
import { EQUAL, GREATER, LESS, YES, type Variable } from './formula'
import { NULL } from './scale'

interface Choice {
  readonly shown: ExampleValue
  readonly order: number
}

type Choices = Map<Variable, Choice>

const MAX_TRIES = 2000
/** Shown for a column of a type whose values the analysis can't make up. */
const ANY_VALUE = '(any value)'

/** Picks a value for each variable. May fail although the constraints can be met. */
export function exampleOf(known: Constraints): Example | undefined {
  const mentioned = [...known.values.keys()]
  const variables = [
    ...new Set(mentioned.map((one) => (one.kind === 'membership' ? one.item : one))),
  ]
  const chosen: Choices = new Map()
  let tries = 0
  let example: Example | undefined

  const choose = (index: number): boolean => {
    const variable = variables[index]
    if (!variable) return (example = assemble(known, chosen)) !== undefined
    for (const choice of choicesFor(variable, known)) {
      if (++tries > MAX_TRIES) break
      if (!agrees(variable, choice, chosen, known)) continue
      chosen.set(variable, choice)
      if (choose(index + 1)) return true
      chosen.delete(variable)
    }
    return false
  }
  choose(0)
  return example
}

function* choicesFor(variable: Variable, known: Constraints): Iterable<Choice> {
  if (variable.kind === 'membership' || variable.kind === 'opaque') return
  const values = valuesOf(known, variable)
  const { scale, present = (value) => value } = variable
  if (!scale && values !== NULL) yield { shown: ANY_VALUE, order: 0 }
  for (const { value, order } of scale?.samples(values) ?? []) {
    const shown = present(value)
    if (shown !== undefined) yield { shown, order }
  }
  if (values & NULL) yield { shown: null, order: NaN }
}

function agrees(
  variable: Variable,
  { order }: Choice,
  chosen: Choices,
  known: Constraints,
): boolean {
  if (known.orders.length === 0) return true
  for (const [other, { order: theirs }] of chosen) {
    const outcome = order < theirs ? LESS : order > theirs ? GREATER : EQUAL
    if ((ordersBetween(known, variable, other) & outcome) === 0) return false
  }
  return true
}

/** Gives nothing where one parameter would need two values. */
function assemble(known: Constraints, chosen: Choices): Example | undefined {
  const row = new Map<string, ExampleValue>()
  const parameters = new Map<string, ExampleValue | ExampleValue[]>()
  for (const [{ kind, name }, { shown }] of chosen) {
    if (kind === 'column') row.set(name, shown)
    else if ((parameters.get(name) ?? shown) !== shown) return undefined
    else parameters.set(name, shown)
  }

  const memberships: (Choice & { name: string; listed: boolean })[] = []
  for (const [variable, values] of known.values) {
    const item = variable.kind === 'membership' && chosen.get(variable.item)
    if (item)
      memberships.push({
        shown: item.shown,
        order: item.order,
        name: variable.name,
        listed: values === YES,
      })
  }
  for (const name of new Set(memberships.map((membership) => membership.name))) {
    const items = memberships.filter((item) => item.name === name)
    const listed = items.filter((item) => item.listed && item.shown !== null)
    const clash = items.some((item) =>
      item.shown === null
        ? item.listed !== listed.length > 0
        : !item.listed && listed.some((one) => isSame(one, item)),
    )
    if (clash || parameters.has(name)) return undefined
    parameters.set(name, [...new Set(listed.map(({ shown }) => shown))])
  }

  const example = { row: Object.fromEntries(row) }
  return parameters.size > 0 ? { ...example, parameters: Object.fromEntries(parameters) } : example
}

function isSame(one: Choice, other: Choice): boolean {
  return one.order === other.order || one.shown === other.shown
}
