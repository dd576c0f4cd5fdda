import { unsupportedSql } from '../../errors'
import { and, FALSE, join, or, sql, TRUE, type Sql } from '../../sql/fragment'
import type { Assignment } from '../../sql/outline'
import { END, isConstant } from '../../sql/token'
import type { Column } from '../../strategies/schema'
import { columnNamed, onlyColumnIn, sameName, textOf, type Rewrite } from '../rewrite'
import { canChangeRights } from './demands'
import { isNull, isNullInSql, isTrueValue, TextMasks } from './text-masks'
import { assignedColumns, assigns, type Target } from './targets'

/**
 * A form shows a mask and sends it back. `client = ?` becomes
 * `client = CASE WHEN <it is the mask> THEN client ELSE ? END`.
 */
export function keepMaskedValues(
  rewrite: Rewrite,
  target: Target,
  assignments: readonly Assignment[],
): void {
  const { rules, table } = target
  for (const assignment of assignments) {
    if (!assigns(rewrite, assignment, table)) continue
    const columns = assignedColumns(rewrite, target, [assignment]).flatMap((column) => column ?? [])
    const [column] = columns
    if (!assignment.partial && column) keepValue(rewrite, target, assignment, column)
    const masked = assignment.partial && columns.find((each) => rules.maskedColumns.includes(each))
    // A denied cell has the clearer error.
    if (!masked || rules.cellRequirements('update', masked).some(({ holds }) => holds === FALSE))
      continue
    throw unsupportedSql(
      `this assignment to the masked column "${masked.name}"`,
      'Set the whole column by itself.',
    )
  }
  if (rewrite.dialect.name === 'mysql') readMasksFirst(rewrite, target, assignments)
}

function keepValue(rewrite: Rewrite, target: Target, { value }: Assignment, column: Column): void {
  const { splice, outline, dialect } = rewrite
  const { rules, row } = target
  const cases = rules.maskCases(column, row)
  const texts = TextMasks.of(rules, column)
  if (cases.length === 0 && !texts) return
  const stored = rules.stored(column.name, row)
  const use = onlyColumnIn(rewrite, value)
  const isOwn = use?.qualifiers
    .slice(-1)
    .every((qualifier) => sameName(rewrite, qualifier, row.alias))
  if (isOwn && columnNamed(rewrite, rules.relation, use?.name ?? '') === column)
    return splice.replace(value, stored)

  const isOneToken = value.to === value.from + 1 && !splice.changes(value)
  const token = isOneToken ? (outline.tokens[value.from] ?? END) : END
  if (token.key === 'DEFAULT') return
  let given = splice.copy(value)
  let compared = given
  let isText = FALSE
  let isTrue = /^(1|true)$/i.test(textOf(outline, value)) ? TRUE : FALSE
  let isNullValue = isNullInSql(given, column, dialect)
  if (token.kind === 'parameter') {
    const argument = token.link
    const flag = (derive: (value: unknown) => number): Sql => sql`(${[{ argument, derive }]} = 1)`
    isNullValue = flag(isNull)
    isTrue = flag(isTrueValue)
    // PostgreSQL gives each placeholder one type, and can't bind a text mask as a number.
    compared = [{ argument, derive: texts?.unlessMask ?? TextMasks.same }]
    if (texts) [isText, given] = [flag(texts.flag), compared]
  } else if (isConstant(token) || token.key === 'NULL') {
    isNullValue = token.key === 'NULL' ? TRUE : FALSE
    isText = texts?.isLiteral(textOf(outline, value), dialect) ? TRUE : FALSE
  } else {
    // An upsert passes the form's value on as `excluded.flag`, or `VALUES(flag)`.
    if (rules.readsAsText(column)) isTrue = sql`((${given}) IS TRUE)`
    if (texts && (column.mapsTo === 'json' || rules.readsAsText(column)))
      isText = texts.test(given, dialect)
    // PostgreSQL turns anything into text in an assignment, but not in a CASE.
    if (dialect.name === 'postgres' && column.kind === 'text')
      compared = given = dialect.asText(given)
  }
  // TypeORM reads a text mask as true in a boolean, and as an invalid date, which it sends as NULL.
  const isMisread =
    column.kind === 'text' ? FALSE : or([isNullValue, column.mapsTo === 'boolean' ? isTrue : FALSE])

  const isMask = or([
    isText,
    ...cases.map(({ when, mask }) => {
      if (mask === 'null') return and([when, isNullValue])
      return typeof mask === 'object' && 'sql' in mask
        ? and([when, dialect.same(mask.sql, sql`(${compared})`)])
        : and([when, isMisread])
    }),
  ])
  if (isMask === TRUE) splice.replace(value, stored)
  else if (isMask !== FALSE)
    splice.replace(value, sql`CASE WHEN ${isMask} THEN ${stored} ELSE ${given} END`)
}

/** In MySQL an assignment sees those before it: `owner = me, note = client` would lift a mask. */
function readMasksFirst(
  rewrite: Rewrite,
  target: Target,
  assignments: readonly Assignment[],
): void {
  const { splice, outline } = rewrite
  const { rules } = target
  const movesMasks = (assignment: Assignment): boolean =>
    canChangeRights(rules, 'read', assignedColumns(rewrite, target, [assignment]))
  const dependsOnRow = rules.maskedColumns.some((column) =>
    rules
      .maskCases(column)
      .some(({ when, mask }) => when !== TRUE || (typeof mask === 'object' && 'sql' in mask)),
  )
  const readsMasks = ({ value }: Assignment): boolean => splice.changes(value)
  const isSafe = (list: readonly Assignment[]): boolean => {
    const first = list.findIndex(movesMasks)
    return first < 0 || !list.slice(first + 1).some(readsMasks)
  }
  if (
    !dependsOnRow ||
    (isSafe(assignments) && target.write.scope.tables.length === 1) ||
    !assignments.some(movesMasks) ||
    !assignments.some(readsMasks)
  )
    return

  const rank = (assignment: Assignment): number =>
    movesMasks(assignment) ? (readsMasks(assignment) ? 1 : 2) : 0
  const sorted = assignments.toSorted((a, b) => rank(a) - rank(b))
  const [first, last] = [assignments[0], assignments.at(-1)]
  // The order is free where no value reads a column that is set.
  const set = new Set(assignedColumns(rewrite, target, assignments))
  const readsSetColumn = outline.columns.some(({ name = '', span, clause }) => {
    const isInside = span.from > (first?.left.from ?? 0) && span.from < (last?.value.to ?? 0)
    const column =
      isInside && clause !== 'group' ? columnNamed(rewrite, rules.relation, name) : undefined
    return column !== undefined && set.has(column)
  })
  if (
    !first ||
    !last ||
    readsSetColumn ||
    !isSafe(sorted) ||
    target.write.scope.tables.length > 1
  ) {
    throw unsupportedSql(
      `an update of "${rules.relation.name}" that reads a masked column and sets one that decides on masks`,
      'Use two statements.',
    )
  }
  const pieces = sorted.map(({ left, value }) => splice.copy({ from: left.from, to: value.to }))
  splice.replace({ from: first.left.from, to: last.value.to }, join(pieces, ', '))
}
