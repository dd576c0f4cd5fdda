// Tells whether nothing at all is withheld from a user, so that views, stored functions and DDL
// need not be refused. The answer is no if any deny applies, or if a table needs an allow and the
// user lacks one for all its rows, columns and actions.

import { getOrAdd } from '../collections'
import type { CompiledPolicy } from '../strategies/compiled-policy'
import { tablesIn } from '../strategies/governance'
import type { GrantShape } from '../strategies/grant'
import { ACTIONS } from '../policy/policy'
import type { PlanInputs } from './plan'

const known = new WeakMap<GrantShape | CompiledPolicy, boolean>()
const closedTables = new WeakMap<GrantShape['tied'], readonly string[]>()

/** Whether the user may do anything with every table. It asks no catalog, which may be stale. */
export function isWhollyOpen({ shape, policy }: Pick<PlanInputs, 'shape' | 'policy'>): boolean {
  let isOpen = known.get(shape ?? policy)
  if (isOpen === undefined) {
    isOpen = shape
      ? allowsEverything(shape)
      : !policy.tenant && tablesIn(policy.policy).length === 0
    known.set(shape ?? policy, isOpen)
  }
  return isOpen
}

function allowsEverything({ policy, tied, applied, tenant }: GrantShape): boolean {
  // Even a user with every right sees no row that lacks its parent.
  if (tenant || Object.keys(policy.policy.follows ?? {}).length > 0) return false
  if (applied.some(({ effect, right }) => effect !== 'allow' || right.after || right.fill))
    return false
  const whole = applied.filter(({ right }) => right.rows === undefined && !right.columns)
  const allowed = new Set(
    whole.flatMap(({ right, actions }) => actions.map((action) => `${action} ${right.table}`)),
  )
  const closed = getOrAdd(closedTables, tied, () => {
    const closing = tied.filter(({ effect, right }) => effect !== 'deny' || !right.columns)
    const names = closing.map(({ right }) => right.table)
    return [...new Set([...(policy.policy.protectedTables ?? []), ...names])]
  })
  return closed.every((table) => ACTIONS.every((action) => allowed.has(`${action} ${table}`)))
}
