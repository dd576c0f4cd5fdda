import { isDate } from 'node:util/types'
import { attributeAt } from '../../rbac/attributes'
import type { User } from '../../rbac/types'
import { isNumeric, itemsInText, type ValueType } from './value-types'

/** The traits of a value that change the SQL. Users whose values have the same share statements. */
export interface ParameterForm {
  /** Equal for two equal forms. */
  readonly key: string
  /** Missing, null, or nothing that can be bound. */
  readonly missing: boolean
  readonly list?: 'empty' | 'filled'
  /** The keys of the types that take the value, or all its items. Any other type doesn't. */
  readonly fits: readonly string[]
  /** For text such as `{1,2}`, which PostgreSQL reads as an array: the same for its items. */
  readonly fitsAsArray?: readonly string[]
  /** It is a whole number, which better-sqlite3 would bind as 1.0, unequal to the text '1'. */
  readonly integral?: boolean
  /** It has a fraction, which PostgreSQL would refuse beside an integer column. */
  readonly fractional?: boolean
}

export const MISSING: ParameterForm = { key: '-', missing: true, fits: [] }

// Forms are cached: every request needs them, and few are distinct.
const knownForms = new WeakMap<readonly ValueType[], Map<string, ParameterForm>>()

export function parameterValue(
  path: readonly string[],
  user: User | undefined,
  now: Date,
): unknown {
  if (path[0] === 'now') return now
  const found = attributeAt(user, path.slice(1))
  // A copy, so that the list can't change after its form is taken.
  return Array.isArray(found) || found instanceof Set ? [...(found as Iterable<unknown>)] : found
}

export function isMissing(found: unknown): boolean {
  // A null in a list would turn `not in` to NULL, where a deny does not apply.
  return Array.isArray(found) ? !found.every(isBindable) : !isBindable(found)
}

/** `types` are those of the places where the parameter stands. */
export function formOf(found: unknown, types: readonly ValueType[]): ParameterForm {
  if (isMissing(found)) return MISSING
  const items: readonly unknown[] = Array.isArray(found) ? found : [found]
  const list = items !== found ? undefined : items.length > 0 ? 'filled' : 'empty'
  const written = itemsInText(found)
  const integral = Number.isSafeInteger(found)
  const fractional = items.some(hasFraction)
  const answers = answersOf(types, items)
  const arrayAnswers = written && answersOf(types, written)
  const brief = `${list?.[0] ?? ''}${integral ? 'i' : fractional ? '.' : ''}${answers}${arrayAnswers ?? ''}`

  let forms = knownForms.get(types)
  if (!forms) knownForms.set(types, (forms = new Map<string, ParameterForm>()))
  let form = forms.get(brief)
  if (!form) {
    const keysOf = (marks: string): string[] =>
      types.filter((_, at) => marks[at] === '+').map(({ key }) => key)
    const fitsAsArray = arrayAnswers === undefined ? undefined : keysOf(arrayAnswers)
    const facts = { list, fits: keysOf(answers), fitsAsArray, integral, fractional } as const
    forms.set(brief, (form = { key: JSON.stringify(facts), missing: false, ...facts }))
  }
  return form
}

/** For each type, `+` if it takes all the items, and otherwise `-`. */
function answersOf(types: readonly ValueType[], items: readonly unknown[]): string {
  let answers = ''
  for (const { takes } of types) answers += items.every(takes) ? '+' : '-'
  return answers
}

function hasFraction(found: unknown): boolean {
  if (typeof found === 'number') return !Number.isInteger(found)
  return typeof found === 'string' && found.includes('.') && isNumeric(found)
}

function isBindable(found: unknown): boolean {
  if (typeof found === 'number') return Number.isFinite(found)
  // PostgreSQL has no text with a NUL in it.
  if (typeof found === 'string') return !found.includes('\0')
  if (typeof found !== 'object') return typeof found === 'boolean' || typeof found === 'bigint'
  return isDate(found) ? !Number.isNaN(found.getTime()) : Buffer.isBuffer(found)
}
