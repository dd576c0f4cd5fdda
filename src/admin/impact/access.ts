// One user's access to one table as SQL, and the difference between two such. The conditions are
// the guard's own, so a count can't differ from what is enforced.
import type { ExplainedGrant } from '../../analysis/explained-grant'
import type { Relation } from '../../catalog/schema'
import type { Session } from '../../database'
import type { Action } from '../../policy/policy'
import type { Dialect } from '../../sql/dialect'
import { and, FALSE, join, notTrue, or, sql, TRUE, type Sql } from '../../sql/fragment'
import { withValues } from '../../strategies/bind'
import type { AccessChange } from '../impact-types'

export interface TableAccess {
  readonly action: Action
  readonly rows: Sql
  /** For each column of the table: where it is masked or may not be set, and what it reads as. */
  readonly cells: readonly { column: string; withheld: Sql; text?: Sql }[]
  /** What else a written row is tested or filled with. It is compared, but can't be counted. */
  readonly onWriting: readonly Sql[]
}

export function accessOf(
  explained: ExplainedGrant,
  relation: Relation,
  action: Action,
): TableAccess {
  if (!explained.allowed) return { action, rows: FALSE, cells: [], onWriting: [] }
  const rules = explained.rules(relation)
  const bound = (piece: Sql): Sql => withValues(piece, explained.grant)
  const { ownName } = rules
  const result = { ...ownName, isResult: true }
  const written = (): Sql[] => [
    rules.rows(action, result),
    ...rules.references
      .filter(({ link }) => !link)
      .map(({ condition }) => or([condition.isUnset(ownName), condition.holds(ownName)])),
  ]
  const rows = and(
    action === 'create'
      ? [...rules.outerRequirements(action).map(({ holds }) => holds), ...written()]
      : [...new Set<Action>(['read', action])].map((each) => rules.rows(each)),
  )
  const cells = (action === 'delete' || rows === FALSE ? [] : relation.columns).map((column) => {
    if (action !== 'read') {
      const needs = rules.cellRequirements(action, column, action === 'create' ? result : ownName)
      return { column: column.name, withheld: bound(notTrue(and(needs.map(({ holds }) => holds)))) }
    }
    const withheld = explained.masked(relation, column)
    const text = explained.catalog.dialect.asText(explained.cell(relation, column))
    return { column: column.name, withheld, text }
  })
  const fills = explained.grant.shape.applied.flatMap(({ right, actions }) =>
    right.fill &&
    actions.includes(action) &&
    explained.governance.relationsOf(right.table).includes(relation)
      ? [[JSON.stringify(right.fill)]]
      : [],
  )
  const onWriting =
    rows === FALSE ? [] : action === 'update' ? written() : action === 'create' ? fills : []
  return { action, rows: bound(rows), cells, onWriting: onWriting.map(bound) }
}

/** Equal for equal SQL with equal values. */
export function keyOf(holder: unknown): string {
  return JSON.stringify(holder, (_, each: unknown) =>
    typeof each === 'bigint' ? `${each}n` : each,
  )
}

/** How many rows meet each condition, in one pass. `source` is what follows FROM. */
export async function countRows(
  session: Session,
  source: Sql,
  conditions: readonly Sql[],
): Promise<number[]> {
  const sums = conditions.flatMap((condition, index) =>
    condition === FALSE
      ? []
      : [sql`sum(CASE WHEN ${condition} THEN 1 ELSE 0 END) AS n${String(index)}`],
  )
  if (sums.length === 0) return conditions.map(() => 0)
  const [row] = await session.query(sql`SELECT ${join(sums, ', ')} FROM ${source}`)
  return conditions.map((_, index) => Number(row?.[`n${index}`] ?? 0))
}

const breadthOf = (rows: Sql): number => (rows === FALSE ? 0 : rows === TRUE ? 2 : 1)

export async function countChange(
  { session, source, dialect }: { session: Session; source: Sql; dialect: Dialect },
  live: TableAccess,
  draft: TableAccess,
): Promise<AccessChange> {
  const [before = 0, gained = 0, lost = 0] = await countRows(session, source, [
    live.rows,
    and([draft.rows, notTrue(live.rows)]),
    and([live.rows, notTrue(draft.rows)]),
  ])
  const differing = live.cells.flatMap((old, index) => {
    const next = draft.cells[index]
    return next && keyOf(old) !== keyOf(next) ? [{ old, next }] : []
  })
  const counts = await countRows(
    session,
    sql`${source} WHERE ${and([live.rows, draft.rows])}`,
    differing.flatMap(({ old, next }) => [
      and([old.withheld, notTrue(next.withheld)]),
      and([next.withheld, notTrue(old.withheld)]),
      old.text && next.text
        ? and([old.withheld, next.withheld, notTrue(dialect.same(old.text, next.text))])
        : FALSE,
    ]),
  )
  const columns = differing.flatMap(({ old: { column } }, index) => {
    const [revealed = 0, hidden = 0, remasked = 0] = counts.slice(3 * index)
    return revealed + hidden + remasked > 0 ? [{ column, revealed, hidden, remasked }] : []
  })
  const widens =
    gained > 0 ||
    columns.some(({ revealed, remasked }) => revealed + remasked > 0) ||
    breadthOf(draft.rows) > breadthOf(live.rows) ||
    differing.some(({ old, next }) => breadthOf(next.withheld) < breadthOf(old.withheld))
  return { action: live.action, before, gained, lost, columns, widens }
}
