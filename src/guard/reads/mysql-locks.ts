// MariaDB silently locks nothing for a clause outside a derived table, so it is repeated inside.
//
//   before: FROM orders o FOR UPDATE
//   after:  FROM (SELECT * FROM orders WHERE owner = ? FOR UPDATE) o FOR UPDATE

import type { LockClause, TableUse } from '../../sql/outline'
import { sameName, textOf, type Rewrite } from '../rewrite'

/** The lock clause for the inside of the table's derived table. */
export function innerLock(rewrite: Rewrite, table: TableUse): string {
  const { outline, dialect, splice, resolver } = rewrite
  const { lock, tables } = table.scope
  if (dialect.name !== 'mysql' || !lock) return ''
  if (lock.clauses.every(({ of }) => !of)) return ` ${textOf(outline, lock)}`

  // MySQL's `OF` takes real tables only. The others are locked inside.
  const isReal = (name: string): boolean =>
    tables.some(
      (other) =>
        sameName(rewrite, other.alias, name) && (resolver.rulesOf(other)?.isOpen('read') ?? true),
    )
  const strength = ({ from, to, of }: LockClause): string =>
    textOf(outline, { from, to: of?.from ?? to })
  const waiting = ({ to, of }: LockClause): string =>
    of && of.to < to ? textOf(outline, { from: of.to, to }) : ''
  const outer = lock.clauses.map((clause) => {
    const real = clause.of?.names.filter(isReal).map((name) => dialect.quote(name))
    if (!real) return strength(clause)
    return real.length > 0 ? `${strength(clause)} OF ${real.join(', ')} ${waiting(clause)}` : ''
  })
  splice.replace(lock, outer.join(' '))
  const own = lock.clauses.find(
    ({ of }) => of?.names.some((name) => sameName(rewrite, name, table.alias)) ?? true,
  )
  return own ? ` ${strength(own)} ${waiting(own)}` : ''
}
