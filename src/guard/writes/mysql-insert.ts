// Checks an insert's rows on MariaDB and MySQL: in RETURNING where that works, or else afterwards,
// by their keys or by a count. An insert that allows none of these is refused.

import { unsupportedSql } from '../../errors'
import { sql, type Sql } from '../../sql/fragment'
import type { Upsert } from '../../sql/outline'
import { words } from '../../sql/token'
import type { Column } from '../../catalog/schema'
import { INSERT_ID, VERDICT, type Checks } from '../plan'
import type { Rewrite } from '../rewrite'
import { updatedColumns } from './assigned-cells'
import {
  areSame,
  canChangeRights,
  reachesOnlyPassingRows,
  requiredOfNewRow,
  requiredToBeReadable,
  requiredAfterUpdate,
  requiredOfUpdatedRow,
} from './requirements'
import { wrapQuery } from './fills'
import { canCheckInline, checkingAssignment, refuseNonTransactional } from './mysql-update'
import { mayClashWithTrigger } from './mysql-triggers'
import { offeredKey } from './offered-key'
import { setsUnfollowedKey } from './references'
import { addToReturning, readsOwnTable, tableOf } from './returning-checks'
import { tableBefore } from './table-before'
import { insertedColumns, isDefault, type Target } from './targets'
import { PASSED, type Denials, type WriteRequirement } from './verdicts'
import { requiredOnConflict } from './where'

const SET_OPERATORS = words('UNION EXCEPT INTERSECT')

export function checkMysqlInsert(rewrite: Rewrite, target: Target, denials: Denials): Checks {
  const { write, rules, row } = target
  const [upsert] = write.upserts
  if (upsert) guardDuplicates(rewrite, target, upsert, denials)
  const requirements = requiredOfNewRow(rewrite, target, row)
  if (requirements.length > 0 || denials.list.length > 0) refuseNonTransactional(rules)
  if (requirements.length === 0) return {}

  const onDuplicate = upsert ? 'updated' : write.modifiers.has('IGNORE') ? 'ignored' : 'fails'
  const readsItself =
    readsOwnTable(rules, ['create']) || requirements.some((each) => each.readsOwnTable)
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
    if (losesNestedNames(rewrite, target, requirements)) wrapQuery(rewrite, target)
    const id =
      generated && !write.returning
        ? sql`, CAST(${rules.stored(generated.name, row)} AS CHAR) AS ${INSERT_ID}`
        : ''
    return {
      added: addToReturning(
        rewrite,
        target,
        sql`${denials.raising(requirements)} AS ${VERDICT}${id}`,
      ),
    }
  }

  const changed = updatedColumns(rewrite, target)
  const onUpdate = requiredOfUpdatedRow(rewrite, target, row)
  const isUniform = areSame(requirements, onUpdate)
  // Counting the rows that break the rights would miss a new one if the statement mends another.
  const mendsNone =
    (isUniform && reachesOnlyPassingRows(rewrite, target)) ||
    (!canChangeRights(rules, 'create', changed) && !setsUnfollowedKey(rewrite, target))
  const canCountRows = !readsItself && (!upsert || mendsNone)
  const [table, verdict] = [tableOf(rules, row), denials.numbered(requirements)]
  const offer = offeredKey(rewrite, target)
  const isGenerated =
    generated && onDuplicate === 'fails' && leavesToDatabase(rewrite, target, generated)
  if (!write.rows || (!offer && !isGenerated)) {
    if (canCountRows) return { check: { kind: 'row count', table, verdict } }
    throw keylessInsert(rules.relation.name)
  }
  const existingVerdict =
    onDuplicate === 'ignored'
      ? PASSED
      : upsert && !isUniform
        ? denials.numbered(onUpdate)
        : undefined
  const generatedColumn = isGenerated
    ? `${rewrite.dialect.quote(row.alias)}.${rewrite.dialect.quote(generated.name)}`
    : undefined
  return {
    check: {
      kind: 'offered',
      table,
      before: tableBefore(rewrite, target, { table, keys: offer?.keys }),
      verdict,
      rowCount: write.rows.length,
      offer,
      generatedColumn,
      onDuplicate,
      existingVerdict,
      canCountRows,
    },
  }
}

/** After `INSERT ... SELECT ... UNION`, a subquery in MariaDB's RETURNING can't see the one around it. */
function losesNestedNames(
  { outline }: Rewrite,
  { write: { source } }: Target,
  requirements: readonly WriteRequirement[],
): boolean {
  const tokens = source ? outline.tokens.slice(source.from, source.to) : []
  const textOf = (holds: Sql): string => holds.filter((part) => typeof part === 'string').join('')
  return (
    tokens.some(({ key }) => SET_OPERATORS.has(key)) &&
    requirements.some(({ holds }) => /\bselect\b[^]*\bselect\b/i.test(textOf(holds)))
  )
}

export function keylessInsert(table: string): Error {
  return unsupportedSql(
    `an insert into ${table} whose rows can't be found again for their check`,
    'Give each row its key as a value.',
  )
}

/** ON DUPLICATE KEY UPDATE has no WHERE, so its first and last assignments check the row. */
function guardDuplicates(rewrite: Rewrite, target: Target, upsert: Upsert, denials: Denials): void {
  const { splice } = rewrite
  const { rules, row } = target
  const before = [...requiredToBeReadable(target), ...requiredOnConflict(rewrite, target, upsert)]
  const after = requiredAfterUpdate(rewrite, target, row)
  const isInline = canCheckInline(rewrite, rules) && after.every((each) => !each.readsOwnTable)
  if (before.length + after.length > 0 && !isInline) {
    throw unsupportedSql(
      `an upsert on "${rules.relation.name}", whose right reads that table or a generated column`,
      'Use save(), or an insert and an update.',
    )
  }
  if (before.length > 0)
    splice.addAfter(
      upsert.span.from - 1,
      sql`${checkingAssignment(rewrite, target, denials.raising(before))},`,
    )
  if (after.length > 0)
    splice.addAfter(
      upsert.span.to - 1,
      sql`, ${checkingAssignment(rewrite, target, denials.raising(after))}`,
    )
}

function leavesToDatabase(rewrite: Rewrite, target: Target, column: Column): boolean {
  const index = insertedColumns(rewrite, target).indexOf(column)
  if (target.rules.fills.has(column)) return false
  return target.write.rows?.every((values) => isDefault(rewrite, column, values[index])) ?? false
}
