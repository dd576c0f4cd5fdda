import type { Column, Relation } from '../../catalog/schema'
import { cached, cachedPairs, groupBy } from '../../collections'
import type { Inquiry } from '../inquiry'
import { NO, YES, type Variable } from '../logic/formula'
import {
  NULL,
  numberScale,
  rankedScale,
  type Literal,
  type Scale,
  type Values,
} from '../logic/scale'
import type { Operand, Test } from './expression'
import { familyOf, numbers, type Family } from './families'
import { rankLiterals } from './ranking'

/** A column or a parameter, as one family compares it. */
export interface Term {
  readonly variable: Variable
  readonly family: Family
  readonly scale: Scale | undefined
}

/** The variables of one table's conditions. */
export interface Variables {
  readonly column: (column: Column) => Term
  /** The database converts a parameter to what it is compared with, so it is a variable for each family. */
  readonly parameter: (name: string, other: Term) => Term
  /** A parameter that is compared with a number. */
  readonly number: (name: string) => Term
  readonly membership: (list: string, item: Variable) => Variable
}

/** The one place of a family that has no scale. */
const NOT_NULL: Values = rankedScale(new Map()).all
const PLAIN_NUMBERS = numbers('parameter')

export async function variablesOf(
  inquiry: Inquiry,
  relation: Relation,
  tests: readonly Test[],
): Promise<Variables> {
  const { dialect } = inquiry.catalog
  const familyOfColumn = cached((column: Column) => familyOf(column, dialect))
  const uses = tests.flatMap(usesIn)
  const numberLine = numberScale(
    uses.map(({ literal }) => literal).filter((one) => typeof one === 'number'),
  )

  const scales = new Map<string, Scale | undefined>()
  const ranked = uses.flatMap(({ column, literal }) =>
    column ? [{ column, literal, family: familyOfColumn(column) }] : [],
  )
  for (const [key, group] of groupBy(ranked, ({ family }) => family.key)) {
    const [{ column, family }] = group
    if (family.sort === 'number' || family.sort === 'unordered') continue
    const literals = group.flatMap(({ literal }) =>
      typeof literal === 'string' && family.accepts(literal) ? [literal] : [],
    )
    scales.set(key, await rankLiterals(inquiry, relation, column, family, [...new Set(literals)]))
  }

  const column = cached((column: Column): Term => {
    const family = familyOfColumn(column)
    const scale = family.sort === 'number' ? numberLine : scales.get(family.key)
    let values =
      family.decimals === undefined
        ? (scale?.all ?? NOT_NULL)
        : numberLine.withDecimals(family.decimals)
    if (family.key === 'boolean')
      values = (numberLine.placeOf(0) ?? 0n) | (numberLine.placeOf(1) ?? 0n)
    const domain = column.nullable ? values | NULL : values
    return {
      family,
      scale,
      variable: { kind: 'column', name: column.name, domain, scale, present: family.present },
    }
  })

  const parameters = new Map<string, Term & { readonly comparedWith: Set<Family> }>()
  const parameter = (name: string, { family, scale }: Omit<Term, 'variable'>): Term => {
    const key = JSON.stringify([name, family.key])
    let term = parameters.get(key)
    if (!term) {
      const comparedWith = new Set<Family>()
      const fits = (value: Literal): boolean =>
        [...comparedWith].every((one) => one.present(value) !== undefined)
      const present: Family['present'] = (value) =>
        fits(value) ? family.present(value) : undefined
      const variable: Variable = {
        kind: 'parameter',
        name,
        domain: scale?.all ?? NOT_NULL,
        scale,
        present,
      }
      parameters.set(key, (term = { family, scale, variable, comparedWith }))
    }
    term.comparedWith.add(family)
    return term
  }

  return {
    column,
    parameter,
    number: (name) => parameter(name, { family: PLAIN_NUMBERS, scale: numberLine }),
    membership: cachedPairs((name: string, item: Variable): Variable => ({
      kind: 'membership',
      name,
      item,
      domain: YES | NO,
    })),
  }
}

function usesIn(test: Test): { column?: Column; literal?: Literal }[] {
  if (test.type === 'opaque') return []
  const operands: Operand[] = 'right' in test ? [test.left, test.right] : [test.left]
  const literal = operands.find((operand) => operand.type === 'literal')?.value
  const columns = operands.flatMap((operand) => (operand.type === 'column' ? [operand.column] : []))
  return columns.length > 0 ? columns.map((column) => ({ column, literal })) : [{ literal }]
}
