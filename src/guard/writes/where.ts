// Holds an update, a delete or an upsert to the rows that it may change. A condition of the
// application's that can fail runs on readable rows only, since its error would reveal a hidden
// one.
//
//   before: DELETE FROM orders WHERE 1 / money > 0
//   after:  DELETE FROM orders WHERE <rights> AND CASE WHEN <readable> THEN 1 / money > 0 END

import { unsupportedSql } from '../../errors'
import { conjunctsOf } from '../../sql/conjuncts'
import { and, FALSE, sql, TRUE, type Sql } from '../../sql/fragment'
import type { Upsert, Write } from '../../sql/outline'
import type { Span } from '../../sql/token'
import { likeCanFail } from '../reads/fence'
import { shieldedCondition } from '../reads/shields'
import type { Rewrite } from '../rewrite'
import { requiredOfCells, requiredToBeReadable, requiredOfRow } from './requirements'
import { assignedColumns, writtenTables, type Target } from './targets'
import { denialOf, describeDenial, type WriteRequirement, type Denials } from './verdicts'

/** Holds an update or a delete to the rows that it may change, and gives its new condition. */
export function guardWhere(
  rewrite: Rewrite,
  targets: readonly Target[],
  write: Write,
  denials: Denials,
): Sql {
  const { splice, inputs } = rewrite
  refuseUnsafeJoins(rewrite, targets, write)
  const readable = and(targets.map(({ rules, row }) => rules.rows('read', row)))
  if (rewrite.dialect.grammar.writesToJoins) guardJoins(rewrite, targets, write, readable)
  const onRows = targets.flatMap((target) => requiredOfRow(target, target.action, target.row))
  const onCells = targets.flatMap((target) => requiredOfCells(rewrite, target, write.assignments))
  const neverMet = onCells.find(({ holds }) => holds === FALSE)
  if (neverMet) throw denialOf(describeDenial(neverMet))

  // A row that save() can read but not change is an error, where a bulk update skips it.
  const persists = inputs.purpose === 'persist'
  const reached = and([
    readable,
    ...(persists ? [] : notImplied(onRows, targets).map(({ holds }) => holds)),
    ownCondition(rewrite, write.scope.where, readable),
  ])
  const requirements = [...(persists ? notImplied(onRows, targets) : []), ...onCells]
  // The database may evaluate the check before the filter, and a denial would then reveal a hidden
  // row. So the check repeats the filter. It can skip that for a row that passes, unless a cell's
  // requirement holds an expression of the application's, which could fail on a hidden row.
  const allMet = and(requirements.map(({ holds }) => holds))
  const shortcut = onCells.length > 0 ? '' : sql`WHEN ${allMet} THEN 0 `
  const checked =
    requirements.length === 0
      ? TRUE
      : sql`(CASE ${shortcut}WHEN ${reached} THEN ${denials.raising(requirements)} ELSE 1 END = 0)`
  const condition = and([reached, checked])
  if (write.scope.where) splice.replace(write.scope.where, condition)
  else splice.addAfter(write.whereAt - 1, sql`WHERE ${condition}`)
  return condition
}

/** Leaves out what being readable already says, as when one strategy is for all actions. */
function notImplied(
  requirements: readonly WriteRequirement[],
  targets: readonly Target[],
): WriteRequirement[] {
  const known = new Set(
    targets
      .flatMap(({ rules, row }) => rules.rowRequirements('read', row))
      .map(({ holds }) => JSON.stringify(holds)),
  )
  return requirements.filter(({ holds }) => !known.has(JSON.stringify(holds)))
}

/** Whether something in the span can fail for some row. */
function failingTest(rewrite: Rewrite): (span: Span) => boolean {
  const { outline } = rewrite
  const mayFail = likeCanFail(rewrite)
  const risks = new Set(outline.risks)
  return ({ from, to }) => {
    for (let at = from; at < to; at++)
      if (risks.has(at) || (mayFail && /^I?LIKE$/.test(outline.tokens[at]?.key ?? ''))) return true
    return false
  }
}

/** The application's condition. A part that can fail is tried on readable rows only. */
function ownCondition(rewrite: Rewrite, where: Span | undefined, readable: Sql): Sql {
  const { dialect, outline, splice } = rewrite
  if (!where) return TRUE
  const canFail = failingTest(rewrite)
  if (readable === TRUE || !canFail(where)) return sql`(${splice.copy(where)})`
  return and(
    conjunctsOf(outline, where).map((part) =>
      canFail(part)
        ? shieldedCondition(dialect, readable, splice.copy(part))
        : sql`(${splice.copy(part)})`,
    ),
  )
}

/** MySQL joins to the target itself, so a join's condition meets its hidden rows as WHERE does. */
function guardJoins(
  rewrite: Rewrite,
  targets: readonly Target[],
  write: Write,
  readable: Sql,
): void {
  const filtered = targets.filter(({ rules }) => rules.rows('read') !== TRUE)
  if (filtered.length === 0) return
  const canFail = failingTest(rewrite)
  const failing = write.scope.joinConditions.filter(canFail)
  const starts = [write.tableList.from, ...failing.map(({ to }) => to)]
  const others = starts.map((from, at) => ({ from, to: failing[at]?.from ?? write.tableList.to }))
  const blind = filtered.find(
    ({ table }) => others.some(canFail) || failing.some((on) => !sees(rewrite, on, table.span)),
  )
  if (blind) {
    throw unsupportedSql(
      `an expression that can fail, in a table that is joined to "${blind.table.name}" in a write`,
      'Use a subquery in SET or WHERE in place of the join. A plain condition can also go in an ON, after the written table.',
    )
  }
  for (const on of failing) rewrite.splice.replace(on, ownCondition(rewrite, on, readable))
}

/** An ON sees the tables before it, back to a comma or to the bracket that it stands in. */
function sees({ outline: { tokens } }: Rewrite, on: Span, table: Span): boolean {
  for (let at = table.to, token; at < on.from && (token = tokens[at]); at++) {
    if (token.key === ',') return false
    if (token.key === '(') at = token.link
    if (at >= on.from) return false
  }
  return table.to <= on.from
}

function refuseUnsafeJoins(rewrite: Rewrite, targets: readonly Target[], write: Write): void {
  const { joinWords } = write.scope
  const filtered = targets.find(
    ({ rules, action }) => rules.rows('read') !== TRUE || rules.rows(action) !== TRUE,
  )
  if (!filtered) return
  const deleted = [...writtenTables(rewrite).keys()].flatMap(
    (table) => rewrite.resolver.relationOf(table) ?? [],
  )
  const readsDeleted = ({ rules }: Target): boolean =>
    [...rules.conditionsOf('read'), ...rules.conditionsOf('delete')].some((condition) =>
      deleted.some((relation) => condition.reads(relation)),
    )
  const rereads = write.deleteFrom && targets.find(readsDeleted)
  if (rereads) {
    throw unsupportedSql(
      `a delete with a join, under a right on "${rereads.table.name}" that reads a deleted table`,
      'Use DELETE FROM with a subquery in WHERE, one statement for each table.',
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
export function requiredOnConflict(
  rewrite: Rewrite,
  target: Target,
  { assignments }: Upsert,
): WriteRequirement[] {
  return [
    ...notImplied(requiredOfRow(target, 'update', target.row), [target]),
    ...requiredOfCells(rewrite, target, assignments),
  ]
}

/** `DO UPDATE ... WHERE`: a hidden row is denied before the application's condition sees it. */
export function guardConflict(
  rewrite: Rewrite,
  target: Target,
  upsert: Upsert,
  denials: Denials,
  onUpdate: string,
): void {
  const { splice } = rewrite
  const isHidden = sql`${denials.raising(requiredToBeReadable(target))} <> 0`
  const isSkipped = upsert.where ? sql`(${splice.copy(upsert.where)}) IS NOT TRUE` : FALSE
  const isDenied = sql`${denials.raising(requiredOnConflict(rewrite, target, upsert))} <> 0`
  const condition = sql`CASE WHEN ${isHidden} THEN 0 WHEN ${isSkipped} THEN 0 WHEN ${isDenied} THEN 0 ELSE ${onUpdate} END = 1`
  if (upsert.where) splice.replace(upsert.where, condition)
  else splice.addAfter(upsert.span.to - 1, sql`WHERE ${condition}`)
}
