// A new row has no stored value for a mask to stand for. So a row that would be created with a mask
// in the masked column, as the copy of a loaded entity is, is denied.

import { FALSE, notTrue, or } from '../../sql/fragment'
import type { Assignment } from '../../sql/outline'
import { contains, type Span } from '../../sql/token'
import type { RowName } from '../../strategies/conditions/bound-condition'
import type { Column } from '../../catalog/schema'
import type { Requirement } from '../../strategies/requirement'
import { columnNamed, nameAt, onlyColumnIn, usesOf, type Rewrite } from '../rewrite'
import { starsOf } from '../stars'
import { isTextMask, sentValuesOf, type SentValue } from './sent-values'
import { assignedColumns, assignmentsTo, insertedColumns, type WrittenTable } from './targets'
import { isOneOf, TextMasks, untransformedTexts } from './text-masks'

const known = new WeakMap<WrittenTable['write'], Map<Column, SentValue[]>>()

/** What the rows of a VALUES list have for the column. */
export function insertedValues(
  rewrite: Rewrite,
  written: WrittenTable,
  column: Column,
): SentValue[] {
  const { write, rules } = written
  const columns = known.get(write) ?? new Map<Column, SentValue[]>()
  let values = columns.get(column)
  if (!values) {
    const index = insertedColumns(rewrite, written).indexOf(column)
    const spans = write.rows?.flatMap((row) => row[index] ?? []) ?? []
    values = spans.map(sentValuesOf(rewrite, rules, column))
    known.set(write, columns.set(column, values))
  }
  return values
}

/** The rows' values, if the assignment is `phone = excluded.phone` or `phone = VALUES(phone)`. */
export function offeredValues(
  rewrite: Rewrite,
  written: WrittenTable,
  { value }: Assignment,
  column: Column,
): SentValue[] | undefined {
  const { tokens } = rewrite.outline
  const { write, rules } = written
  if (write.verb !== 'insert') return undefined
  const use = onlyColumnIn(rewrite, value)
  const [qualifier = ''] = use?.qualifiers ?? []
  const isOffered = /^excluded$/i.test(qualifier) || write.scope.otherSources.includes(qualifier)
  const isCall = /^VALUES?$/.test(tokens[value.from]?.key ?? '') && value.to === value.from + 4
  const name = isCall ? nameAt(rewrite.outline, value.from + 2) : use?.name
  if (!(isCall || isOffered) || columnNamed(rewrite, rules.relation, name ?? '') !== column)
    return undefined
  const values = insertedValues(rewrite, written, column)
  return values.length > 0 ? values : undefined
}

/** Whether the value may be the column's mask in another row, read by a subquery or a join. */
export function copiesMask(
  rewrite: Rewrite,
  { table: written, rules }: WrittenTable,
  column: Column,
  value?: Span,
): boolean {
  if (!rules.maskedColumns.includes(column)) return false
  return rewrite.outline.tables.some((table) => {
    if (table === written || rewrite.resolver.relationOf(table) !== rules.relation) return false
    if (table.form === 'table' || table.columnAliases || starsOf(rewrite, table).length > 0)
      return table.scope !== written.scope && !isInCondition(written, table.span.from)
    return usesOf(rewrite, table).some(
      ({ name = '', clause, span }) =>
        columnNamed(rewrite, rules.relation, name) === column &&
        (clause === 'items' || (clause === 'set' && value && contains(value, span.from))) &&
        !isInCondition(written, span.from),
    )
  })
}

function isInCondition({ scope: { where } }: WrittenTable['table'], at: number): boolean {
  return where !== undefined && contains(where, at)
}

function maskableColumns(rewrite: Rewrite, written: WrittenTable): Column[] {
  if (written.write.verb !== 'insert' || !rewrite.inputs.policy.hasMasks) return []
  return insertedColumns(rewrite, written).flatMap((column) =>
    column && (TextMasks.of(written.rules, column) || written.rules.maskedColumns.includes(column))
      ? [column]
      : [],
  )
}

const hasMask = (sent: SentValue): boolean => isTextMask(sent) || sent.kind === 'edited'

const isAmong = (texts: readonly unknown[]) => (given: unknown) => texts.includes(given)

/** What a created row must meet, so as to hold no mask. */
export function maskRequirements(
  rewrite: Rewrite,
  written: WrittenTable,
  row?: RowName,
): Requirement[] {
  const { write, rules } = written
  return maskableColumns(rewrite, written).flatMap((column) => {
    const texts = TextMasks.of(rules, column)
    const values = texts ? insertedValues(rewrite, written, column) : []
    const isCopied = copiesMask(rewrite, written, column)
    const failure = `a new row would store the mask of "${column.name}"`
    const stored = rules.stored(column.name, row)
    const spelt = untransformedTexts(rules, column)
    const isUntransformed =
      spelt.length > 0 && rewrite.assumptions.someArgument(isAmong(spelt))
        ? isOneOf(stored, spelt, rewrite.dialect)
        : FALSE
    const mayBeMisread = rules.readsAsText(column) && values.some(({ kind }) => kind === 'null')
    const isMisread = mayBeMisread && rewrite.dialect.typing.isNotANumber?.(stored, column.kind)
    const isRemnant = or([isUntransformed, isMisread || FALSE])
    if (!isCopied && !values.some(hasMask))
      return isRemnant === FALSE ? [] : [{ holds: notTrue(isRemnant), strategies: [], failure }]
    // Of an upsert's rows, those with a mask may all turn out to be updates.
    const isEachTested =
      write.upserts.length > 0 &&
      !values.every(hasMask) &&
      values.every(({ kind }) => kind !== 'edited')
    const holds =
      texts && isEachTested && !isCopied
        ? notTrue(or([texts.test(stored, rewrite.dialect), isRemnant]))
        : FALSE
    return [{ holds, strategies: [], failure }]
  })
}

/** Whether a text mask comes to a table, even if the user may read and write all of it here. */
export function bringsMask(rewrite: Rewrite, written: WrittenTable): boolean {
  const { rules } = written
  if (!rewrite.inputs.policy.hasMasks) return false
  const isSent = (assignment: Assignment): boolean => {
    const [column] = assignedColumns(rewrite, written, [assignment])
    if (!column || !TextMasks.of(rules, column)) return false
    return isTextMask(sentValuesOf(rewrite, rules, column)(assignment.value))
  }
  return (
    maskRequirements(rewrite, written).length > 0 || assignmentsTo(rewrite, written).some(isSent)
  )
}
