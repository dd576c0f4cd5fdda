import type { UserId } from '../rbac/types'
import type { Action, Effect } from '../policy/policy'

/** Why a strategy did or didn't apply. The first test that fails is named. */
export type StrategyOutcome = 'applied' | 'other-function' | 'not-in-user-set' | 'condition-not-met'

export interface StrategyExplanation {
  readonly name: string
  readonly effect: Effect
  readonly userSet: string
  readonly right: string
  readonly table: string
  readonly actions: readonly Action[]
  readonly applied: boolean
  readonly outcome: StrategyOutcome
  /** The outcome as a sentence. */
  readonly reason: string
  /** Parameters that the right uses and the user lacks, so that it fails closed. */
  readonly missingParameters: readonly string[]
}

export interface TableExplanation {
  readonly table: string
  /** Which rows each action reaches. */
  readonly rows: Readonly<Record<Action, 'all' | 'some' | 'none'>>
  /** What the tenant, the parents and checked references ask of its rows, as sentences. */
  readonly limits: readonly string[]
  /** Columns that read as a mask in some or all rows. */
  readonly maskedColumns: readonly string[]
  /** What `SELECT * FROM table` is rewritten to. */
  readonly sql: string
  readonly parameters: readonly unknown[]
}

/** How one statement would run. */
export interface StatementExplanation {
  /** What the database would get. Missing where the statement is refused or denied. */
  readonly rewritten?: string
  readonly refusal?: string
  /** The tables whose permitted rows would all be computed first. `at` is the cause's offset in the SQL. */
  readonly fences: readonly {
    readonly table: string
    readonly reason: string
    readonly at?: number
  }[]
}

/** What one user gets on one function, and why. */
export interface Explanation {
  /** Empty for a guest. */
  readonly userId: UserId
  readonly function: string
  /** Whether the user may call the function at all. If not, `tables` is empty. */
  readonly allowed: boolean
  /** `allowed` as a sentence. */
  readonly reason: string
  readonly roles: readonly string[]
  /** Every strategy of the policy, those that applied first. */
  readonly strategies: readonly StrategyExplanation[]
  /** The tables that the policy governs on this function. All others are open. */
  readonly tables: readonly TableExplanation[]
  /** Where `sql` was given, and the user may call the function. */
  readonly statement?: StatementExplanation
}
