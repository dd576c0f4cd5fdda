import { unsupportedSql } from '../../errors'
import { conjunctsOf } from '../../sql/conjuncts'
import { and, FALSE, sql, TRUE, type Sql } from '../../sql/fragment'
import type { Upsert, Write } from '../../sql/outline'
import { contains, type Span } from '../../sql/token'
import { hasFragileLike } from '../reads/fence'
import type { Rewrite } from '../rewrite'
import { cellDemands, readableDemand, rowDemands } from './demands'
import { readsOwnTable } from './returning-checks'
import { assignedColumns, type Target } from './targets'
import { denialOf, verdictOf, type Demand, type Verdicts } from './verdicts'

/** Holds an update or a delete to the rows that it may change, and gives its new condition. */
export function guardWhere(
  rewrite: Rewrite,
  targets: readonly Target[],
  write: Write,
  verdicts: Verdicts,
): Sql {
  const { splice, inputs } = rewrite
  refuseUnsafeJoins(rewrite, targets, write)
  const readable = and(targets.map(({ rules, row }) => rules.rows('read', row)))
  const onRows = targets.flatMap((target) => rowDemands(target, target.action, target.row))
  const onCells = targets.flatMap((target) => cellDemands(rewrite, target, write.assignments))
  const hopeless = onCells.find(({ holds }) => holds === FALSE)
  if (hopeless) throw denialOf(verdictOf(hopeless))

  // A row that save() can read but not change is an error, where a bulk update skips it.
  const persists = inputs.purpose === 'persist'
  const reached = and([
    readable,
    ...(persists ? [] : notImplied(onRows, targets).map(({ holds }) => holds)),
    ownCondition(rewrite, write.scope.where, readable),
  ])
  const demands = [...(persists ? notImplied(onRows, targets) : []), ...onCells]
  // The database may test this on any row, so it repeats which rows count. A cell's demand may
  // hold the application's own expression, which must not be tried on any other row.
  const allMet = and(demands.map(({ holds }) => holds))
  const shortcut = onCells.length > 0 ? '' : sql`WHEN ${allMet} THEN 0 `
  const checked =
    demands.length === 0
      ? TRUE
      : sql`(CASE ${shortcut}WHEN ${reached} THEN ${verdicts.raising(demands)} ELSE 1 END = 0)`
  const condition = and([reached, checked])
  if (write.scope.where) splice.replace(write.scope.where, condition)
  else splice.addAfter(write.whereAt - 1, sql`WHERE ${condition}`)
  return condition
}

/** Leaves out what being readable already says, as when one strategy is for all actions. */
function notImplied(demands: readonly Demand[], targets: readonly Target[]): Demand[] {
  const known = new Set(
    targets
      .flatMap(({ rules, row }) => rules.rowRequirements('read', row))
      .map(({ holds }) => JSON.stringify(holds)),
  )
  return demands.filter(({ holds }) => !known.has(JSON.stringify(holds)))
}

/** The application's condition. A part that can fail is tried on readable rows only. */
function ownCondition(rewrite: Rewrite, where: Span | undefined, readable: Sql): Sql {
  const { outline, splice } = rewrite
  if (!where) return TRUE
  const isFragile = hasFragileLike(rewrite)
  const risks = new Set(outline.risks)
  const canFail = ({ from, to }: Span): boolean => {
    for (let at = from; at < to; at++)
      if (risks.has(at) || (isFragile && /^I?LIKE$/.test(outline.tokens[at]?.key ?? '')))
        return true
    return false
  }
  if (readable === TRUE || !canFail(where)) return sql`(${splice.copy(where)})`
  return and(
    conjunctsOf(outline, where).map((part) =>
      canFail(part)
        ? sql`(CASE WHEN ${readable} THEN (${splice.copy(part)}) END)`
        : sql`(${splice.copy(part)})`,
    ),
  )
}

function refuseUnsafeJoins(rewrite: Rewrite, targets: readonly Target[], write: Write): void {
  const { outline, dialect } = rewrite
  const { joinWords, tables } = write.scope
  const filtered = targets.find(
    ({ rules, action }) => rules.rows('read') !== TRUE || rules.rows(action) !== TRUE,
  )
  if (!filtered) return
  const rereads =
    write.deleteFrom && targets.find(({ rules }) => readsOwnTable(rules, ['read', 'delete']))
  if (rereads) {
    throw unsupportedSql(
      `a delete with a join, under a right that reads "${rereads.table.name}" itself`,
      'Use DELETE FROM with a subquery in WHERE.',
    )
  }
  const wayOut = 'Move the condition into WHERE, or use a subquery there.'
  // Only in MySQL can a join's condition see the target.
  const isRisky =
    outline.risks.some((at) => contains(write.tableList, at)) ||
    (tables.length > 1 && hasFragileLike(rewrite))
  if (isRisky && dialect.name === 'mysql') {
    throw unsupportedSql(
      `a join condition that can fail, in a write to "${filtered.table.name}"`,
      wayOut,
    )
  }
  const changesOthers = write.deleteFrom
    ? write.deleteFrom.length > 1
    : assignedColumns(rewrite, filtered, write.assignments).length < write.assignments.length
  if (changesOthers && (joinWords.has('LEFT') || joinWords.has('RIGHT'))) {
    throw unsupportedSql(
      'an outer join in a write to several tables',
      'Use one statement for each table.',
    )
  }
}

/** What the row that an upsert runs into must meet, before it is updated. */
export function conflictDemands(
  rewrite: Rewrite,
  target: Target,
  { assignments }: Upsert,
): Demand[] {
  return [
    ...notImplied(rowDemands(target, 'update', target.row), [target]),
    ...cellDemands(rewrite, target, assignments),
  ]
}

/** `DO UPDATE ... WHERE`: a hidden row is denied before the application's condition sees it. */
export function guardConflict(
  rewrite: Rewrite,
  target: Target,
  upsert: Upsert,
  verdicts: Verdicts,
  onUpdate: string,
): void {
  const { splice } = rewrite
  const isHidden = sql`${verdicts.raising(readableDemand(target))} <> 0`
  const isSkipped = upsert.where ? sql`(${splice.copy(upsert.where)}) IS NOT TRUE` : FALSE
  const isDenied = sql`${verdicts.raising(conflictDemands(rewrite, target, upsert))} <> 0`
  const condition = sql`CASE WHEN ${isHidden} THEN 0 WHEN ${isSkipped} THEN 0 WHEN ${isDenied} THEN 0 ELSE ${onUpdate} END = 1`
  if (upsert.where) splice.replace(upsert.where, condition)
  else splice.addAfter(upsert.span.to - 1, sql`WHERE ${condition}`)
}
