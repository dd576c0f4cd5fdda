// Who a draft affects. The UI imports this file, so it must hold types only.
import type { Action, Policy } from '../policy/policy'
import type { UserId } from '../rbac/types'

export interface ImpactRequest {
  readonly policy: Policy
  /** ISO 8601 with an offset; the present by default. */
  readonly now?: string
  /** Unknown by default, which fails closed. */
  readonly ip?: string
}

/** What the users would get under a draft, against what they get under the live policy. */
export interface Impact {
  /** How many users there were to choose from. Guests count as one, if a function takes them. */
  readonly usersKnown: number
  /** How many of them were compared in full. Nothing is known about the others. */
  readonly usersCompared: number
  /** False if the app has no `users.all`, so that it may have users beyond the known ones. */
  readonly knowsEveryone: boolean
  readonly timedOut: boolean
  readonly functions: readonly FunctionImpact[]
  /** Those with widened access come first. */
  readonly tables: readonly TableImpact[]
  /** Tables whose rules may change, and which could not be counted for everyone. */
  readonly failures: readonly { readonly table: string; readonly message: string }[]
  /** Strategies with a `when` that change for someone. They count only if it holds at present. */
  readonly conditionalStrategies: readonly string[]
  /** Functions whose routes change. The counts are by function, and don't show that. */
  readonly reroutedFunctions: readonly string[]
}

export interface AffectedUser {
  /** Null for guests. */
  readonly id: UserId | null
  readonly label: string
}

export interface FunctionImpact {
  readonly function: string
  readonly gainedBy: readonly AffectedUser[]
  readonly lostBy: readonly AffectedUser[]
}

export interface TableImpact {
  readonly table: string
  readonly rowsCounted: number
  /** The table has more rows. Those with the highest primary keys were counted. */
  readonly sampled: boolean
  /** Where the rules differ, even if no counted row shows it. */
  readonly changes: readonly GroupChange[]
}

/** Each of the users has this change on each of the functions. */
export interface GroupChange extends AccessChange {
  readonly users: readonly AffectedUser[]
  readonly functions: readonly string[]
}

/**
 * One user's rows for one action, before and after. An update or a delete counts the rows that it
 * reaches, and a create counts the present rows that would be accepted as new ones.
 */
export interface AccessChange {
  readonly action: Action
  readonly before: number
  readonly gained: number
  readonly lost: number
  /** For a write, `revealed` cells can now be set, and `hidden` ones no longer. */
  readonly columns: readonly ColumnChange[]
  /** Rows or cells are gained, a mask is another, or the rules go from none to some or to all. */
  readonly widens: boolean
}

/** Counts among the rows that both policies give. */
export interface ColumnChange {
  readonly column: string
  readonly revealed: number
  readonly hidden: number
  /** Masked under both, with another mask. */
  readonly remasked: number
}
