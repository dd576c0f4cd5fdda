import { unsupportedSql } from '../../errors'
import { sql } from '../../sql/fragment'
import type { Upsert } from '../../sql/outline'
import type { Column } from '../../catalog/schema'
import { INSERT_ID, VERDICT } from '../plan'
import type { Rewrite } from '../rewrite'
import {
  areSame,
  canChangeRights,
  createDemands,
  readableDemand,
  updateDemands,
  updatedColumns,
  updatedRowDemands,
} from './demands'
import { canCheckInline, checkingAssignment, refuseNonTransactional } from './mysql-update'
import { mayClashWithTrigger } from './mysql-triggers'
import { offeredKey } from './offered-key'
import type { Checks } from './plan-write'
import { addToReturning, readsOwnTable, tableOf } from './returning-checks'
import { insertedColumns, isDefault, type Target } from './targets'
import { PASSED, type Verdicts } from './verdicts'
import { conflictDemands } from './where'

/** MariaDB checks a plain insert in its RETURNING. Any other's rows are looked up afterwards. */
export function checkMysqlInsert(rewrite: Rewrite, target: Target, verdicts: Verdicts): Checks {
  const { write, rules, row } = target
  const [upsert] = write.upserts
  if (upsert) guardDuplicates(rewrite, target, upsert, verdicts)
  const demands = createDemands(rewrite, target, row)
  if (demands.length > 0 || verdicts.list.length > 0) refuseNonTransactional(rules)
  if (demands.length === 0) return {}

  const onDuplicate = upsert ? 'updated' : write.modifiers.has('IGNORE') ? 'ignored' : 'fails'
  const readsItself = readsOwnTable(rules, ['create'])
  const generated = rules.relation.columns.find(({ autoIncrement }) => autoIncrement)
  const canReturn = rewrite.settings.insertReturns || write.returning !== undefined
  // MariaDB lets no subquery of an insert read its target.
  if (
    canReturn &&
    onDuplicate === 'fails' &&
    !readsItself &&
    !mayClashWithTrigger(rules, ['create']) &&
    rewrite.inputs.purpose !== 'observe'
  ) {
    const id =
      generated && !write.returning
        ? sql`, CAST(${rules.stored(generated.name, row)} AS CHAR) AS ${INSERT_ID}`
        : ''
    return {
      added: addToReturning(rewrite, target, sql`${verdicts.raising(demands)} AS ${VERDICT}${id}`),
    }
  }

  const changed = updatedColumns(rewrite, target)
  const onUpdate = updatedRowDemands(rewrite, target, row)
  const isUniform = areSame(demands, onUpdate)
  // A count tells nothing if the statement can also bring another row within the rights.
  const hasCensus =
    !readsItself && (!upsert || isUniform || !canChangeRights(rules, 'create', changed))
  const [table, verdict] = [tableOf(rules, row), verdicts.numbered(demands)]
  const offer = offeredKey(rewrite, target)
  const isGenerated =
    generated && onDuplicate === 'fails' && leavesToDatabase(rewrite, target, generated)
  if (!write.rows || (!offer && !isGenerated)) {
    if (hasCensus) return { check: { kind: 'census', table, verdict } }
    throw keylessInsert(rules.relation.name)
  }
  const existingVerdict =
    onDuplicate === 'ignored'
      ? PASSED
      : upsert && !isUniform
        ? verdicts.numbered(onUpdate)
        : undefined
  const generatedColumn = isGenerated
    ? `${rewrite.dialect.quote(row.alias)}.${rewrite.dialect.quote(generated.name)}`
    : undefined
  return {
    check: {
      kind: 'offered',
      table,
      verdict,
      rowCount: write.rows.length,
      offer,
      generatedColumn,
      onDuplicate,
      existingVerdict,
      hasCensus,
    },
  }
}

export function keylessInsert(table: string): Error {
  return unsupportedSql(
    `an insert into ${table} whose rows can't be found again for their check`,
    'Give each row its key as a value.',
  )
}

/** ON DUPLICATE KEY UPDATE has no WHERE, so its first and last assignments check the row. */
function guardDuplicates(
  rewrite: Rewrite,
  target: Target,
  upsert: Upsert,
  verdicts: Verdicts,
): void {
  const { splice } = rewrite
  const { rules, row } = target
  const before = [...readableDemand(target), ...conflictDemands(rewrite, target, upsert)]
  const after = updateDemands(rewrite, target, row)
  if (before.length + after.length > 0 && !canCheckInline(rewrite, rules)) {
    throw unsupportedSql(
      `an upsert on "${rules.relation.name}", whose right reads that table or a generated column`,
      'Use save(), or an insert and an update.',
    )
  }
  if (before.length > 0)
    splice.addAfter(
      upsert.span.from - 1,
      sql`${checkingAssignment(rewrite, target, verdicts.raising(before))},`,
    )
  if (after.length > 0)
    splice.addAfter(
      upsert.span.to - 1,
      sql`, ${checkingAssignment(rewrite, target, verdicts.raising(after))}`,
    )
}

function leavesToDatabase(rewrite: Rewrite, target: Target, column: Column): boolean {
  const index = insertedColumns(rewrite, target).indexOf(column)
  return target.write.rows?.every((values) => isDefault(rewrite, column, values[index])) ?? false
}
