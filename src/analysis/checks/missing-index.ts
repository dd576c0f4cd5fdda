import { groupBy } from '../../collections'
import type { Finding } from '../findings'
import { unindexedIn } from '../indexes'
import type { Operand } from '../rows/expression'
import { quoted, theNamed } from '../wording'
import { about, finding, type TableReview } from './review'

/** A test against a constant or the time tends to match too many rows for an index to pay. */
const picksFewRows = (operand: Operand): boolean =>
  operand.type === 'unknown' || (operand.type === 'parameter' && operand.name !== 'now')

export function missingIndexes(review: TableReview): Finding[] {
  const { table, catalog, compiled } = review
  const picking = table.strategies.filter(({ effect }) => effect !== 'deny')
  const needs = [...groupBy(picking, ({ rows }) => rows)].flatMap(([rows, strategies]) => {
    if (rows === undefined || compiled.condition(rows).parameters.length === 0) return []
    const columns = unindexedIn(table.relation, rows, catalog, picksFewRows)
    return columns.length > 0 ? [{ columns, strategies }] : []
  })
  return [...groupBy(needs, ({ columns }) => JSON.stringify(columns)).values()].map((group) => {
    const [{ columns }] = group
    const strategies = group.flatMap((need) => need.strategies)
    const rights = new Set(strategies.map(({ declared }) => declared.right))
    return finding([table.name, ...columns], {
      kind: 'missing-index',
      severity: 'note',
      message: `No index starts with ${theNamed('column', columns)} of ${quoted(table.name)}, so finding a user's rows for ${theNamed('right', rights)} may read the whole table.`,
      advice: `If the table is large, add an index on ${columns.length > 1 ? 'each' : 'the'} column.`,
      ...about(review, strategies),
      columns,
    })
  })
}
