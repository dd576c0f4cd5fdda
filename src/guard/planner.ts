// The guard's entry, and its cache of plans. The key has the grant's shape, the catalog, the
// purpose and the text, and a plan's assumptions are tested on each use. So a user never gets a
// plan that was made for other rights or other kinds of values.

import { LRUCache } from 'lru-cache'
import type { Effect } from '../sql/effect'
import { holdFor } from './assumptions'
import { isWhollyOpen } from './openness'
import type { GuardSettings, Plan, PlanInputs } from './plan'
import { planStatement } from './plan-statement'
import { changesSession, refuseSetConfig } from './session-changes'
import { privateMentions } from './unread-statements'

const CACHE_BYTES = 16 * 1024 * 1024
// Room for an insert of a thousand rows, which a batch job repeats.
const MAX_ENTRY_BYTES = 4 * 1024 * 1024
const ENTRY_OVERHEAD_BYTES = 400
const SLOT_BYTES = 64
// A checked write holds its text up to three times more, in pieces.
const WRITE_FACTOR = 4
const ASSUMPTION_BYTES = 160
const MAX_PLANS_OF_ONE_TEXT = 16

function bytesOf(plans: readonly Plan[], key: string): number {
  return plans.reduce((bytes, { template, write, assumptions = [] }) => {
    const text = (template?.text.length ?? 0) * (template?.pieces ? 2 : 1)
    const own = 2 * text + SLOT_BYTES * (template?.slots.length ?? 0)
    const assumed = ASSUMPTION_BYTES * assumptions.length
    return bytes + ENTRY_OVERHEAD_BYTES + own * (write ? WRITE_FACTOR : 1) + assumed
  }, 2 * key.length)
}

/** Plans each statement once for all the users who have the same strategies. */
export class Planner {
  private readonly plans = new LRUCache<string, readonly Plan[]>({
    maxSize: CACHE_BYTES,
    maxEntrySize: MAX_ENTRY_BYTES,
    sizeCalculation: bytesOf,
  })

  constructor(public settings: GuardSettings) {}

  /** A cache's earlier table stays closed too, since it keeps its rows. */
  closeTable(name: string): void {
    const { cacheTables = [] } = this.settings
    if (cacheTables.includes(name)) return
    this.settings = { ...this.settings, cacheTables: [...cacheTables, name] }
    this.plans.clear()
  }

  /** Where nothing is withheld, there is nothing to rewrite and next to nothing to refuse. */
  needsNoGuard(inputs: PlanInputs, text: string, effect: Effect): boolean {
    if (!isWhollyOpen(inputs) || text.includes('??')) return false
    // The user may send back a mask that they read in another function. It must not be stored.
    if (effect === 'write' && inputs.shape && inputs.policy.hasMasks) return false
    if (changesSession(text)) return false
    return !privateMentions(inputs.catalog, this.settings).test(text)
  }

  /** `isFresh` says that the catalog has just been read, so that what it lacks doesn't exist. */
  plan(inputs: PlanInputs, text: string, values: readonly unknown[], isFresh: boolean): Plan {
    const { shape, policy, catalog, purpose, keyNulls } = inputs
    const who = shape ? shape.id : -1 - policy.id
    const nulls = keyNulls ? JSON.stringify(keyNulls) : ''
    const key = `${who}${nulls} ${catalog.id}${purpose.charAt(0)}${+(values.length > 0)}${text}`
    const known = this.plans.get(key) ?? []
    for (const plan of known)
      if (!plan.assumptions || holdFor(plan.assumptions, values)) return plan

    if (isWhollyOpen(inputs)) refuseSetConfig(text, catalog.dialect, this.settings)
    const plan = planStatement(text, inputs, this.settings, { values, isFresh })
    if (!plan.unknowns && !plan.namesMissingTable)
      this.plans.set(key, [plan, ...known].slice(0, MAX_PLANS_OF_ONE_TEXT))
    return plan
  }
}
