import type { Column } from '../../catalog/schema'

export type Operand =
  | { readonly type: 'column'; readonly column: Column }
  | { readonly type: 'literal'; readonly value: string | number }
  /** Such as `user.id` or `now`. */
  | { readonly type: 'parameter'; readonly name: string }
  | { readonly type: 'null' }
  /** A call, a subquery, arithmetic, or anything else. */
  | { readonly type: 'unknown' }

/** `text` is equal for two tests that are written alike. */
export type Test = { readonly text: string } & (
  | {
      readonly type: 'compare'
      readonly left: Operand
      readonly right: Operand
      readonly orders: number
    }
  /** `left IN (right)`, where `right` is a list parameter or a subquery. */
  | { readonly type: 'in'; readonly left: Operand; readonly right: Operand }
  | { readonly type: 'isNull'; readonly left: Operand }
  | { readonly type: 'opaque' }
)

/** A right's condition on rows, as far as it is understood. */
export type Expression =
  | Test
  | { readonly type: 'and' | 'or'; readonly parts: readonly Expression[] }
  | { readonly type: 'not' | 'isTrue'; readonly parts: readonly [Expression] }

export const not = (part: Expression): Expression => ({ type: 'not', parts: [part] })

export function testsIn(expression: Expression): Test[] {
  return 'parts' in expression ? expression.parts.flatMap(testsIn) : [expression]
}
