import { isDate, isUint8Array } from 'node:util/types'
import type { Backend } from './drivers/backend'

/** The application's statement, with one parameter for each placeholder. */
export interface Given {
  readonly text: string
  readonly values: readonly unknown[]
  /** Some of the `values` are numerals out of the text. */
  readonly hasNumerals?: boolean
  /** better-sqlite3's named parameters, which pass through. */
  readonly named?: readonly unknown[]
  /** What to send if the text needs no change. */
  readonly parameters: unknown
}

function isOneValue(given: unknown): boolean {
  return typeof given !== 'object' || given === null || isDate(given) || Buffer.isBuffer(given)
}

/** mysql2 pastes parameters, and makes SQL of lists and objects. The guard reads the result. */
export function pasted(backend: Backend, text: string, parameters: unknown): Given {
  return { text: backend.paste?.(text, parameters) ?? text, values: [], parameters: [] }
}

export function givenOf(backend: Backend, text: string, parameters: unknown): Given {
  if (parameters === undefined || parameters === null) return { text, values: [], parameters }
  const isList = Array.isArray(parameters)
  if (backend.dialect.name === 'postgres' || (isList && parameters.every(isOneValue))) {
    return { text, values: isList ? parameters : [], parameters }
  }
  if (backend.paste) return pasted(backend, text, parameters)
  const flat: unknown[] = [parameters].flat(2)
  const isNamed = (given: unknown): boolean => !isOneValue(given) && !isUint8Array(given)
  return {
    text,
    values: flat.filter((given) => !isNamed(given)),
    named: flat.filter(isNamed),
    parameters,
  }
}
