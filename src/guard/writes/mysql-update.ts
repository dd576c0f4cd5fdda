import { unsupportedSql } from '../../errors'
import { sql, type Sql } from '../../sql/fragment'
import type { Column } from '../../catalog/schema'
import type { TableRules } from '../../strategies/table-rules'
import { hasOneTable, type Rewrite } from '../rewrite'
import { updateDemands, updatedColumns } from './demands'
import { uniqueKeys } from './offered-key'
import type { Checks } from './plan-write'
import { readsOwnTable, tableOf } from './returning-checks'
import { keyList, keysOf } from './row-keys'
import { assignmentsTo, type Target } from './targets'
import type { Verdicts } from './verdicts'

export function refuseNonTransactional({ relation }: TableRules): void {
  if (!relation.nonTransactional) return
  throw unsupportedSql(
    `a checked write to "${relation.name}", whose engine can't undo it`,
    'Move the table to InnoDB.',
  )
}

/** Whether, part way through a row's assignments, the rights see that row as it will be stored. */
export function canCheckInline({ settings }: Rewrite, rules: TableRules): boolean {
  const readsComputed = rules
    .conditionsOf('update')
    .some(({ columns }) => columns.some(({ computed }) => computed))
  return (
    settings.assignsInOrder === true &&
    rules.relation.kind === 'table' &&
    !readsComputed &&
    !readsOwnTable(rules, ['update'])
  )
}

/** An assignment that changes nothing, and evaluates the verdict on the row as it is by then. */
export function checkingAssignment(rewrite: Rewrite, target: Target, verdict: Sql): Sql {
  const { rules, row } = target
  const survives = (column: Column | undefined): boolean =>
    !column?.computed && (column?.kind === 'number' || column?.kind === 'text')
  const candidates = [...updatedColumns(rewrite, target), ...rules.relation.columns]
  const carrier =
    candidates.find(survives) ?? candidates.find((column) => column && !column.computed)
  const stored = rules.stored(carrier?.name ?? '', row)
  return sql`${stored} = CASE WHEN ${verdict} = 0 THEN ${stored} END`
}

/** The MySQL family has no RETURNING on an update. */
export function checkMysqlUpdate(
  rewrite: Rewrite,
  targets: readonly Target[],
  where: Sql,
  verdicts: Verdicts,
): Checks {
  const { outline, splice, dialect, inputs } = rewrite
  refuseEntangled(rewrite, targets)
  const [target, second] = targets.filter(
    (each) => updateDemands(rewrite, each, each.row).length > 0,
  )
  if (target ?? verdicts.list.length > 0)
    for (const { rules } of targets) refuseNonTransactional(rules)
  if (!target) return {}
  if (second)
    throw unsupportedSql(
      'one update that needs checks on two tables',
      'Use one statement for each.',
    )
  const { write, rules, row } = target
  const demands = updateDemands(rewrite, target, row)

  // A subquery may turn the statement into a join, whose assignments come in no fixed order. The
  // guard adds subqueries of its own, so this looks at the statement as it will be sent.
  const hasSubquery = [splice.result(), ...demands.map(({ holds }) => holds)].some((piece) =>
    piece.some((part) => typeof part === 'string' && /\b(select|table)\b/i.test(part)),
  )
  const isSimple = hasOneTable(write.scope) && !hasSubquery && !write.modifiers.has('IGNORE')
  if (isSimple && inputs.purpose !== 'observe' && canCheckInline(rewrite, rules)) {
    splice.addRightAfter(
      write.whereAt - 1,
      sql`, ${checkingAssignment(rewrite, target, verdicts.raising(demands))}`,
    )
    return {}
  }

  const [table, verdict] = [tableOf(rules, row), verdicts.numbered(demands)]
  const key = stableKey(rewrite, target)
  if (!key) {
    if (!readsOwnTable(rules, ['update'])) return { check: { kind: 'census', table, verdict } }
    throw unsupportedSql(
      `an update of "${rules.relation.name}" that leaves no key to find its rows by, under a right that reads the same table`,
      'Leave the primary key as it is.',
    )
  }
  const keys = keysOf(rules.relation, row.alias, dialect, key)
  const copy = (from: number, to: number): Sql => splice.copy({ from, to })
  const end = write.scope.where?.to ?? write.whereAt
  const order = write.order ? splice.copy(write.order) : ''
  const select = sql`${copy(0, write.verbAt)} SELECT ${keyList(keys)} FROM ${splice.copy(write.tableList)} WHERE ${where} ${order}`
  return {
    check: {
      kind: 'locked',
      table,
      verdict,
      keys,
      select,
      head: copy(0, end),
      tail: copy(end, outline.tokens.length),
    },
  }
}

/** A unique key with no NULLs that the update leaves alone. */
export function stableKey(rewrite: Rewrite, target: Target): Column[] | undefined {
  const { relation } = target.rules
  const changed = updatedColumns(rewrite, target)
  if (changed.includes(undefined)) return undefined
  return uniqueKeys(target.rules).find((key) =>
    key.every(
      (column) =>
        !column.nullable &&
        !column.computed &&
        !changed.includes(column) &&
        relation.kind === 'table',
    ),
  )
}

/** A right's subquery may read another table that the same update changes. */
function refuseEntangled(rewrite: Rewrite, targets: readonly Target[]): void {
  for (const target of targets) {
    const changesOthers = assignmentsTo(rewrite, target).length < target.write.assignments.length
    if (
      !changesOthers ||
      !target.rules.conditionsOf('update').some(({ hasSubquery }) => hasSubquery)
    )
      continue
    throw unsupportedSql(
      `an update of "${target.table.name}" together with another table`,
      'Use one statement for each.',
    )
  }
}
