// MariaDB and MySQL read a row that is asked for by a unique key while they plan, and then plan the
// subqueries with its values as constants. `(SELECT ... WHERE n < o.money * 2)` is computed there,
// even if the row is hidden and whatever CASE stands around the subquery.

import { contains, words, type Span } from '../../sql/token'
import { columnNamed, joinsByName, usesOf, type Rewrite } from '../rewrite'
import type { Read } from './in-place'

const RANGES = words('< >')

/** Errs towards yes. The conditions in `except` stay a subquery, and so pick no row of the table. */
export function mayBeReadWhilePlanning(
  rewrite: Rewrite,
  { table, rules }: Read,
  except: Span | undefined,
): boolean {
  const { dialect, outline } = rewrite
  const { relation } = rules
  if (dialect.name !== 'mysql') return false
  // The size of a MyISAM table is known, and its only row is read likewise.
  if (relation.kind !== 'table' || relation.nonTransactional) return true
  if (!table.scope.outermost || joinsByName(table.scope)) return true

  const unique = relation.indexes.flatMap(({ unique, columns }) => (unique ? columns : []))
  const keys = new Set([...relation.primaryKey, ...unique])
  if (keys.has('') || relation.columns.some(({ name, computed }) => computed && keys.has(name)))
    return true
  const inRights = rules.conditionsOf('read').flatMap(({ columns }) => columns)
  if (inRights.some(({ name }) => keys.has(name))) return true
  return usesOf(rewrite, table).some(({ name = '', span, scope, clause }) => {
    const isOutput =
      scope === table.scope && (clause === 'order' || clause === 'group' || clause === 'items')
    // HAVING may compare a key by its label.
    if ((isOutput && !scope.having) || (except && contains(except, span.from))) return false
    const isRange = RANGES.has(outline.tokens[span.to]?.key ?? '')
    return !isRange && keys.has(columnNamed(rewrite, relation, name)?.name ?? '')
  })
}
