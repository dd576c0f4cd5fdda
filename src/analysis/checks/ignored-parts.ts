import type { Policy, Strategy } from '../../policy/policy'
import type { Finding } from '../findings'
import { strategyPath } from '../paths'
import { quoted } from '../wording'
import { finding } from './review'

/** Parts of a right that look as if they hid something, but have no effect in their strategy. */
export function* ignoredParts(policy: Policy): Iterable<Finding> {
  const strategies = Object.entries(policy.strategies ?? {})
  const denied = new Set(
    strategies.flatMap(([, { effect, right }]) => (effect === 'deny' ? right : [])),
  )
  const rightsOf = (test: (strategy: Strategy) => boolean): Set<string> =>
    new Set(strategies.flatMap(([, strategy]) => (test(strategy) ? strategy.right : [])))
  const creates = ({ actions }: Strategy): boolean => actions?.includes('create') ?? true
  const filling = rightsOf((each) => each.effect === 'allow' && creates(each))
  const writing = rightsOf((each) => creates(each) || each.actions?.includes('update') === true)
  for (const [name, { effect, right: rightName }] of strategies) {
    const right = policy.rights?.[rightName]
    const warning = (part: string, message: string, advice: string): Finding =>
      finding([part, name], {
        kind: 'unused',
        severity: 'warning',
        message,
        advice,
        strategies: [name],
        paths: [strategyPath(policy, name)],
        table: right?.table,
      })
    if (right?.fill && !filling.has(rightName)) {
      yield warning(
        'fill',
        `Only an allow of "create" fills columns, so the "fill" of the right ${quoted(rightName)} does nothing.`,
        'Allow creating with this right, or remove its "fill".',
      )
    }
    if (right?.after !== undefined && !writing.has(rightName)) {
      yield warning(
        'after',
        `No strategy creates or updates with the right ${quoted(rightName)}, so its "after" tests nothing.`,
        'Add one of these actions, or remove its "after".',
      )
    }
    if (effect === 'restrict' && right?.columns) {
      yield warning(
        'columns',
        `The restrict ${quoted(name)} narrows rows only, so the columns of its right ${quoted(rightName)} hide nothing.`,
        'Deny the columns to be hidden, or list the others in an allow.',
      )
    } else if (right?.mask !== undefined && !denied.has(rightName)) {
      yield warning(
        'mask',
        `Only a deny uses a mask, so the ${effect} ${quoted(name)} doesn't apply that of its right ${quoted(rightName)}.`,
        'Deny this right, or remove its mask.',
      )
    }
  }
}
