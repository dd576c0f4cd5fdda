// Turns what was edited in one cell of the grid into rights and strategies. A strategy or a right
// that reaches beyond the cell is split or copied, so that no other cell changes with it.
import type { Action, Policy, Right, Strategy } from '../api/types'
import { ACTIONS } from '../draft/describe'
import { own, patched, same } from '../draft/records'
import { usesOf } from '../draft/references'
import { withEntry } from '../draft/sections'
import { freeName, type Audience } from './audiences'
import type { Rule } from './rules'

export interface Cell {
  readonly table: string
  readonly audience: Audience
  readonly action: Action
}

export interface RuleEdit {
  /** Absent for a new rule. */
  readonly was?: Rule
  readonly removed?: boolean
  /** The actions that the edit is for. The strategy's others stay as they were. */
  readonly actions: readonly Action[]
  readonly strategy: Strategy
  readonly right: Right
}

export interface Outcome {
  readonly policy: Policy
  /** For each edit, the strategy that holds it now. */
  readonly names: readonly (string | undefined)[]
}

function withActions(strategy: Strategy, actions: readonly Action[]): Strategy {
  const ordered = ACTIONS.filter((action) => actions.includes(action))
  return patched(strategy, { actions: ordered.length < ACTIONS.length ? ordered : undefined })
}

/** Takes the actions out of a strategy. With none left, it goes, and so does a right that only it used. */
function without(policy: Policy, { name, strategy }: Rule, actions: readonly Action[]): Policy {
  const left = (strategy.actions ?? ACTIONS).filter((action) => !actions.includes(action))
  const next = withEntry(
    policy,
    'strategies',
    name,
    left.length > 0 ? withActions(strategy, left) : undefined,
  )
  return usesOf(next, 'rights', strategy.right).length > 0
    ? next
    : withEntry(next, 'rights', strategy.right, undefined)
}

function applyEdit(policy: Policy, cell: Cell, edit: RuleEdit): [Policy, string | undefined] {
  const { was, actions, strategy, right } = edit
  if (edit.removed) return [was ? without(policy, was, actions) : policy, undefined]
  if (was && same(was.right, right) && same(was.strategy, strategy)) {
    const all = [...(strategy.actions ?? ACTIONS), ...actions]
    const isWider = actions.some((action) => !(strategy.actions ?? ACTIONS).includes(action))
    return [
      isWider ? withEntry(policy, 'strategies', was.name, withActions(strategy, all)) : policy,
      was.name,
    ]
  }

  let next = was ? without(policy, was, actions) : policy
  const { name: userSet, set } = cell.audience
  if (!own(next.userSets, userSet)) next = withEntry(next, 'userSets', userSet, set)
  const wish = [
    userSet,
    ...(strategy.effect === 'allow' ? [] : [strategy.effect]),
    cell.action,
    cell.table,
  ].join('-')
  const keepsRight = was && (!own(next.rights, strategy.right) || same(was.right, right))
  const rightName = keepsRight ? strategy.right : freeName(next.rights, wish)
  const keepsName = was && !own(next.strategies, was.name)
  const name = keepsName ? was.name : freeName(next.strategies, wish)
  // A description tells of the original, and would be false on its changed copy.
  const copy = { description: undefined }
  next = withEntry(next, 'rights', rightName, keepsRight ? right : patched(right, copy))
  const made = withActions({ ...strategy, userSet, right: rightName }, actions)
  return [withEntry(next, 'strategies', name, keepsName ? made : patched(made, copy)), name]
}

export function withCell(policy: Policy, cell: Cell, edits: readonly RuleEdit[]): Outcome {
  let next = policy
  const names = edits.map((edit) => {
    const [applied, name] = applyEdit(next, cell, edit)
    next = applied
    return name
  })
  return { policy: next, names }
}
