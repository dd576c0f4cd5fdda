// On MySQL, a right that reads the written table reads it through a derived table. The server fills
// that when a row first needs it, and by then may have changed other rows. An order that no index
// serves makes it choose all the rows before it changes any.
//
//   before: UPDATE staff SET boss = 2 WHERE <right>
//   after:  UPDATE staff SET boss = 2 WHERE <right> ORDER BY staff.id, RAND()

import { unsupportedSql } from '../../errors'
import { sql } from '../../sql/fragment'
import type { Checks } from '../plan'
import { hasOneTable, type Rewrite } from '../rewrite'
import { actionsOf } from './guarded-targets'
import { readsOwnTable } from './returning-checks'
import type { Target } from './targets'

export function chooseRowsFirst(
  rewrite: Rewrite,
  targets: readonly Target[],
  checks: Checks,
): Checks {
  const { dialect, outline, splice } = rewrite
  if (dialect.server !== 'mysql') return checks
  const target = targets.find(
    (each) => each.write.verb !== 'insert' && readsOwnTable(each.rules, actionsOf(rewrite, each)),
  )
  if (!target) return checks
  const { write, rules, row } = target
  const { scope, order } = write
  if (!hasOneTable(scope) || write.deleteFrom) {
    // A join takes no ORDER BY, but a locked check has chosen the rows already.
    if (checks.check?.kind === 'locked' && targets.length === 1) return checks
    throw unsupportedSql(
      `a write with a join, under a right that reads "${rules.relation.name}" itself`,
      'Use a subquery in WHERE.',
    )
  }

  const whereEnd = scope.where?.to ?? write.whereAt
  const isOrdered = order !== undefined && outline.tokens[order.from]?.key === 'ORDER'
  const hasLimit = order !== undefined && outline.tokens[order.to - 2]?.key === 'LIMIT'
  const keys = rules.relation.primaryKey.map(
    (name) => `${dialect.quote(row.alias)}.${dialect.quote(name)}, `,
  )
  const at = isOrdered ? order.to - (hasLimit ? 2 : 0) : whereEnd
  const added = isOrdered ? ', RAND()' : `ORDER BY ${keys.join('')}RAND()`
  const tail = sql`${splice.copy({ from: whereEnd, to: at })} ${added} ${splice.copy({ from: at, to: outline.tokens.length })}`
  splice.addAfter(at - 1, added)
  return checks.check?.kind === 'locked' ? { check: { ...checks.check, tail } } : checks
}
