// The admin UI imports this file, so it must hold types only.
import type { UserId } from '../rbac/types'
import type { Action, Effect } from '../policy/policy'
import type { Path } from './findings'

export interface Trace {
  /** The roles of the given user, or the given role and those it inherits. */
  readonly roles: readonly TracedRole[]
  /** For a given user or role: the functions they may call, and the given function in any case. */
  readonly functions: readonly TracedFunction[]
  readonly strategies: readonly TracedStrategy[]
  /** For a given table. With no user given, only those who get something. */
  readonly decisions: readonly Decision[]
  /** Present if a row was given. A row that doesn't exist has no decisions. */
  readonly rowFound?: boolean
  /** How many users the decisions were worked out for. */
  readonly usersTried: number
}

export interface TracedRole {
  readonly role: string
  readonly path: Path
  readonly reason: string
}

export interface TracedFunction {
  readonly function: string
  readonly allowed: boolean
  readonly path: Path
  readonly reason: string
}

export interface TracedStrategy {
  readonly strategy: string
  readonly effect: Effect
  readonly table: string
  readonly rows?: string
  readonly after?: string
  readonly columns?: readonly string[]
  /** `["*"]` is all. */
  readonly functions: readonly string[]
  readonly actions: readonly Action[]
  readonly path: Path
  /** It reaches the given user or role, and its `when` holds. */
  readonly applies: boolean
  /** For a given row. Absent where that depends on the user, and none was given. */
  readonly matchesRow?: boolean
  /** For a given table: the right's condition, or with `matchesRow` the parts that decided that. */
  readonly conditions?: readonly DecidingCondition[]
  readonly reason: string
}

export interface DecidingCondition {
  /** As the policy writes it. */
  readonly condition: string
  /** The table's columns that it reads. */
  readonly columns: readonly string[]
  /** Whether it is true of the given row. Absent where it was not tested. */
  readonly holds?: boolean
}

/** What some users may do with the table, or with the given row, and why. */
export interface Decision {
  readonly functions: readonly string[]
  readonly action: Action
  /** `some-rows` only where no row was given. */
  readonly verdict: 'yes' | 'no' | 'some-rows'
  /** The first thousand. */
  readonly users: readonly UserId[]
  readonly userCount: number
  /** Masked on reading, closed to writing. With no row given: in at least some rows. */
  readonly deniedColumns: readonly string[]
  /** Those that decided it. */
  readonly strategies: readonly string[]
  readonly reason: string
}
