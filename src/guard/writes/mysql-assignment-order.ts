// In MySQL an assignment sees those before it, so one could lift a mask for the next. An assignment
// whose masks depend on a column moves ahead of any other that may change it. Where the application's
// own values read a column that is set, their order stays. If no order does both, it is refused.
//
//   before: SET owner = 1, note = <client's cell>
//   after:  SET note = <client's cell>, owner = 1

import type { Column } from '../../catalog/schema'
import { unsupportedSql } from '../../errors'
import { FALSE, join, TRUE } from '../../sql/fragment'
import { isName, nameOf, tokenize } from '../../sql/lexer'
import type { Assignment } from '../../sql/outline'
import { END } from '../../sql/token'
import { columnAt, columnNamed, sameName, type Rewrite } from '../rewrite'
import { assignedCells } from './assigned-cells'
import type { Target } from './targets'

interface Step {
  readonly assignment: Assignment
  /** The column that it may change. A kept `c = c` changes none. */
  readonly changes: Column | undefined
  /** What the application's own value reads. */
  readonly reads: readonly Column[]
  /** What its masks depend on, which it must see as they were. */
  readonly needsOld: readonly Column[]
  /** It uses a session variable, which another may set. */
  readonly hasVariable: boolean
}

export function readMasksFirst(
  rewrite: Rewrite,
  target: Target,
  assignments: readonly Assignment[],
): void {
  const { splice, dialect } = rewrite
  const [first, last] = [assignments[0], assignments.at(-1)]
  if (dialect.name !== 'mysql' || !first || !last || target.rules.maskedColumns.length === 0) return
  const steps = assignments.map((assignment) => stepOf(rewrite, target, assignment))
  const entangled = steps.filter((one) =>
    steps.some((other) => liftsMask(one, other) || liftsMask(other, one)),
  )
  if (entangled.length === 0) return
  // The assignments of a join come in no fixed order.
  if (target.write.scope.tables.length > 1) throw noOrder(target, entangled)
  const sorted = inOrder(target, steps)
  if (sorted.every((step, index) => step === steps[index])) return
  const pieces = sorted.map(({ assignment: { left, value } }) =>
    splice.copy({ from: left.from, to: value.to }),
  )
  splice.replace({ from: first.left.from, to: last.value.to }, join(pieces, ', '))
}

function stepOf(rewrite: Rewrite, target: Target, assignment: Assignment): Step {
  const cell = assignedCells(rewrite, target).find((each) => each.assignment === assignment)
  if (cell?.keeps === TRUE)
    return { assignment, changes: undefined, reads: [], needsOld: [], hasVariable: false }
  const { from, to } = assignment.value
  const reads: Column[] = []
  for (let at = from; at < to; at++) {
    const use = columnAt(rewrite.outline, at)
    const qualifier = use?.qualifiers.at(-1) ?? target.table.alias
    const column = use?.name && columnNamed(rewrite, target.rules.relation, use.name)
    if (column && sameName(rewrite, qualifier, target.table.alias)) reads.push(column)
  }
  // A column's own new value is the user's, so reading that lifts no mask.
  const needsOld = reads.flatMap((column) =>
    behindMasks(rewrite, target, column).filter((each) => each !== column),
  )
  if (cell?.column && cell.keeps !== FALSE)
    needsOld.push(...behindMasks(rewrite, target, cell.column))
  const hasVariable = rewrite.outline.tokens.slice(from, to).some(({ kind }) => kind === 'variable')
  return { assignment, changes: cell?.column, reads, needsOld, hasVariable }
}

/** The columns that the conditions and the SQL of a column's masks may read. */
function behindMasks(rewrite: Rewrite, { rules, row }: Target, column: Column): Column[] {
  const { dialect } = rewrite
  const text = rules
    .maskCases(column, row)
    .flatMap(({ when, mask }) => [
      ...when,
      ...(typeof mask === 'object' && 'sql' in mask ? mask.sql : []),
    ])
    .map((part) => (typeof part === 'string' ? part : ' 0 '))
    .join('')
  const tokens = tokenize(text, dialect)
  return tokens.flatMap((token, at) => {
    const qualifier = tokens[at - 1]?.key === '.' ? (tokens[at - 2] ?? END) : undefined
    if (qualifier && !sameName(rewrite, nameOf(qualifier, text, dialect), row.alias)) return []
    if (qualifier && token.key === '*') return rules.relation.columns
    if (!qualifier && !isName(token, dialect)) return []
    return columnNamed(rewrite, rules.relation, nameOf(token, text, dialect)) ?? []
  })
}

/** A generated column may follow from any other. */
function mayChange({ changes }: Step, columns: readonly Column[]): boolean {
  return changes !== undefined && columns.some((each) => each === changes || each.computed)
}

function liftsMask(setter: Step, reader: Step): boolean {
  return setter !== reader && mayChange(setter, reader.needsOld)
}

function inOrder(target: Target, steps: readonly Step[]): Step[] {
  const areTied = (one: Step, other: Step): boolean =>
    mayChange(one, other.reads) ||
    mayChange(other, one.reads) ||
    (one.changes !== undefined && one.changes === other.changes) ||
    (one.hasVariable && other.hasVariable)
  const ahead = new Map(
    steps.map((step, index) => [
      step,
      steps.filter((other, at) => liftsMask(step, other) || (at < index && areTied(step, other))),
    ]),
  )
  const placed = new Set<Step>()
  while (placed.size < steps.length) {
    const left = steps.filter((step) => !placed.has(step))
    const next = left.find((step) => ahead.get(step)?.every((other) => placed.has(other)))
    const isAwaited = (step: Step): boolean => left.some((each) => ahead.get(each)?.includes(step))
    if (!next) throw noOrder(target, left.filter(isAwaited))
    placed.add(next)
  }
  return [...placed]
}

function noOrder({ rules }: Target, steps: readonly Step[]): Error {
  const names = steps.flatMap(({ assignment }) => assignment.columns.map(({ name }) => `"${name}"`))
  return unsupportedSql(
    `an update of "${rules.relation.name}" that sets ${names.join(', ')}, where in any order one could change another's mask`,
    'Use two statements, or save().',
  )
}
