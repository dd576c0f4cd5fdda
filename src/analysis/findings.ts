// The admin UI imports this file, so it must hold types only.
import type { UserId } from '../rbac/types'
import type { Action } from '../policy/policy'

export type FindingKind =
  /** An allow and a deny for the same users overlap. */
  | 'contradiction'
  /** The same, through the role hierarchy or because one role's rule implies another's. */
  | 'inheritance'
  /** The user sets look unrelated, but a real user is in both and a real row in both rights. */
  | 'instance'
  /** An allow and a deny may overlap: the analysis could not tell. */
  | 'undecided'
  /** No row, user or moment can satisfy a right, a role's rule or a `when`. */
  | 'never-matches'
  | 'redundant'
  | 'unused'
  | 'deny-without-allow'
  /** A table or column is restricted on one function, but open to the same users on another. */
  | 'open-elsewhere'
  /** An open table refers to a closed one. */
  | 'open-child'
  /** A table with the tenant's column is open to all tenants, or no table has the column. */
  | 'tenant-gap'
  /** Users can write a table that a right or a user set reads. */
  | 'self-grant'
  /** A written row can satisfy its right's subquery by itself. */
  | 'self-vouching'
  /** An allow of a pattern closes tables for the users outside its set. */
  | 'wildcard-allow'
  /** Two allows fill one column differently. */
  | 'fill-conflict'
  | 'missing-index'
  /** A quoted parameter, names that differ only by case or space, or a full-width mark. */
  | 'slip'

export type Severity = 'warning' | 'note'

/** One link of user → role → inherited role → user set → strategy → right. */
export interface PathStep {
  readonly type: 'user' | 'role' | 'userSet' | 'strategy' | 'right' | 'function'
  /** The entry's name in the policy, or the user's id. */
  readonly name: string
  /** How the step before leads to this role. */
  readonly via?: RoleLink
}

export type RoleLink =
  | 'user.roles'
  | 'members'
  /** The user satisfies the role's rule. */
  | 'rule'
  | 'inherits'
  /** The role before is a junior of this one, and the user set reaches juniors. */
  | 'junior-of'
  /** Whoever satisfies the rule of the role before satisfies this one's. */
  | 'implies'

export type Path = readonly PathStep[]

export type ExampleValue = string | number | boolean | null

/** Made up by reasoning; it need not exist in the database. */
export interface Example {
  /** The columns that matter. The others may hold anything. */
  readonly row: Readonly<Record<string, ExampleValue>>
  /** By name, such as `user.id`. */
  readonly parameters?: Readonly<Record<string, ExampleValue | readonly ExampleValue[]>>
  /** An instant, in ISO 8601, at which both strategies apply. */
  readonly at?: string
}

export interface Finding {
  /** The same for the same finding in another run, or in a draft of the policy. */
  readonly id: string
  readonly kind: FindingKind
  readonly severity: Severity
  /** What happens. */
  readonly message: string
  /** How to mend it. */
  readonly advice: string
  /** In a conflict, the allow comes first. */
  readonly strategies: readonly string[]
  /** One for each strategy involved. A finding about another entry has a path of that entry. */
  readonly paths: readonly Path[]
  readonly table?: string
  readonly columns?: readonly string[]
  /** Where it happens; for `open-elsewhere`, where the data is open. `["*"]` is everywhere. */
  readonly functions?: readonly string[]
  readonly actions?: readonly Action[]
  readonly example?: Example
  /** The real user of an `instance`. */
  readonly user?: UserId
  /** The real row of an `instance`, by its primary key. */
  readonly row?: Readonly<Record<string, ExampleValue>>
}

export interface Progress {
  /** `done` and `total` count within the phase. */
  readonly phase: 'logic' | 'instances'
  readonly done: number
  readonly total: number
}
