import type { Action } from '../../policy/policy'
import type { TableStrategy } from '../tables'
import type { TableReview } from './review'

/** Where two strategies both apply, leaving users and rows aside. */
export interface Overlap {
  /** `["*"]` is all. */
  readonly functions: readonly string[]
  readonly actions: readonly Action[]
  readonly columns: readonly string[] | undefined
  readonly at: number
}

/** A row that can't be read can't be updated or deleted either. */
function actionsStoppedBy({ actions, columns, effect }: TableStrategy): readonly Action[] {
  if (effect === 'deny' && columns) return actions
  return actions.includes('read') ? [...actions, 'update', 'delete'] : actions
}

export function overlapOf(
  review: TableReview,
  allow: TableStrategy,
  deny: TableStrategy,
): Overlap | undefined {
  const isMask = deny.columns && deny.rows === undefined && !allow.columns
  const stopped = actionsStoppedBy(deny)
  const actions = allow.actions.filter(
    (action) => stopped.includes(action) && !(deny.columns && action === 'delete'),
  )
  const columns = shared(allow.columns, deny.columns)
  if (isMask || actions.length === 0 || columns?.length === 0) return undefined
  const functions = shared(allow.functions, deny.functions) ?? ['*']
  const at = review.schedules.overlap(
    review.scheduleOf(allow.declared),
    review.scheduleOf(deny.declared),
  )
  return at === undefined ? undefined : { functions, actions, columns, at }
}

/** Whether `outer` applies wherever `inner` does, leaving users and rows aside. */
export function appliesWherever(
  review: TableReview,
  outer: TableStrategy,
  inner: TableStrategy,
): boolean {
  const actions =
    outer.effect !== 'allow' && inner.effect === 'allow' ? actionsStoppedBy(outer) : outer.actions
  return (
    inner.actions.every((action) => actions.includes(action)) &&
    includes(outer.functions, inner.functions) &&
    (outer.effect === 'restrict' || includes(outer.columns, inner.columns)) &&
    coversTables(outer.right.table, inner.right.table) &&
    review.schedules.covers(review.scheduleOf(outer.declared), review.scheduleOf(inner.declared))
  )
}

/** Both name the table under review, but a pattern names others too. */
function coversTables(outer: string, inner: string): boolean {
  return !inner.endsWith('*') || (outer.endsWith('*') && inner.startsWith(outer.slice(0, -1)))
}

/** None means all. */
type Names = Iterable<string> | undefined

function shared(one: Names, other: Names): string[] | undefined {
  if (!one || !other) return one || other ? [...(one ?? other ?? [])] : undefined
  const others = asSet(other)
  return [...one].filter((name) => others.has(name))
}

function includes(outer: Names, inner: Names): boolean {
  if (!outer || !inner) return !outer
  const names = asSet(outer)
  for (const name of inner) if (!names.has(name)) return false
  return true
}

function asSet(names: Iterable<string>): ReadonlySet<string> {
  return names instanceof Set ? (names as Set<string>) : new Set(names)
}
