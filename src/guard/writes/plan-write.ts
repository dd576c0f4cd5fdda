import { FALSE, type Sql } from '../../sql/fragment'
import { toTemplate } from '../../sql/template'
import type { WritePlan } from '../plan'
import type { Rewrite } from '../rewrite'
import { keepMaskedValues } from './assignments'
import { createDemands } from './demands'
import { checkMysqlInsert } from './mysql-insert'
import { chooseRowsFirst } from './mysql-order'
import { checkMysqlUpdate } from './mysql-update'
import { avoidTriggerClash } from './mysql-triggers'
import { replaceOfferedMasks } from './offered-masks'
import { checkByReturning, marksUpdates } from './returning-checks'
import type { Target } from './targets'
import { denialOf, verdictOf, Verdicts } from './verdicts'
import { guardConflict, guardWhere } from './where'

export type Checks = Pick<WritePlan, 'added' | 'check'>

/** Guards a write before and after. Gives nothing if no row can turn out to be denied. */
export function planWrite(rewrite: Rewrite, targets: readonly Target[]): WritePlan | undefined {
  const { splice, dialect } = rewrite
  const [target] = targets
  if (!target) return undefined
  const { write, rules } = target
  const verdicts = new Verdicts(dialect)

  // The table's own ON CONFLICT REPLACE would delete a hidden row.
  if (rules.relation.replacesOnConflict && write.verb !== 'delete' && write.modifiers.size === 0) {
    splice.addAfter(write.verbAt, 'OR ABORT')
  }
  let where: Sql = FALSE
  if (write.verb === 'insert') {
    const hopeless = createDemands(rewrite, target, target.row).find(({ holds }) => holds === FALSE)
    if (hopeless && write.rows && write.upserts.length === 0) throw denialOf(verdictOf(hopeless))
    replaceOfferedMasks(rewrite, target)
    keepMaskedValues(rewrite, target)
    for (const upsert of dialect.name === 'mysql' ? [] : write.upserts)
      guardConflict(rewrite, target, upsert, verdicts, marksUpdates(rewrite))
  } else {
    for (const each of targets) keepMaskedValues(rewrite, each)
    where = guardWhere(rewrite, targets, write, verdicts)
  }

  const checkAfterwards = (): Checks => {
    if (write.verb === 'delete') return {}
    if (dialect.name !== 'mysql') return checkByReturning(rewrite, target, verdicts)
    if (write.verb === 'insert') return checkMysqlInsert(rewrite, target, verdicts)
    return checkMysqlUpdate(rewrite, targets, where, verdicts)
  }
  const checks =
    avoidTriggerClash(rewrite, targets, where, verdicts) ??
    chooseRowsFirst(rewrite, targets, checkAfterwards())
  if (verdicts.list.length === 0 && !checks.added && !checks.check) return undefined
  return { ...checks, template: toTemplate(splice.result(), dialect), verdicts: verdicts.list }
}

/** For report-only mode: the write as it was sent, and a look at its rows afterwards if they can be found. */
export function observeWrite(
  rewrite: Rewrite,
  targets: readonly Target[],
  enforced: WritePlan,
): WritePlan | undefined {
  const { splice, dialect } = rewrite
  const [target] = targets
  if (!target || target.write.verb === 'delete') return undefined
  const verdicts = new Verdicts(dialect)
  const { added, check } =
    dialect.name === 'mysql' ? enforced : checkByReturning(rewrite, target, verdicts)
  if (!check || check.kind === 'census') return undefined
  const list = dialect.name === 'mysql' ? enforced.verdicts : verdicts.list
  return { template: toTemplate(splice.result(), dialect), verdicts: list, added, check }
}
