import { invalidPolicy } from '../errors'
import { checkInheritance, checkReferences, checkRoutes, type Draft } from './check-references'
import { checkWhen } from './check-when'
import type { Policy } from './policy'
import { policyValidator } from './policy-schema'
import { Problems } from './problems'

/**
 * Checks all that needs no database, and gives a copy that shares nothing with the input.
 * Its named entries are plain objects: look a name up with `Object.hasOwn`.
 */
export function parsePolicy(input: unknown): Policy {
  const problems = new Problems()
  const draft = policyValidator.read(input, { keys: [], problems, rules: 0 }) as Draft | undefined
  if (draft) {
    checkReferences(draft, problems)
    checkRoutes(draft, problems)
    checkInheritance(draft, problems)
    for (const [name, strategy] of Object.entries(draft.strategies ?? {})) {
      if (strategy?.when) checkWhen(strategy.when, ['strategies', name, 'when'], problems)
    }
  }
  if (problems.found.length > 0) throw invalidPolicy(problems.found)
  return draft as Policy
}
