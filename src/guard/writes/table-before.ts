// A right's `after` is the condition on a written row. Its subqueries, and those of the rights on a
// row's parent, see the written table as it was, so that a new membership can't vouch for itself.
// PostgreSQL's RETURNING sees it so. Elsewhere the rows that the write may change are read first, as
// literals, and the check puts them in place of the written ones:
//
//   WITH data_rbac_before AS (
//     SELECT club, who FROM members WHERE <not written> UNION ALL SELECT 1, 7)
//   SELECT <the verdict> FROM members WHERE <written>

import type { Column } from '../../catalog/schema'
import { unsupportedSql } from '../../errors'
import { join, sql, type Sql } from '../../sql/fragment'
import type { BoundCondition, RowName } from '../../strategies/conditions/bound-condition'
import { ADDED_PREFIX, type ResultRow, type RowKeys, type TableBefore } from '../plan'
import type { Rewrite } from '../rewrite'
import { conflictingRows } from './offered-key'
import { pointsAtOtherTable, rulesAfterUpdate } from './references'
import { keyFilter, keyList, literalOf } from './row-keys'
import type { Target } from './targets'

const NAME = `${ADDED_PREFIX}before`
const label = (index: number): string => `${ADDED_PREFIX}old_${index}`
// SQLite takes at most 500 arms in one union.
const MAX_ARMS = 200

/** The conditions on the written rows that must see their table as it was. */
export function looksBack(rewrite: Rewrite, target: Target): BoundCondition[] {
  const { write, rules } = target
  const creates = write.verb === 'insert'
  const updates = write.verb === 'update' || write.upserts.length > 0
  const afters = [
    ...(creates ? rules.afterConditionsOf('create') : []),
    ...(updates ? rules.afterConditionsOf('update') : []),
  ]
  const references = creates ? rules.references : updates ? rulesAfterUpdate(rewrite, target) : []
  const ofParents = references
    .filter(pointsAtOtherTable)
    .flatMap(({ condition }) => condition.parts)
  return [
    ...afters.filter(({ readsOwnTable }) => readsOwnTable),
    ...ofParents.filter((condition) => condition.names(rules.relation)),
  ]
}

function needsTableBefore(rewrite: Rewrite, target: Target): boolean {
  const { dialect, inputs } = rewrite
  if (dialect.writes.returningSeesOldTable || inputs.purpose === 'observe') return false
  return looksBack(rewrite, target).length > 0
}

/** Marks the row as the written one, so that a right's `after` applies and can look back. */
export function resultRow(rewrite: Rewrite, target: Target, row: RowName): RowName {
  return {
    ...row,
    isResult: true,
    tableBefore: needsTableBefore(rewrite, target) ? NAME : undefined,
  }
}

/** `reached` is an update's `FROM ... WHERE ...`. */
export function tableBefore(
  rewrite: Rewrite,
  target: Target,
  { table, keys, reached }: { table: string; keys: RowKeys | undefined; reached?: Sql },
): TableBefore | undefined {
  const { dialect } = rewrite
  const { write, rules, row } = target
  if (!needsTableBefore(rewrite, target)) return undefined
  const conditions = looksBack(rewrite, target)
  const isIndirect = conditions.some((condition) => condition.readsIndirectly(rules.relation))
  const meetsOldRows = write.upserts.length > 0 || write.modifiers.has('IGNORE')
  const conflicting = !reached && meetsOldRows ? conflictingRows(rewrite, target) : undefined
  if (isIndirect || (!reached && meetsOldRows && !(conflicting && keys))) {
    throw unsupportedSql(
      `this write to "${rules.relation.name}", which a right's "after" or a parent's right reads`,
      'Let the right name the table itself, with no view or function. Give an upsert its keys as values.',
    )
  }
  const read = new Set(conditions.flatMap((condition) => condition.columnsOf(rules.relation)))
  const columns: readonly Column[] = read.size > 0 ? [...read] : rules.relation.columns.slice(0, 1)
  const literals = columns.map(
    (column, index) => `${literalOf(row.alias, column, dialect)} AS ${label(index)}`,
  )
  const source =
    reached ??
    (conflicting &&
      sql`FROM ${rules.governance.catalog.qualified(rules.relation)} AS ${dialect.quote(row.alias)} WHERE ${conflicting}`)
  const ctes = rewrite.splice.copy({ from: 0, to: write.verbAt })
  const oldKeys = keys && keysOfOldRows(keys, target, rewrite)
  return {
    table,
    columns: columns.map(({ name }) => dialect.quote(name)),
    old: source &&
      keys &&
      oldKeys && {
        keys,
        select: sql`${ctes} SELECT ${keyList(oldKeys)}, ${literals.join(', ')} ${source}`,
      },
  }
}

/** SQLite's RETURNING knows the row by the table's name, and the rest of the write by its alias. */
function keysOfOldRows(keys: RowKeys, { row, returnedRow }: Target, { dialect }: Rewrite): RowKeys {
  const [from, to] = [returnedRow, row].map(({ alias }) => `${dialect.quote(alias)}.`)
  const renamed = (text: string): string => text.replaceAll(from ?? '', () => to ?? '')
  return {
    ...keys,
    parts: keys.parts.map(({ stored, literal }) => ({ stored, literal: renamed(literal) })),
  }
}

/** The start of a check's SELECT. `written` finds all the rows that the statement wrote. */
export function withTableBefore(
  { table, columns, old }: TableBefore,
  oldRows: readonly ResultRow[],
  written: Sql | string,
): Sql {
  const isOld = old ? keyFilter(old.keys, oldRows).text : '1 = 0'
  const untouched = sql`SELECT ${columns.join(', ')} FROM ${table} WHERE ((${written}) OR (${isOld})) IS NOT TRUE`
  // A join may have found a row twice.
  const byKey = new Map(oldRows.map((row) => [old && keyFilter(old.keys, [row]).text, row]))
  let arms = [...byKey.values()].map((row) => {
    const cells = columns.map(
      (name, index) => `${(row[label(index)] as string | null) ?? 'NULL'} AS ${name}`,
    )
    return `SELECT ${cells.join(', ')}`
  })
  while (arms.length > MAX_ARMS) {
    const [all, groups] = [arms, Math.ceil(arms.length / MAX_ARMS)]
    arms = Array.from({ length: groups }, (_, group) => {
      const own = all.slice(group * MAX_ARMS, (group + 1) * MAX_ARMS)
      return `SELECT * FROM (${own.join(' UNION ALL ')}) ${NAME}_${group}`
    })
  }
  return sql`WITH ${NAME} AS (${join([untouched, ...arms], ' UNION ALL ')}) `
}
