import { unsupportedSql } from '../../errors'
import { SQLITE_UPDATED } from '../../sql/dialects/sqlite'
import { sql, type Sql } from '../../sql/fragment'
import type { RowName } from '../../strategies/conditions/bound-condition'
import type { Action } from '../../policy/policy'
import type { TableRules } from '../../strategies/table-rules'
import { UPDATED, VERDICT, type WritePlan } from '../plan'
import type { Rewrite } from '../rewrite'
import { areSame, createDemands, updateDemands, updatedRowDemands } from './demands'
import type { Checks } from './plan-write'
import { keyList, keysOf } from './row-keys'
import type { Target } from './targets'
import type { Demand, Verdicts } from './verdicts'

/** What an upsert's WHERE comes to for a row that it updates: 1. */
export function marksUpdates({ dialect }: Rewrite): string {
  return dialect.name === 'sqlite' ? `max(${SQLITE_UPDATED}(1), 1)` : '1'
}

/** Such a right must be checked after the statement, since RETURNING sees the table as it was. */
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

/** PostgreSQL and SQLite: `RETURNING CASE WHEN <rights don't hold> THEN <an error> END`. */
export function checkByReturning(rewrite: Rewrite, target: Target, verdicts: Verdicts): Checks {
  const { write, rules, returnedRow: row } = target
  const { relation } = rules
  const isUpsert = write.upserts.length > 0
  const onUpdate = write.verb === 'update' || isUpsert ? updateDemands(rewrite, target, row) : []
  const onCreate = write.verb === 'insert' ? createDemands(rewrite, target, row) : []
  const differ = isUpsert && !areSame(onCreate, updatedRowDemands(rewrite, target, row))
  const wasUpdated = differ ? wasUpdatedTest(rewrite, target) : undefined
  // Where the two can't be told apart, a row must meet both.
  const demands: Demand[] =
    write.verb === 'update'
      ? onUpdate
      : differ && !wasUpdated
        ? [...onCreate, ...onUpdate]
        : onCreate
  // SQLite's mark must be cleared even where nothing is checked.
  const clear =
    isUpsert && !wasUpdated && rewrite.dialect.name === 'sqlite'
      ? `, ${SQLITE_UPDATED}(0) AS ${UPDATED}`
      : ''
  if (demands.length === 0 && !wasUpdated && !clear) return {}

  const actions =
    write.verb === 'update'
      ? (['update'] as const)
      : isUpsert
        ? (['create', 'update'] as const)
        : (['create'] as const)
  const observes = rewrite.inputs.purpose === 'observe'
  if (!observes && !readsOwnTable(rules, actions)) {
    const verdict = wasUpdated
      ? sql`CASE WHEN ${wasUpdated} THEN ${verdicts.raising(onUpdate)} ELSE ${verdicts.raising(demands)} END`
      : verdicts.raising(demands)
    return { added: addToReturning(rewrite, target, sql`${verdict} AS ${VERDICT}${clear}`) }
  }

  if (relation.kind === 'view') {
    if (observes) return {}
    throw unsupportedSql(
      `a write to the view "${relation.name}", whose right reads that view`,
      'Write to the table.',
    )
  }
  const keys = keysOf(relation, row.alias, rewrite.dialect, [])
  const flag = wasUpdated ? `, CASE WHEN ${wasUpdated} THEN 1 ELSE 0 END AS ${UPDATED}` : clear
  const updateVerdict = wasUpdated ? verdicts.numbered(onUpdate) : undefined
  return {
    added: addToReturning(rewrite, target, keyList(keys) + flag),
    check: {
      kind: 'returned',
      table: tableOf(rules, row),
      keys,
      verdict: verdicts.numbered(demands),
      updateVerdict,
    },
  }
}

function wasUpdatedTest(
  { dialect }: Rewrite,
  { rules: { relation }, returnedRow }: Target,
): string | undefined {
  if (dialect.name === 'sqlite') return `${SQLITE_UPDATED}(0) = 1`
  // An updated row carries the lock that the upsert took. Views and partitioned tables don't show it.
  if (relation.kind === 'view' || relation.partitioned) return undefined
  return `NOT (${dialect.quote(returnedRow.alias)}.xmax = 0)`
}
