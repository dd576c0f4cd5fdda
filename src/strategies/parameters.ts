import { isDate } from 'node:util/types'
import { attributeAt } from '../rbac/attributes'
import type { User } from '../rbac/types'
import type { Dialect } from '../sql/dialect'

/** What the SQL depends on of a parameter's value. Users who agree on this share statements. */
export interface ParameterForm {
  /** Missing, null, or nothing that can be bound. */
  readonly missing: boolean
  /** The length of a list, where the SQL has a placeholder for each item. */
  readonly length?: number
  /** It is text that is no number, which MySQL would still compare with one. */
  readonly wordy: boolean
  /** It is whole numbers, which better-sqlite3 would bind as 1.0, unequal to the text '1'. */
  readonly integral?: boolean
  /** It has a fraction, which PostgreSQL would refuse beside an integer column. */
  readonly fractional?: boolean
}

export const MISSING: ParameterForm = { missing: true, wordy: false }
const PLAIN: ParameterForm = { missing: false, wordy: false }
const WORDY: ParameterForm = { missing: false, wordy: true }
const INTEGRAL: ParameterForm = { missing: false, wordy: false, integral: true }
const FRACTIONAL: ParameterForm = { missing: false, wordy: false, fractional: true }
const NUMERIC = /^[+-]?\d+(\.\d+)?$/

export function parameterValue(path: readonly string[], user: User, now: Date): unknown {
  if (path[0] === 'now') return now
  const found = attributeAt(user, path.slice(1))
  // A copy, since the statement's placeholders are counted once.
  return Array.isArray(found) || found instanceof Set ? [...(found as Iterable<unknown>)] : found
}

export function formOf(found: unknown, dialect: Dialect): ParameterForm {
  const isSqlite = dialect.name === 'sqlite'
  if (isSqlite && Number.isSafeInteger(found)) return INTEGRAL
  if (dialect.name === 'postgres' && Number.isFinite(found) && !Number.isInteger(found))
    return FRACTIONAL
  if (!Array.isArray(found)) return isBindable(found) ? (isWordy(found) ? WORDY : PLAIN) : MISSING
  // A null in a list would turn `not in` to NULL, where a deny does not apply.
  if (!found.every(isBindable)) return MISSING
  const length = dialect.name === 'postgres' ? Math.min(found.length, 1) : found.length
  const integral = isSqlite && found.every(Number.isSafeInteger)
  return { missing: false, length, wordy: found.some(isWordy), integral }
}

export function formKey({ missing, length, wordy, integral, fractional }: ParameterForm): string {
  return missing ? '-' : `${length ?? ''}${wordy ? 'w' : integral ? 'i' : fractional ? 'f' : 'p'}`
}

function isWordy(found: unknown): boolean {
  return typeof found === 'string' && !NUMERIC.test(found)
}

function isBindable(found: unknown): boolean {
  if (typeof found === 'number') return Number.isFinite(found)
  if (typeof found !== 'object') return ['string', 'boolean', 'bigint'].includes(typeof found)
  return isDate(found) ? !Number.isNaN(found.getTime()) : Buffer.isBuffer(found)
}
