import { sql, type Sql } from '../../sql/fragment'
import type { Action } from '../../policy/policy'
import type { TableRules } from '../../strategies/table-rules'
import { hasOneTable, type Rewrite } from '../rewrite'
import { updateDemands } from './demands'
import { actionsOf } from './guarded-targets'
import { refuseNonTransactional, stableKey } from './mysql-update'
import type { Checks } from './plan-write'
import { tableOf } from './returning-checks'
import { keyList, keysOf } from './row-keys'
import type { Target } from './targets'
import type { Verdicts } from './verdicts'

// On MariaDB and MySQL a trigger may not change a table that its statement reads. A right's subquery
// would so break a trigger that keeps a total in the parent. There the right goes into a statement
// of its own, in the same transaction:
//
//   SELECT id FROM cart_lines WHERE <the condition> AND <the right> FOR UPDATE
//   UPDATE cart_lines SET price = 5 WHERE id IN (<those>)

export function mayClashWithTrigger(rules: TableRules, actions: readonly Action[]): boolean {
  return (
    rules.relation.hasTriggers === true &&
    actions.some((action) => rules.conditionsOf(action).some(({ hasSubquery }) => hasSubquery))
  )
}

/** For an update or a delete of one table. Gives nothing where the usual checks serve. */
export function avoidTriggerClash(
  rewrite: Rewrite,
  [target, second]: readonly Target[],
  where: Sql,
  verdicts: Verdicts,
): Checks | undefined {
  const { splice, outline, dialect } = rewrite
  if (!target || second || !mayClashWithTrigger(target.rules, actionsOf(rewrite, target)))
    return undefined
  const { write, rules, row } = target
  const key = stableKey(rewrite, target)
  if (!key || write.verb === 'insert' || write.deleteFrom || !hasOneTable(write.scope))
    return undefined
  refuseNonTransactional(rules)

  const keys = keysOf(rules.relation, row.alias, dialect, key)
  const order = write.order ? splice.copy(write.order) : ''
  const ctes = splice.copy({ from: 0, to: write.verbAt })
  const demands = write.verb === 'update' ? updateDemands(rewrite, target, row) : []
  // With no WHERE of its own, the guard's condition hangs on the last token before that place.
  const head = splice.copy({ from: 0, to: write.whereAt }, { withLastSuffix: false })
  return {
    check: {
      kind: 'locked',
      table: tableOf(rules, row),
      verdict: demands.length > 0 ? verdicts.numbered(demands) : undefined,
      keys,
      select: sql`${ctes} SELECT ${keyList(keys)} FROM ${splice.copy(write.tableList, { withLastSuffix: false })} WHERE ${where} ${order}`,
      head: sql`${head} WHERE 1 = 1`,
      tail: splice.copy({
        from: write.scope.where?.to ?? write.whereAt,
        to: outline.tokens.length,
      }),
    },
  }
}
