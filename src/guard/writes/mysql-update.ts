// Checks updated rows on MariaDB and MySQL, which have no RETURNING there. A last assignment does
// it where it certainly sees the finished row. Otherwise the rows are looked up or counted
// afterwards.
//
//   before: SET owner = ?
//   after:  SET owner = ?, owner = CASE WHEN <0, or an error if the rights fail> = 0 THEN owner END

import { unsupportedSql, type DataRbacError } from '../../errors'
import { FALSE, sql, type Sql } from '../../sql/fragment'
import type { Column } from '../../catalog/schema'
import type { TableRules } from '../../strategies/table-rules'
import type { Checks, LockedKeys } from '../plan'
import { hasOneTable, type Rewrite } from '../rewrite'
import { updatedColumns, type AssignedCell } from './assigned-cells'
import { reachesOnlyPassingRows, requiredAfterUpdate } from './requirements'
import { uniqueKeys } from './offered-key'
import { readsOwnTable, tableOf } from './returning-checks'
import { keyList, keysOf } from './row-keys'
import { tableBefore } from './table-before'
import { assignmentsTo, type Target } from './targets'
import type { Denials } from './verdicts'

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
  const keepsValueInCase = (column: Column | undefined): boolean =>
    !column?.computed && (column?.kind === 'number' || column?.kind === 'text')
  const candidates = [...updatedColumns(rewrite, target), ...rules.relation.columns]
  const assigned =
    candidates.find(keepsValueInCase) ?? candidates.find((column) => column && !column.computed)
  const stored = rules.stored(assigned?.name ?? '', row)
  return sql`${stored} = CASE WHEN ${verdict} = 0 THEN ${stored} END`
}

export function checkMysqlUpdate(
  rewrite: Rewrite,
  targets: readonly Target[],
  where: Sql,
  denials: Denials,
): Checks {
  const { splice, inputs } = rewrite
  refuseRightOnChangedTable(rewrite, targets)
  const [target, second] = targets.filter(
    (each) => requiredAfterUpdate(rewrite, each, each.row).length > 0,
  )
  if (target ?? denials.list.length > 0)
    for (const { rules } of targets) refuseNonTransactional(rules)
  if (!target) return {}
  if (second)
    throw unsupportedSql(
      'one update that needs checks on two tables',
      'Use one statement for each.',
    )
  const { write, rules, row } = target
  const requirements = requiredAfterUpdate(rewrite, target, row)

  // A subquery may turn the statement into a join, whose assignments come in no fixed order. The
  // guard adds subqueries of its own, so this looks at the statement as it will be sent.
  const hasSubquery = [splice.result(), ...requirements.map(({ holds }) => holds)].some((piece) =>
    piece.some((part) => typeof part === 'string' && /\b(select|table)\b/i.test(part)),
  )
  const isSimple = hasOneTable(write.scope) && !hasSubquery && !write.modifiers.has('IGNORE')
  if (isSimple && inputs.purpose !== 'observe' && canCheckInline(rewrite, rules)) {
    splice.addRightAfter(
      write.whereAt - 1,
      sql`, ${checkingAssignment(rewrite, target, denials.raising(requirements))}`,
    )
    return {}
  }

  const [table, verdict] = [tableOf(rules, row), denials.numbered(requirements)]
  const key = stableKey(rewrite, target)
  const readsItself =
    readsOwnTable(rules, ['update']) || requirements.some((each) => each.readsOwnTable)
  if (!key && !readsItself && reachesOnlyPassingRows(rewrite, target))
    return { check: { kind: 'row count', table, verdict } }
  const head = splice.copy({ from: 0, to: write.scope.where?.to ?? write.whereAt })
  if (key) return checkByLockedKeys(rewrite, target, { key, where, head, verdict })

  const keyChanged = (): DataRbacError =>
    unsupportedSql(
      `an update of "${rules.relation.name}" that leaves no key to find its rows by, under ${readsItself ? 'a right that reads the same table' : '"after", a tenant or a check of its references'}`,
      'Leave the primary key as it is.',
    )
  // A loaded row that is written back sets its key to what it is. If constants do change a key,
  // no other row of the update can take its place, so the check misses that row.
  const resentKey = stableKey(rewrite, target, isSetToConstant)
  if (!resentKey) throw keyChanged()
  return checkByLockedKeys(rewrite, target, { key: resentKey, where, head, verdict, keyChanged })
}

const isSetToConstant = ({ sent, keeps }: AssignedCell): boolean =>
  sent?.kind === 'value' && keeps === FALSE

/** `head` is the write up to the end of its WHERE, which the keys of the locked rows will extend. */
export function checkByLockedKeys(
  rewrite: Rewrite,
  target: Target,
  {
    key,
    where,
    head,
    verdict,
    keyChanged,
  }: { key: Column[]; where: Sql } & Pick<LockedKeys, 'head' | 'verdict' | 'keyChanged'>,
): Checks {
  const { splice, outline, dialect } = rewrite
  const { write, rules, row } = target
  const keys = keysOf(rules.relation, row.alias, dialect, key)
  const ctes = splice.copy({ from: 0, to: write.verbAt })
  // A delete that had no WHERE has the guard's condition as a suffix of its table.
  const tables = splice.copy(write.tableList, { withLastSuffix: false })
  const order = write.order ? splice.copy(write.order) : ''
  const select = sql`${ctes} SELECT ${keyList(keys)} FROM ${tables} WHERE ${where} ${order}`
  const tail = splice.copy({
    from: write.scope.where?.to ?? write.whereAt,
    to: outline.tokens.length,
  })
  const table = tableOf(rules, row)
  const before =
    verdict &&
    tableBefore(rewrite, target, { table, keys, reached: sql`FROM ${tables} WHERE ${where}` })
  return { check: { kind: 'locked', table, verdict, before, keys, select, head, tail, keyChanged } }
}

/** A unique key with no NULLs that the update leaves alone, but for the cells that `isHarmless`. */
export function stableKey(
  rewrite: Rewrite,
  target: Target,
  isHarmless?: (cell: AssignedCell) => boolean,
): Column[] | undefined {
  const { relation } = target.rules
  const changed = updatedColumns(rewrite, target, isHarmless)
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
function refuseRightOnChangedTable(rewrite: Rewrite, targets: readonly Target[]): void {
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
