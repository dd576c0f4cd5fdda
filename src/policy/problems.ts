import { problemAt, type PolicyProblem } from '../errors'
import { nearMiss } from '../near-miss'

export type Keys = readonly (string | number)[]

const MAX_PROBLEMS = 1000
// A suggestion compares against every name, so a policy that is wrong throughout gets only some.
const MAX_SUGGESTIONS = 50
const MAX_SHOWN = 60

/** Collects what is wrong with one policy. */
export class Problems {
  readonly found: PolicyProblem[] = []

  get full(): boolean {
    return this.found.length >= MAX_PROBLEMS
  }

  add(keys: Keys, message: string): undefined {
    if (!this.full) this.found.push(problemAt([...keys], message))
  }

  suggest(name: unknown, candidates: Iterable<string>): string {
    const worthIt = typeof name === 'string' && this.found.length < MAX_SUGGESTIONS
    return worthIt ? nearMiss(name, candidates) : ''
  }
}

/** A value as a message may show it. */
export function shown(value: unknown): string {
  if (typeof value === 'string') {
    return JSON.stringify(value.length > MAX_SHOWN ? `${value.slice(0, MAX_SHOWN)}…` : value)
  }
  if (Array.isArray(value)) return 'a list'
  if (typeof value === 'number' || typeof value === 'boolean') return String(value)
  if (value === null || value === undefined) return String(value)
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`
}

export function listed(names: readonly string[], last: 'and' | 'or'): string {
  const quoted = names.map(shown)
  return quoted.length > 1
    ? `${quoted.slice(0, -1).join(', ')} ${last} ${quoted.at(-1)}`
    : quoted.join('')
}
