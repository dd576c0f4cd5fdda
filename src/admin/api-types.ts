// The admin API's routes and their types. The UI imports this file, so it must hold types only.
import type { Explanation } from '../analysis/explain-types'
import type { Finding, Progress, RoleLink } from '../analysis/findings'
import type { Trace } from '../analysis/trace-types'
import type { PolicyProblem } from '../errors'
import type { UserId } from '../rbac/types'
import type { Action, Policy, Right } from '../policy/policy'
import type { ColumnKind } from '../catalog/schema'
import type {
  AuditEntry,
  AuditFilter,
  Page,
  PageRequest,
  PolicyChange,
  Revision,
} from '../store/types'
import type { AccessChange, ColumnChange, Impact, ImpactRequest } from './impact-types'

export type * from '../analysis/explain-types'
export type * from '../analysis/findings'
export type * from '../analysis/trace-types'
export type * from '../store/types'
export type * from './impact-types'
export type { PolicyProblem }

/** Keyed by method and path below the prefix. Every reply that isn't 200 is an `ErrorReply`. */
export interface AdminApi {
  'GET /api/session': { reply: AdminSession }
  'GET /api/openapi.json': { reply: object }
  'GET /api/routes': { reply: { routes: readonly AppRoute[] } }
  'GET /api/schema': { query: { refresh?: boolean }; reply: SchemaReply }
  'GET /api/attributes': { reply: { attributes: readonly UserAttribute[] } }
  'GET /api/users': { query: { text?: string }; reply: UserList }

  'GET /api/policy': { reply: LivePolicy }
  /** 400 with `problems`, or 409 if `revision` is no longer the latest. */
  'PUT /api/policy': { body: SaveRequest; reply: LivePolicy }
  /** An invalid draft is a 200 too. */
  'POST /api/validate': { body: { policy: unknown }; reply: Problems }
  /** From the live policy to the draft. */
  'POST /api/diff': { body: { policy: Policy }; reply: { changes: readonly PolicyChange[] } }
  'GET /api/history': { query: PageRequest; reply: Page<Revision> }
  /** `changes` lead from `against`, by default the revision before, to this one. */
  'GET /api/history/:revision': { query: { against?: number }; reply: RevisionDetail }
  /** Saves the policy of revision `to` as a new revision. */
  'POST /api/rollback': { body: { to: number; revision: number }; reply: LivePolicy }
  /** A file to download. */
  'GET /api/export': { query: { format?: PolicyFormat; revision?: number }; reply: string }
  /** Takes a file's bytes as `application/octet-stream`. Gives a draft, and saves nothing. */
  'POST /api/import': { query: { format?: PolicyFormat }; body: Uint8Array; reply: ImportReply }

  /** Only the named set and the draft's roles and members need be valid. */
  'POST /api/try/user-set': { body: { policy?: Policy; name: string }; reply: SetMembers }
  /** A right that is invalid or fails is a 400, with `problems` such as `['rows']`. */
  'POST /api/try/right': { body: RightTrialRequest; reply: RightTrial }
  /** Only the draft's roles and members need be valid. */
  'POST /api/try/roles': {
    body: { policy?: Policy; userId: UserId }
    reply: { roles: readonly HeldRole[] }
  }
  /** The commonest values among a table's first rows. */
  'POST /api/try/values': {
    body: { table: string; column: string }
    reply: { values: readonly string[] }
  }
  'POST /api/view-as': { body: ViewAsRequest; reply: ViewAsReply }
  'POST /api/impact': { body: ImpactRequest; reply: Impact }

  /** Answers with one JSON value a line: any number of `progress`, then `findings` or `error`. */
  'POST /api/findings': { body: FindingsRequest; reply: FindingsLine }
  /** The findings that the draft has and the live policy hasn't, and the reverse. */
  'POST /api/findings/new': { body: { policy: Policy }; reply: FindingChanges }
  'POST /api/trace': { body: TraceRequest; reply: Trace }

  'GET /api/audit': { query: AuditFilter & PageRequest; reply: Page<AuditEntry> }
}

export interface ErrorReply {
  /** A `DataRbacError` code, or `DATA_RBAC_` and one of `BAD_REQUEST`, `CROSS_SITE`, `NOT_FOUND`,
   * `METHOD_NOT_ALLOWED`, `READ_ONLY`, `TOO_LARGE`, `UNSUPPORTED_TYPE`, `TRIAL_FAILED`, `INTERNAL`. */
  readonly code: string
  readonly message: string
  readonly problems?: readonly PolicyProblem[]
}

export interface Problems {
  readonly problems: readonly PolicyProblem[]
}

export interface AdminSession {
  readonly user: UserSummary
  /** The policy is fixed in code: no saving, history or audit log, but previews work. */
  readonly readOnly: boolean
  /** The app gave `users`. Without it, a user is only an id and the roles in `members`. */
  readonly canSearchUsers: boolean
  readonly dialect: 'postgres' | 'mysql' | 'sqlite'
  readonly maskLiteral: string
  /** The live revision, to notice that someone else has saved. */
  readonly revision: number
  readonly limits: { readonly rows: number; readonly timeoutMs: number; readonly bytes: number }
}

export interface AppRoute {
  readonly method: string
  readonly pattern: string
  /** Needs no user, so it needs no function. */
  readonly public?: boolean
  /** The function that the route names in code, as in Express. */
  readonly function?: string
}

export interface SchemaReply {
  readonly tables: readonly {
    /** As a right names it. */
    readonly name: string
    readonly kind: 'table' | 'view'
    readonly primaryKey: readonly string[]
    /** The database's own, and the relations that only an entity declares. */
    readonly foreignKeys: readonly {
      readonly columns: readonly string[]
      readonly parent: string
      readonly referenced: readonly string[]
    }[]
    readonly columns: readonly {
      readonly name: string
      readonly type: string
      readonly kind: ColumnKind
      readonly nullable: boolean
    }[]
  }[]
}

/** Seen on the app's users or used in the live policy. */
export interface UserAttribute {
  /** What follows `:user.`, such as `department.id`. */
  readonly path: string
  readonly kind: 'text' | 'number' | 'boolean' | 'time' | 'list' | 'unknown'
}

export interface UserSummary {
  readonly id: UserId
  /** A name to show; the id where there is none. */
  readonly label: string
  /** Under the live policy, or under the draft that the request gave. */
  readonly roles: readonly string[]
}

export interface HeldRole {
  readonly role: string
  readonly via: RoleLink
  /** The role that it is inherited from. */
  readonly senior?: string
}

export interface UserList {
  readonly users: readonly UserSummary[]
  /** There are more than these. */
  readonly truncated: boolean
}

export interface SetMembers extends UserList {
  readonly count: number
  /** False where the set may hold users whom the app didn't list. */
  readonly exact: boolean
}

/** `problems` lists where a stored policy no longer fits the database's schema. */
export interface LivePolicy extends Problems {
  readonly policy: Policy
  readonly revision: number
}

export interface SaveRequest {
  readonly policy: Policy
  /** The revision that the draft was made from. */
  readonly revision: number
  /** At most 500 characters. */
  readonly comment?: string
}

export interface RevisionDetail extends Revision {
  readonly policy: Policy
  readonly changes: readonly PolicyChange[]
}

export type PolicyFormat = 'json' | 'yaml'

/** A malformed file is a 400. `problems` are those that can be mended in the editor. */
export interface ImportReply extends Problems {
  readonly policy: Policy
  readonly changes: readonly PolicyChange[]
}

/** Times are ISO 8601, bytes are hexadecimal, JSON is its text, and long text is cut. */
export type Cell = string | number | boolean | null

export interface RightTrialRequest {
  readonly right: Right
  /** Whose attributes fill `:user.`; the administrator's own by default. */
  readonly userId?: UserId
  readonly now?: string
}

/** For a `prefix*` pattern, of the first table that it matches. */
export interface RightTrial {
  /** Null if the user lacks a parameter. */
  readonly count: number | null
  readonly total: number
  readonly missingParameters: readonly string[]
  /** Columns that the condition filters by, and that no index serves. */
  readonly unindexedColumns: readonly string[]
  readonly columns: readonly string[]
  /** The first matching rows. */
  readonly rows: readonly (readonly Cell[])[]
}

export interface ViewAsRequest {
  /** Either this or `guest`. */
  readonly userId?: UserId
  readonly guest?: boolean
  readonly function: string
  readonly draft?: Policy
  /** A statement to explain. It is not run. */
  readonly sql?: string
  /** The table to show rows of; the first of `tables` by default. */
  readonly table?: string
  /** ISO 8601 with an offset; the present by default. */
  readonly now?: string
  /** Unknown by default, which fails closed. */
  readonly ip?: string
}

export interface ViewAsReply {
  readonly user: UserSummary
  readonly live: Explanation
  readonly draft?: Explanation
  /** The tables that either policy governs on this function. */
  readonly tables: readonly string[]
  /** Null if there is no table to show. */
  readonly preview: TablePreview | null
}

export interface TablePreview {
  readonly table: string
  readonly columns: readonly string[]
  readonly primaryKey: readonly string[]
  /** All rows of the table. */
  readonly total: number
  readonly live: RowSample
  readonly draft?: RowSample
  /** Create, update and delete, from the live policy to the draft. With no draft, nothing changes. */
  readonly writes: readonly AccessChange[]
  /** Counted over the whole table. Present with a draft. */
  readonly difference?: {
    /** As the draft shows them. */
    readonly gained: RowSample
    /** As the live policy shows them. */
    readonly lost: RowSample
    readonly columns: readonly ColumnChange[]
  }
}

export interface RowSample {
  readonly count: number
  /** The first rows by primary key, up to the row limit. */
  readonly rows: readonly PreviewRow[]
}

export interface PreviewRow {
  /** In the order of `columns`. */
  readonly cells: readonly Cell[]
  /** The positions of the cells that are masks. */
  readonly masked: readonly number[]
  /** With a draft: the other policy doesn't show this row. */
  readonly change?: 'gained' | 'lost'
}

export interface FindingsRequest {
  /** The live policy by default. */
  readonly policy?: Policy
  /** Also try the app's users and real rows, which takes longer. */
  readonly instances?: boolean
}

export type FindingsLine =
  | { readonly progress: Progress }
  | { readonly findings: readonly Finding[] }
  | { readonly error: ErrorReply }

export interface FindingChanges {
  readonly added: readonly Finding[]
  readonly resolved: readonly Finding[]
}

/** Each field narrows the trace. */
export interface TraceRequest {
  readonly policy?: Policy
  readonly userId?: UserId
  /** In place of `userId`: a caller who is not signed in. */
  readonly guest?: boolean
  readonly role?: string
  readonly function?: string
  readonly table?: string
  /** A row's primary key, by column. Needs `table`. */
  readonly row?: Readonly<Record<string, string | number>>
  readonly action?: Action
  readonly now?: string
  readonly ip?: string
}
