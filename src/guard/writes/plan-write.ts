// Plans a write: keeps the values behind masks, holds it to the rows that it may change, and checks
// those rows as they will be stored. One row that fails undoes the whole statement.

import { groupBy } from '../../collections'
import { FALSE, type Sql } from '../../sql/fragment'
import { toTemplate } from '../../sql/template'
import type { Checks, WritePlan } from '../plan'
import type { Rewrite } from '../rewrite'
import { keepMaskedValues } from './assignments'
import { applyFills, isAlwaysFilled } from './fills'
import { requiredOfNewRow } from './requirements'
import { checkMysqlInsert } from './mysql-insert'
import { chooseRowsFirst } from './mysql-row-order'
import { checkMysqlUpdate } from './mysql-update'
import { avoidTriggerClash } from './mysql-triggers'
import { replaceOfferedMasks } from './offered-masks'
import { checkByReturning, marksUpdates } from './returning-checks'
import type { Target } from './targets'
import { denialOf, describeDenial, Denials } from './verdicts'
import { guardConflict, guardWhere } from './where'

/** Guards a write before and after. Gives nothing if no row can turn out to be denied. */
export function planWrite(rewrite: Rewrite, targets: readonly Target[]): WritePlan | undefined {
  const { splice, dialect } = rewrite
  const denials = new Denials(dialect)
  let checks: Checks = {}
  // Those inside CTEs check their own rows, so only one write can leave something to do.
  for (const own of groupBy(targets, ({ write }) => write).values())
    checks = { ...checks, ...guardWrite(rewrite, own, denials) }
  if (denials.list.length === 0 && !checks.added && !checks.check) return undefined
  return { ...checks, template: toTemplate(splice.result(), dialect), denials: denials.list }
}

function guardWrite(rewrite: Rewrite, targets: readonly Target[], denials: Denials): Checks {
  const { splice, dialect } = rewrite
  const [target] = targets
  if (!target) return {}
  const { write, rules } = target
  const usesReturning = dialect.writes.checkedIn === 'returning'

  // The table's own ON CONFLICT REPLACE would delete a hidden row.
  if (rules.relation.replacesOnConflict && write.verb !== 'delete' && write.modifiers.size === 0) {
    splice.addAfter(write.verbAt, 'OR ABORT')
  }
  let where: Sql = FALSE
  if (write.verb === 'insert') {
    const neverMet = requiredOfNewRow(rewrite, target, target.row).find(
      ({ holds }) => holds === FALSE,
    )
    if (neverMet && write.rows && write.upserts.length === 0)
      throw denialOf(describeDenial(neverMet))
    replaceOfferedMasks(rewrite, target)
    keepMaskedValues(rewrite, target)
    applyFills(rewrite, target)
    for (const upsert of usesReturning ? write.upserts : [])
      guardConflict(rewrite, target, upsert, denials, marksUpdates(rewrite))
  } else {
    for (const each of targets) keepMaskedValues(rewrite, each)
    where = guardWhere(rewrite, targets, write, denials)
  }

  const checkAfterwards = (): Checks => {
    if (write.verb === 'delete') return {}
    if (usesReturning) return checkByReturning(rewrite, target, denials, where)
    if (write.verb === 'insert') return checkMysqlInsert(rewrite, target, denials)
    return checkMysqlUpdate(rewrite, targets, where, denials)
  }
  return (
    avoidTriggerClash(rewrite, targets, where, denials) ??
    chooseRowsFirst(rewrite, targets, checkAfterwards())
  )
}

/** For report-only mode: the write as it was sent, and a look at its rows afterwards if they can be found. */
export function observeWrite(
  rewrite: Rewrite,
  targets: readonly Target[],
  enforced: WritePlan,
): WritePlan | undefined {
  const { splice, dialect } = rewrite
  const target = targets.find(({ write }) => !write.nested)
  if (!target || target.write.verb === 'delete') return undefined
  // The statement runs as it was sent, so its rows lack what enforcing would have filled in.
  if (
    target.write.verb === 'insert' &&
    [...target.rules.fills.keys()].some((column) => isAlwaysFilled(rewrite, target, column))
  )
    return undefined
  const denials = new Denials(dialect)
  const usesReturning = dialect.writes.checkedIn === 'returning'
  const { added, check } = usesReturning
    ? checkByReturning(rewrite, target, denials, FALSE)
    : enforced
  if (!check || check.kind === 'row count') return undefined
  const list = usesReturning ? denials.list : enforced.denials
  return { template: toTemplate(splice.result(), dialect), denials: list, added, check }
}
