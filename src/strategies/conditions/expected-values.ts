// What each parameter of a condition must be, given the schema: one value or a list, of which type.
import type { ColumnUse, Outline, QueryScope } from '../../sql/outline'
import { contains, words } from '../../sql/token'
import type { Catalog } from '../../catalog/catalog'
import type { Condition } from './condition'
import { ARITHMETIC, isOperatorAt, type ParameterUse } from './parameter-use'
import type { Column, Relation } from '../../catalog/schema'
import { anyNumber, valueTypeOf, type Typed, type ValueType } from './value-types'

export interface ExpectedValue {
  readonly takes: 'value' | 'array' | 'either'
  /** Of the value, or of each item. */
  readonly type?: ValueType
  /** A number beyond the range of `type` still has a right answer, as in `level < :user.limit`. */
  readonly takesAnyNumber?: boolean
  /** The name that it is compared with, and that name's column. */
  readonly compared?: ColumnUse
  readonly column?: Column
  /** It is compared with a number, or a text, that is written out. */
  readonly meetsNumeral?: boolean
  readonly meetsText?: boolean
}

const COMPARISONS = words('= == <> != < > <= >= <=> && @> <@')

export function expectedValueOf(
  use: ParameterUse,
  { outline }: Condition,
  relation: Relation,
  catalog: Catalog,
): ExpectedValue {
  const { dialect } = catalog
  const { test } = use
  const comparedAt = pastNumerals(use, outline)
  const compared = outline.columns.find(({ span }) => contains(span, comparedAt))
  const column = compared && columnOf(compared, relation, catalog)
  const computes = (index: number): boolean =>
    isOperatorAt(outline, index) && !COMPARISONS.has(outline.tokens[index]?.key ?? '')
  const { from, to } = compared?.span ?? { from: comparedAt, to: comparedAt + 1 }
  const farSide = comparedAt < use.at ? from - 1 : to
  const isOperand = test === 'concatenation' || test === 'arithmetic'
  // In `now() - created < :user.age`, the column's type is not the operand's.
  const isWhole =
    outline.tokens[to]?.key !== '[' &&
    (isOperand || (!computes(farSide) && comparedAt === use.comparedAt))
  const literal = isWhole ? outline.tokens[comparedAt]?.kind : undefined
  const meetsNumeral = literal === 'number'

  let typed: Typed | undefined = isWhole || column?.kind === 'number' ? column : undefined
  if (use.type !== undefined) typed = { type: use.type }
  else if (meetsNumeral) typed = { type: 'integer' }
  const isArrayType = (typed?.baseType ?? typed?.type)?.endsWith('[]') === true
  let type = typed && valueTypeOf(typed, dialect)
  // `flags << :x` and `id || :x` are no comparisons.
  const mayCompute = test === 'concatenation' || (test === 'containment' && type?.numbers)
  if (mayCompute && !isArrayType) return { takes: 'value' }
  if (test === 'arithmetic' && (!type?.numbers || isArrayType || use.name === 'now'))
    return { takes: 'value' }
  if (use.name === 'now' && use.type !== undefined) type = undefined

  let takes: ExpectedValue['takes'] = 'value'
  if (use.list) takes = 'either'
  else if (!dialect.typing.hasArrays) takes = 'value'
  else if (use.isArray || (isArrayType && test !== 'item'))
    takes = test === 'concatenation' ? 'either' : 'array'
  // The types of a stored function's arguments, and of a computed operand, are not known.
  else if (test === 'containment' ? !typed : catalog.routine(use.argumentOf ?? '')) takes = 'either'

  const takesAnyNumber =
    type?.numbers === 'whole' &&
    (test === 'order' || isOperand || meetsNumeral || !isWhole) &&
    !use.type
  return {
    takes,
    type,
    takesAnyNumber,
    compared,
    column,
    meetsNumeral,
    meetsText: literal === 'string',
  }
}

/** In `level + 1 > :x`, the column tells more than the 1. */
function pastNumerals({ at, comparedAt = -1, test }: ParameterUse, { tokens }: Outline): number {
  const step = comparedAt < at ? -1 : 1
  let index = comparedAt
  while (
    test !== 'arithmetic' &&
    tokens[index]?.kind === 'number' &&
    ARITHMETIC.has(tokens[index + step]?.key ?? '')
  )
    index += 2 * step
  return index
}

/** The types that a parameter's value is tried against for this place. */
export function typesOf({ type, takesAnyNumber }: ExpectedValue, catalog: Catalog): ValueType[] {
  if (!type) return []
  return takesAnyNumber ? [type, anyNumber(catalog.dialect)] : [type]
}

/** The column that a name means, in the right's table or in a subquery's. */
function columnOf(use: ColumnUse, relation: Relation, catalog: Catalog): Column | undefined {
  if (use.name === undefined) return undefined
  const qualifier = use.qualifiers.at(-1)
  for (let scope: QueryScope | undefined = use.scope; scope; scope = scope.parent) {
    for (const { schema, name, alias, cte } of scope.tables) {
      if (qualifier !== undefined && qualifier !== alias) continue
      const source = cte ? undefined : catalog.find(schema, name)
      if (!source) return undefined
      const column = catalog.column(source, use.name)
      if (column) return column
    }
    if (scope.otherSources.length > 0) return undefined
  }
  return catalog.column(relation, use.name)
}
