import type { Reach, RoleModel, UserId } from '../rbac/types'

export const ACTIONS = ['read', 'create', 'update', 'delete'] as const
export type Action = (typeof ACTIONS)[number]
export type Effect = 'allow' | 'restrict' | 'deny'
export type Weekday = 'mon' | 'tue' | 'wed' | 'thu' | 'fri' | 'sat' | 'sun'

export type UserSet = { description?: string } & (
  { role: string; reach?: Reach } | { users: UserId[] } | { sql: string }
)

export type Mask = 'literal' | 'null' | { keepLast: number } | { sql: string }

/** The cells `columns` × `rows` of a table. Leaving one out means all. */
export interface Right {
  table: string
  /** A SQL condition, which may use `:user.a.b` and `:now`. */
  rows?: string
  columns?: string[]
  /** What the cells read as where this right is denied. */
  mask?: Mask
  description?: string
}

/** When and from where a strategy applies. Every given part must hold. */
export interface When {
  days?: Weekday[]
  /** From and until, as `HH:MM`. The range may cross midnight. */
  hours?: [string, string] | string[]
  timeZone?: string
  from?: string
  until?: string
  ips?: string[]
}

export interface Strategy {
  /** `["*"]` is all. */
  functions: string[]
  userSet: string
  right: string
  effect: Effect
  /** All four by default. */
  actions?: Action[]
  when?: When
  /** Shown to the user whose write this strategy stops. */
  message?: string
  description?: string
}

/** The policy document. `policy.schema.json` is its JSON Schema. */
export interface Policy extends RoleModel {
  $schema?: string
  version: 1
  /** Tables whose rows need an allow on every function. */
  protectedTables?: string[]
  userSets?: Record<string, UserSet>
  rights?: Record<string, Right>
  strategies?: Record<string, Strategy>
}
