// The values that an insert gets for the columns it leaves out. A fill grants nothing: the filled
// row is checked like any other.
import type { Column } from '../catalog/schema'
import type { Sql } from '../sql/fragment'
import type { CompiledStrategy } from './compiled-policy'
import type { BoundCondition } from './conditions/bound-condition'

export interface Fill {
  /** As the policy has it, such as `:user.id`. */
  readonly text: string
  readonly sql: Sql
}

interface Fillers {
  readonly allows: readonly CompiledStrategy[]
  /** It has the last word on its column. */
  readonly tenant: readonly CompiledStrategy[]
}

export function fillsOf(
  { allows, tenant }: Fillers,
  columnNamed: (name: string) => Column | undefined,
  expressionOf: (text: string) => BoundCondition,
): Map<Column, Fill> {
  const entriesOf = (strategies: readonly CompiledStrategy[]): [Column, string][] =>
    strategies
      .flatMap(({ right }) => Object.entries(right.fill ?? {}))
      .flatMap(([name, value]) => {
        const column = columnNamed(name)
        return column ? [[column, String(value)] satisfies [Column, string]] : []
      })
  const offered = entriesOf(allows)
  // Where two allows disagree, either value could be the wrong one.
  const agreed = offered.filter(([column, text]) =>
    offered.every(([other, otherText]) => other !== column || otherText.trim() === text.trim()),
  )
  const fills = new Map<Column, Fill>()
  for (const [column, text] of [...agreed, ...entriesOf(tenant)]) {
    const expression = expressionOf(text)
    if (expression.isComplete)
      fills.set(column, { text: text.trim(), sql: expression.render({ alias: 'data_rbac_row' }) })
  }
  return fills
}
