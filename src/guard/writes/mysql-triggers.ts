// On MariaDB and MySQL a trigger may not change a table that its statement reads. A right's subquery
// would so break a trigger that keeps a total in the parent. There the right goes into a statement
// of its own, in the same transaction:
//
//   SELECT id FROM cart_lines WHERE <the condition> AND <the right> FOR UPDATE
//   UPDATE cart_lines SET price = 5 WHERE id IN (<those>)

import { sql, type Sql } from '../../sql/fragment'
import type { Action } from '../../policy/policy'
import type { TableRules } from '../../strategies/table-rules'
import type { Checks } from '../plan'
import { hasOneTable, type Rewrite } from '../rewrite'
import { requiredAfterUpdate } from './requirements'
import { actionsOf } from './guarded-targets'
import { checkByLockedKeys, refuseNonTransactional, stableKey } from './mysql-update'
import type { Target } from './targets'
import type { Denials } from './verdicts'

export function mayClashWithTrigger(rules: TableRules, actions: readonly Action[]): boolean {
  return (
    rules.relation.hasTriggers === true &&
    (rules.references.length > 0 ||
      actions.some((action) => rules.conditionsOf(action).some(({ hasSubquery }) => hasSubquery)))
  )
}

/** For an update or a delete of one table. Gives nothing where the usual checks serve. */
export function avoidTriggerClash(
  rewrite: Rewrite,
  [target, second]: readonly Target[],
  where: Sql,
  denials: Denials,
): Checks | undefined {
  if (!target || second || !mayClashWithTrigger(target.rules, actionsOf(rewrite, target)))
    return undefined
  const { write, rules, row } = target
  const key = stableKey(rewrite, target)
  if (!key || write.verb === 'insert' || write.deleteFrom || !hasOneTable(write.scope))
    return undefined
  refuseNonTransactional(rules)

  const requirements = write.verb === 'update' ? requiredAfterUpdate(rewrite, target, row) : []
  const verdict = requirements.length > 0 ? denials.numbered(requirements) : undefined
  // Where the write had no WHERE, the last suffix is the guard's condition, which must stay out.
  const start = rewrite.splice.copy({ from: 0, to: write.whereAt }, { withLastSuffix: false })
  return checkByLockedKeys(rewrite, target, {
    key,
    where,
    head: sql`${start} WHERE 1 = 1`,
    verdict,
  })
}
