// The strategies on a table, each with its right, and whether they close its rows.
// This mirrors "For one function, table and action" in docs/policy.md.
import type { Action, Policy, Right, Strategy } from '../api/types'
import { own } from '../draft/records'
import { namesTable } from '../shell/app-info'

export interface Rule {
  readonly name: string
  readonly strategy: Strategy
  readonly right: Right
}

const known = new WeakMap<Policy, Map<string, Rule[]>>()

function rulesByTableName(policy: Policy): Map<string, Rule[]> {
  const found =
    known.get(policy) ??
    Map.groupBy(
      Object.entries(policy.strategies ?? {}).flatMap(([name, strategy]) => {
        const right = own(policy.rights, strategy.right)
        return right ? [{ name, strategy, right }] : []
      }),
      ({ right }) => right.table,
    )
  known.set(policy, found)
  return found
}

/** A bare name also covers its namesakes in other schemas. */
export function covers(name: string, table: string): boolean {
  return (
    namesTable(name, table) ||
    (table.includes('.') && table.toLowerCase().endsWith(`.${name.toLowerCase()}`))
  )
}

export function rulesOn(policy: Policy, table: string): Rule[] {
  const rules: Rule[] = []
  for (const [name, some] of rulesByTableName(policy)) if (covers(name, table)) rules.push(...some)
  return rules
}

const isFor = ({ actions }: Strategy, action: Action): boolean => actions?.includes(action) ?? true

/** Hiding columns does nothing to a delete. */
export const bearsOn = ({ strategy, right }: Rule, action: Action): boolean =>
  isFor(strategy, action) && !(action === 'delete' && strategy.effect === 'deny' && right.columns)

export const isListed = (names: readonly string[] | undefined, table: string): boolean =>
  names?.some((name) => covers(name, table)) ?? false

/** The table's key in `follows`. */
export const followKey = ({ follows = {} }: Policy, table: string): string | undefined =>
  own(follows, table) ? table : Object.keys(follows).find((name) => covers(name, table))

/** On how many functions the rows need an allow. */
export type Closure = 'all' | 'some' | 'none'

export function closureOf(policy: Policy, table: string, action: Action): Closure {
  const follows = followKey(policy, table) !== undefined
  if (!follows && isListed(policy.protectedTables, table)) return 'all'
  const closes = ({ strategy: { effect }, right }: Rule): boolean =>
    follows
      ? effect === 'allow' && (!right.table.endsWith('*') || right.rows !== undefined)
      : effect !== 'deny' || !right.columns
  const closed = new Set(
    rulesOn(policy, table)
      .filter(
        (rule) => closes(rule) && (isFor(rule.strategy, action) || isFor(rule.strategy, 'read')),
      )
      .flatMap(({ strategy }) => strategy.functions),
  )
  if (closed.size === 0) return 'none'
  return closed.has('*') || Object.keys(policy.functions ?? {}).every((name) => closed.has(name))
    ? 'all'
    : 'some'
}
