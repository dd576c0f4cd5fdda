import type { Reach, RoleModel, UserId } from '../rbac/types'

export const ACTIONS = ['read', 'create', 'update', 'delete'] as const
export type Action = (typeof ACTIONS)[number]
export type Effect = 'allow' | 'restrict' | 'deny'
export type Weekday = 'mon' | 'tue' | 'wed' | 'thu' | 'fri' | 'sat' | 'sun'

export type UserSet = {
  /** Leaves out the holders of these roles. */
  exceptRoles?: string[]
  description?: string
} & ({ role: string; reach?: Reach } | { users: UserId[] } | { sql: string } | { guests: true })

export type Mask = 'literal' | 'null' | { keepLast: number } | { sql: string }

export type FillValue = string | number | boolean

/** The cells `columns` × `rows` of a table. Leaving one out means all. */
export interface Right {
  table: string
  /** A SQL condition, which may use `:user.a.b` and `:now`. */
  rows?: string
  /** What a created or updated row must satisfy, in place of `rows`. */
  after?: string
  /** On an allow: SQL for the columns that an insert leaves out, such as `:user.id`. */
  fill?: Record<string, FillValue>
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

/** Narrows every table that has the column to the user's value. */
export interface Tenant {
  column: string
  /** Such as `:user.tenantId`. */
  value: string
  /** Tables that have the column, and are shared all the same. */
  except?: string[]
  exemptRoles?: string[]
}

/** One parent of a table. A plain text stands for `{ column }`. */
export interface Follow {
  /** A foreign key's column, or all of a composite one's. */
  column: string | string[]
  /** The parent's table, where there is no foreign key. The columns then hold its primary key. */
  parent?: string
  /** What the user must be allowed to do to the parent, to write the row. `update` by default. */
  writes?: 'read' | 'update'
  /** `open` gives everyone the rows whose column is NULL. */
  orphans?: 'hidden' | 'open'
}

/** The policy document. `policy.schema.json` is its JSON Schema. */
export interface Policy extends RoleModel {
  $schema?: string
  version: 1
  /** Tables whose rows need an allow on every function. */
  protectedTables?: string[]
  /** Tables that are open on purpose. It only silences findings. */
  openTables?: string[]
  tenant?: Tenant
  /** Tables whose rows go with their parents' rows. */
  follows?: Record<string, string | Follow | (string | Follow)[]>
  /** A foreign key that a write sets or changes must point at a row that the user may read. */
  checkReferences?: boolean
  userSets?: Record<string, UserSet>
  rights?: Record<string, Right>
  strategies?: Record<string, Strategy>
}
