// One statement of the application's. Where the driver would turn a parameter into SQL, that is
// done here first, so that the guard reads what the server will get.
import { isDate, isUint8Array } from 'node:util/types'
import type { Driver } from './drivers/driver'
import type { Plan } from '../guard/plan'
import type { Effect } from '../sql/effect'
import type { Grant } from '../strategies/grant'
import type { Connection } from './connection'
import type { Operation } from './context'

export interface Statement {
  readonly connection: Connection
  readonly operation: Operation | undefined
  /** What the application gave as the text: the drivers take an object, too. */
  readonly source: unknown
  readonly text: string
  readonly parameters: unknown
  readonly effect: Effect
  readonly wantsResult: boolean | undefined
  readonly isRetry?: boolean
  /** Why the adapter can't guard it. Unguarded work may still run it. */
  readonly refusal?: Error
}

export interface Planned {
  readonly plan: Plan
  readonly appSql: AppSql
  readonly grant: Grant | undefined
}

/** The application's text, with one value for each placeholder. */
export interface AppSql {
  readonly text: string
  readonly values: readonly unknown[]
  /** Some of the `values` are numerals out of the text. */
  readonly hasNumerals?: boolean
  /** better-sqlite3's named parameters, which pass through. */
  readonly named?: readonly unknown[]
  /** What to send if the text needs no change. */
  readonly parameters: unknown
}

type Pasting = Pick<Driver, 'paste' | 'bindsAnyValue'>

export function isControl({ effect }: Statement): boolean {
  return effect === 'begin' || effect === 'end' || effect === 'savepoint'
}

export function isOneValue(value: unknown): boolean {
  return typeof value !== 'object' || value === null || isDate(value) || Buffer.isBuffer(value)
}

/** mysql2 pastes parameters, and makes SQL of lists and objects. The guard reads the result. */
export function pasted(driver: Pasting, text: string, parameters: unknown): AppSql {
  return { text: driver.paste?.(text, parameters) ?? text, values: [], parameters: [] }
}

export function appSqlOf(driver: Pasting, text: string, parameters: unknown): AppSql {
  if (parameters === undefined || parameters === null) return { text, values: [], parameters }
  const isList = Array.isArray(parameters)
  if (driver.bindsAnyValue || (isList && parameters.every(isOneValue))) {
    return { text, values: isList ? parameters : [], parameters }
  }
  if (driver.paste) return pasted(driver, text, parameters)
  const flat: unknown[] = [parameters].flat(2)
  const isNamed = (value: unknown): boolean => !isOneValue(value) && !isUint8Array(value)
  return {
    text,
    values: flat.filter((value) => !isNamed(value)),
    named: flat.filter(isNamed),
    parameters,
  }
}
