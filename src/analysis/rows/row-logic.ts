import type { Relation } from '../../catalog/schema'
import { cached, cachedPairs } from '../../collections'
import type { Example } from '../findings'
import type { Inquiry } from '../inquiry'
import { negate, type Formula } from '../logic/formula'
import { findExample, isImpossible } from '../logic/search'
import { testsIn } from './expression'
import { readExpression } from './read-condition'
import { translator } from './translate'
import { variablesOf } from './variables'

/** A right's `rows`. */
type Rows = string | undefined

/** What can be proven of one table's conditions. Each `false` only means "not proven". */
export interface RowLogic {
  isEmpty(rows: Rows): boolean
  areDisjoint(one: Rows, other: Rows): boolean
  covers(outer: Rows, inner: Rows): boolean
  coverTogether(outers: readonly Rows[], inner: Rows): boolean
  /** A row that is in both. */
  example(one: Rows, other: Rows): Example | undefined
}

/** Asks the database how texts and dates compare, but reads no row. */
export async function reasonOnRows(
  inquiry: Inquiry,
  relation: Relation,
  conditions: readonly Rows[],
): Promise<RowLogic> {
  const { dialect } = inquiry.catalog
  const texts = [...new Set(conditions)].filter((text) => text !== undefined)
  const expressions = new Map(texts.map((text) => [text, readExpression(text, relation, dialect)]))
  const variables = await variablesOf(inquiry, relation, [...expressions.values()].flatMap(testsIn))
  const translate = translator(variables, dialect)
  const formulas = new Map<Rows, Formula>(
    [...expressions].map(([text, expression]) => [text, translate(expression).isTrue]),
  )
  const inside = (rows: Rows): Formula => formulas.get(rows) ?? true
  const outside = cached((rows: Rows) => negate(inside(rows)))

  return {
    isEmpty: cached((rows: Rows) => isImpossible(inside(rows))),
    areDisjoint: cachedPairs((one: Rows, other: Rows) => isImpossible(inside(one), inside(other))),
    covers: cachedPairs(
      (outer: Rows, inner: Rows) => outer === inner || isImpossible(inside(inner), outside(outer)),
    ),
    coverTogether: (outers, inner) => isImpossible(inside(inner), ...outers.map(outside)),
    example: cachedPairs((one: Rows, other: Rows) => findExample(inside(one), inside(other))),
  }
}
