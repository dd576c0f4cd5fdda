// Checks written rows in RETURNING, which sees them as they are stored. A row that fails raises an
// error. Under a right that reads the written table, keys are returned for a later check instead.
//
//   before: UPDATE orders SET owner = ?
//   after:  UPDATE orders SET owner = ? RETURNING CASE WHEN <rights fail> THEN <error> ELSE 0 END

import { unsupportedSql } from '../../errors'
import { join, sql, type Sql } from '../../sql/fragment'
import type { RowName } from '../../strategies/conditions/bound-condition'
import type { Action } from '../../policy/policy'
import type { TableRules } from '../../strategies/table-rules'
import { UPDATED, VERDICT, type Checks, type WritePlan } from '../plan'
import type { Rewrite } from '../rewrite'
import {
  areSame,
  requiredOfNewRow,
  requiredAfterUpdate,
  requiredOfUpdatedRow,
} from './requirements'
import { checkInCte } from './postgres-cte-checks'
import { keyList, keysOf } from './row-keys'
import { looksBack, tableBefore } from './table-before'
import type { Target } from './targets'
import type { WriteRequirement, Denials } from './verdicts'

/** An expression that gives 1, and sets the flag that tells RETURNING that the upsert updated. */
export function marksUpdates({ dialect }: Rewrite): string {
  const { updatedFlag } = dialect.writes
  return updatedFlag ? `max(${updatedFlag}(1), 1)` : '1'
}

/** A right that reads its own table is checked afterwards: RETURNING sees the table as it was. */
export function readsOwnTable(rules: TableRules, actions: readonly Action[]): boolean {
  return actions.some((action) =>
    rules.conditionsOf(action).some((condition) => condition.readsOwnTable),
  )
}

export function addToReturning(
  { splice }: Rewrite,
  { write }: Target,
  columns: Sql | string,
): WritePlan['added'] {
  const last = write.returning?.at(-1)
  if (last) splice.addAfter(last.to - 1, sql`, ${columns}`)
  else splice.addAfter(write.returningAt - 1, sql`RETURNING ${columns}`)
  return last ? 'columns' : 'returning'
}

export function tableOf(
  { relation, governance: { catalog } }: TableRules,
  { alias }: RowName,
): string {
  return `${catalog.qualified(relation)} AS ${catalog.dialect.quote(alias)}`
}

/** `where` is an update's guarded condition. */
export function checkByReturning(
  rewrite: Rewrite,
  target: Target,
  denials: Denials,
  where: Sql,
): Checks {
  const { write, rules, returnedRow: row } = target
  const { relation } = rules
  const isUpsert = write.upserts.length > 0
  const onUpdate =
    write.verb === 'update' || isUpsert ? requiredAfterUpdate(rewrite, target, row) : []
  const onCreate = write.verb === 'insert' ? requiredOfNewRow(rewrite, target, row) : []
  const differ = isUpsert && !areSame(onCreate, requiredOfUpdatedRow(rewrite, target, row))
  const wasUpdated = differ ? wasUpdatedTest(rewrite, target) : undefined
  // Where the two can't be told apart, a row must meet both.
  const requirements: WriteRequirement[] =
    write.verb === 'update'
      ? onUpdate
      : differ && !wasUpdated
        ? [...onCreate, ...onUpdate]
        : onCreate
  // A flag that stayed set would make the next inserted row pass for an updated one.
  const { updatedFlag } = rewrite.dialect.writes
  const clear = isUpsert && !wasUpdated && updatedFlag ? `, ${updatedFlag}(0) AS ${UPDATED}` : ''
  if (requirements.length === 0 && !wasUpdated && !clear) return {}

  const actions: Action[] = write.verb === 'update' ? ['update'] : ['create']
  if (isUpsert) actions.push('update')
  const observes = rewrite.inputs.purpose === 'observe'
  // RETURNING doesn't see what the statement's CTEs write, such as the row's new parent.
  const followsCteWrites =
    !write.nested && relation.kind === 'table' && rewrite.outline.writes.length > 1
  const needsNewTable =
    followsCteWrites ||
    readsOwnTable(rules, actions) ||
    [...onCreate, ...onUpdate].some((each) => each.readsOwnTable)
  const needsOldTable =
    rewrite.dialect.writes.returningSeesOldTable && looksBack(rewrite, target).length > 0
  const checksInline = !observes && (needsOldTable || !needsNewTable)
  // RETURNING sees only the old table, so a write that needs both tables is checked in two steps.
  const isLate = (each: WriteRequirement): boolean => !checksInline || rules.needsNewTable(each)
  const raising = (all: readonly WriteRequirement[]): Sql =>
    denials.raising(all.filter((each) => !isLate(each)))
  const inline = (): Sql =>
    wasUpdated
      ? sql`CASE WHEN ${wasUpdated} THEN ${raising(onUpdate)} ELSE ${raising(requirements)} END`
      : raising(requirements)
  if (checksInline && ![...requirements, ...onUpdate].some(isLate)) {
    const verdict = inline()
    if (!write.nested)
      return { added: addToReturning(rewrite, target, sql`${verdict} AS ${VERDICT}${clear}`) }
    checkInCte(rewrite, target, verdict)
    return {}
  }
  if (write.nested) {
    if (observes) return {}
    throw unsupportedSql(
      `a write inside a CTE, under a right that reads "${relation.name}" itself`,
      'Send it as a statement of its own, with RETURNING.',
    )
  }

  if (relation.kind === 'view') {
    if (observes) return {}
    throw unsupportedSql(
      `a write to the view "${relation.name}", whose right reads that view`,
      'Write to the table.',
    )
  }
  const keys = keysOf(relation, row.alias, rewrite.dialect, [])
  const table = tableOf(rules, row)
  const flag = wasUpdated ? `, CASE WHEN ${wasUpdated} THEN 1 ELSE 0 END AS ${UPDATED}` : clear
  const updateVerdict = wasUpdated ? denials.numbered(onUpdate.filter(isLate)) : undefined
  const first = checksInline ? sql`${inline()} AS ${VERDICT}, ` : ''
  return {
    added: addToReturning(rewrite, target, sql`${first}${keyList(keys)}${flag}`),
    check: {
      kind: 'returned',
      table,
      before: tableBefore(rewrite, target, {
        table,
        keys,
        reached: reachedBy(rewrite, target, where),
      }),
      keys,
      verdict: denials.numbered(requirements.filter(isLate)),
      updateVerdict,
    },
  }
}

function reachedBy({ splice }: Rewrite, { write }: Target, where: Sql): Sql | undefined {
  if (write.verb !== 'update') return undefined
  const lists = [write.tableList, ...(write.sources ? [write.sources] : [])]
  const tables = lists.map((span) => splice.copy(span, { withLastSuffix: false }))
  return sql`FROM ${join(tables, ', ')} WHERE ${where}`
}

function wasUpdatedTest(
  { dialect }: Rewrite,
  { rules: { relation }, returnedRow }: Target,
): string | undefined {
  const { updatedFlag } = dialect.writes
  if (updatedFlag) return `${updatedFlag}(0) = 1`
  // An updated row carries the lock that the upsert took. Views and partitioned tables don't show it.
  if (relation.kind === 'view' || relation.partitioned) return undefined
  return `NOT (${dialect.quote(returnedRow.alias)}.xmax = 0)`
}
