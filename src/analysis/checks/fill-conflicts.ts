import type { Finding } from '../findings'
import type { TableStrategy } from '../tables'
import { inYaml, quoted, theNamed } from '../wording'
import { about, finding, type TableReview } from './review'

/** Two allows that fill one column differently fill nothing, for a user who has both. */
export function fillConflictsOf(
  review: TableReview,
  allow: TableStrategy,
  neighbours: readonly TableStrategy[],
): Finding[] {
  const { catalog, schedules, scheduleOf, table, users } = review
  const fillsOf = ({ effect, actions, right: { fill } }: TableStrategy): [string, string][] =>
    fill && effect === 'allow' && actions.includes('create')
      ? Object.entries(fill).map(([name, value]) => [
          catalog.column(table.relation, name)?.name ?? name,
          String(value).trim(),
        ])
      : []
  const own = new Map(fillsOf(allow))
  if (own.size === 0) return []
  return neighbours.flatMap((other) => {
    const columns = (other.position > allow.position ? fillsOf(other) : [])
      .filter(([column, text]) => (own.get(column) ?? text) !== text)
      .map(([column]) => column)
    if (columns.length === 0 || users.areApart(allow.userSet, other.userSet)) return []
    if (schedules.overlap(scheduleOf(allow.declared), scheduleOf(other.declared)) === undefined)
      return []
    const fill = Object.fromEntries(columns.map((column) => [column, own.get(column)]))
    return finding([allow.name, other.name], {
      kind: 'fill-conflict',
      severity: 'warning',
      message: `The allows ${quoted(allow.name)} and ${quoted(other.name)} fill ${theNamed('column', columns)} of ${quoted(table.name)} differently, so for a user who has both, neither does.`,
      advice: `Write fill: ${inYaml(fill)} in both rights, or keep their user sets apart with "exceptRoles".`,
      ...about(review, [allow, other]),
      columns,
      actions: ['create'],
    })
  })
}
