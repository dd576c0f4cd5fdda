import { sql } from '../../sql/fragment'
import type { Rewrite } from '../rewrite'
import type { Checks } from './plan-write'
import { readsOwnTable } from './returning-checks'
import type { Target } from './targets'

/**
 * MySQL makes a right's copy of the table when a row first needs it, and by then may have changed
 * other rows. An order that no index serves makes it choose all the rows before it changes any.
 */
export function chooseRowsFirst(
  { dialect, outline, splice }: Rewrite,
  { write, rules, row }: Target,
  checks: Checks,
): Checks {
  const { verb, scope, order } = write
  const isJoined = scope.tables.length + scope.otherSources.length > 1 || write.deleteFrom
  if (dialect.server !== 'mysql' || verb === 'insert' || isJoined) return checks
  if (!readsOwnTable(rules, ['read', verb])) return checks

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
