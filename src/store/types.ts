/** One saved revision of the policy. */
export interface Revision {
  readonly revision: number
  readonly author: string
  /** ISO 8601, in UTC. */
  readonly savedAt: string
  readonly comment: string
  /** How many entries differ from the revision before. */
  readonly summary: Readonly<Record<PolicyChange['kind'], number>>
}

export type PolicySection =
  | 'roles'
  | 'members'
  | 'functions'
  | 'protectedTables'
  | 'openTables'
  | 'tenant'
  | 'follows'
  | 'checkReferences'
  | 'userSets'
  | 'rights'
  | 'strategies'

/** One entry that differs between two policies. `tenant` and `checkReferences` are each one entry, of that name. */
export interface PolicyChange {
  readonly section: PolicySection
  readonly name: string
  readonly kind: 'added' | 'changed' | 'removed'
  readonly before?: unknown
  readonly after?: unknown
}

export const AUDIT_KINDS = [
  'policy-change',
  'denial',
  'unrestricted',
  'view-as',
  'report',
  'dropped',
] as const
export type AuditKind = (typeof AUDIT_KINDS)[number]

export interface AuditEntry {
  readonly id: number
  /** ISO 8601, in UTC. */
  readonly at: string
  /** `report` is what report-only mode let happen. `dropped` counts the events that a flood pushed out. */
  readonly kind: AuditKind
  /** Who acted: the denied user, the author, or the administrator who previewed. */
  readonly user: string | null
  readonly function: string | null
  /** What happened, as a sentence. */
  readonly summary: string
  /** How many equal events, close in time, the entry stands for. */
  readonly count: number
  /** By kind: `code`, `strategies`, `route`, `ip`, `revision`, `reason`, `viewedUser`. */
  readonly details: Readonly<Record<string, unknown>>
}

export interface AuditFilter {
  readonly kind?: AuditKind
  /** An exact user id. */
  readonly user?: string
  /** An exact function name. */
  readonly function?: string
  /** Part of the summary, in any case. */
  readonly text?: string
  /** ISO 8601, inclusive. */
  readonly from?: string
  /** ISO 8601, exclusive. */
  readonly until?: string
}

/** Lists come newest first. */
export interface PageRequest {
  /** The `next` of the page before. */
  readonly before?: number
  /** 50 by default, 200 at most. */
  readonly limit?: number
}

export interface Page<Item> {
  readonly items: readonly Item[]
  /** Null on the last page. */
  readonly next: number | null
}
