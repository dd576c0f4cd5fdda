// What the guard takes, and what it gives to the engine. A plan is shared by all users with the
// same strategies, so it holds slots for a user's values and never the values.

import type { Sql } from '../sql/fragment'
import type { Template } from '../sql/template'
import type { Catalog } from '../catalog/catalog'
import type { CompiledPolicy } from '../strategies/compiled-policy'
import type { GrantShape } from '../strategies/grant'
import type { Column, Relation } from '../catalog/schema'
import type { Assumption } from './assumptions'
import type { Denial } from './writes/verdicts'

/** What the server can do that bears on checking a write. */
export interface WriteSupport {
  readonly insertReturns: boolean
  /** In MySQL, an assignment sees those before it. */
  readonly assignsInOrder?: boolean
  /** MySQL refuses a value that doesn't fit, instead of changing it. */
  readonly strict?: boolean
}

export interface GuardSettings extends WriteSupport {
  readonly trustedViews?: readonly string[]
  readonly trustedFunctions?: readonly string[]
  readonly cacheTables?: readonly string[]
}

/** Everything besides its text that a statement's plan depends on. */
export interface PlanInputs {
  readonly policy: CompiledPolicy
  /** Undefined where the statement runs for nobody. */
  readonly shape: GrantShape | undefined
  readonly catalog: Catalog
  readonly checkedNames: ReadonlySet<string>
  /**
   * An `entity` write comes from an object that may have been loaded before. To `persist` is such a
   * write that also denies a readable row which can't be changed. To `observe` changes nothing.
   */
  readonly purpose: 'run' | 'entity' | 'persist' | 'observe'
  readonly keyNulls?: KeyNulls
}

/** The foreign keys that an entity write sets to null through a property of the key's own. */
export interface KeyNulls {
  readonly meant: readonly string[]
  /** Other rows of the same write give the null through the relation. */
  readonly mixed: readonly string[]
}

/** Names that may be newer than the catalog. */
export interface UnknownNames {
  readonly schemas: readonly string[]
  /** Of functions and columns. */
  readonly names: readonly string[]
}

/** How one statement runs for all users of one shape. It holds no tokens, since it is cached. */
export interface Plan {
  /** The tables whose rows or cells it filters, masks or checks. */
  readonly restricted: readonly string[]
  readonly fences?: readonly Fence[]
  /** Undefined where the statement runs as it is. */
  readonly template?: Template
  readonly argumentCount?: number
  readonly write?: WritePlan
  /** Of the tables that it writes. The database's errors may quote their values. */
  readonly maskedColumns?: readonly string[]
  readonly widened?: readonly WidenedItem[]
  /** It serves only parameters for which these hold. */
  readonly assumptions?: readonly Assumption[]
  /** It serves only while these views have the definitions that it was made from. */
  readonly views?: readonly Relation[]
  /** It only asks the database for a table that the catalog lacks. If there is one, this is thrown. */
  readonly refusal?: Error
  /** No plan yet: let the driver paste the parameters, and plan the result. */
  readonly pasteFirst?: boolean
  /** No plan yet: read the catalog anew. */
  readonly unknowns?: UnknownNames
  /** It names a table that the catalog lacks, which may exist by the next time, so it isn't cached. */
  readonly namesMissingTable?: boolean
}

/** A table whose permitted rows are all computed before the statement's conditions run. */
export interface Fence {
  readonly table: string
  /** A sentence. It quotes no SQL, which may hold values. */
  readonly reason: string
  /** The offset in the statement's text of the expression that is the cause, if one is. */
  readonly at?: number
}

/** A column of the result that MySQL may give as a BIGINT. */
export interface WidenedItem {
  readonly label: string
  /** The size of a BIT. Any other is a number. */
  readonly bytes?: number
}

/** The columns that the guard adds to RETURNING. */
export const ADDED_PREFIX = 'data_rbac_'
export const VERDICT = `${ADDED_PREFIX}verdict`
export const UPDATED = `${ADDED_PREFIX}updated`
export const INSERT_ID = `${ADDED_PREFIX}insert_id`

/** A write that can be denied. */
export interface WritePlan {
  readonly template: Template
  /** Why, by the number that a failed check raises or selects, from 1. */
  readonly denials: readonly Denial[]
  /** What the guard added, and takes out of the result again. */
  readonly added?: 'returning' | 'columns'
  /** Undefined where the statement checks its own rows. */
  readonly check?: AfterCheck
}

/** Finds the written rows again. A verdict is an expression on a row: 0, or the number of a denial. */
export type AfterCheck = ReturnedKeys | LockedKeys | OfferedKeys | RowCount

export type Checks = Pick<WritePlan, 'added' | 'check'>

export type ResultRow = Readonly<Record<string, unknown>>

/** What finds a row again: for each part of its key, the stored value and the same as a literal. */
export interface RowKeys {
  readonly parts: readonly { readonly stored: string; readonly literal: string }[]
  /** Each part is compared with a list of its own, since the last alone tells the row. */
  readonly separately?: boolean
}

interface Check {
  /** The table, under the name that verdicts and keys use. */
  readonly table: string
  readonly verdict: Sql
  /** The verdict reads the table as it was before the write. */
  readonly before?: TableBefore
}

export interface TableBefore {
  readonly table: string
  /** Quoted. */
  readonly columns: readonly string[]
  /** Reads the rows that the write may change, before it does. Undefined for a plain insert. */
  readonly old?: { readonly keys: RowKeys; readonly select: Sql }
}

/** The write returns its rows' keys. */
export interface ReturnedKeys extends Check {
  readonly kind: 'returned'
  readonly keys: RowKeys
  /** For the rows that an upsert updated. */
  readonly updateVerdict?: Sql
}

/** The rows are locked first, and the write, between `head` and `tail`, is held to their keys. */
export interface LockedKeys extends Omit<Check, 'verdict'> {
  readonly kind: 'locked'
  /** Undefined where the rows need no check afterwards. */
  readonly verdict?: Sql
  readonly keys: RowKeys
  readonly select: Sql
  readonly head: Sql
  readonly tail: Sql
  /** For an update that sets the key: the refusal if a row is not found again. */
  readonly keyChanged?: () => Error
}

/** An insert's keys stand in the statement, or follow from its first generated id. */
export interface OfferedKeys extends Check {
  readonly kind: 'offered'
  readonly rowCount: number
  readonly offer?: OfferedKeyFilter
  readonly generatedColumn?: string
  /** What becomes of a row whose key is taken. */
  readonly onDuplicate: 'fails' | 'ignored' | 'updated'
  /** For rows that were there before. Undefined where they need no telling apart. */
  readonly existingVerdict?: Sql
  /** Whether a `RowCount` may be used instead, if a parameter isn't stored as it is given. */
  readonly canCountRows: boolean
}

export interface OfferedKeyFilter {
  readonly keys: RowKeys
  readonly filter: Sql
  /** The parameters in the filter. Each must be stored just as it is given. */
  readonly parameters: readonly (readonly [argument: number, column: Column])[]
}

/** With no key to go by, the rows that break the rights are counted before and after. */
export interface RowCount extends Check {
  readonly kind: 'row count'
}
