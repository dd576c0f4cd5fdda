import type { UserId } from '../../rbac/types'
import { ACTIONS } from '../../policy/policy'
import { getOrAdd } from '../../collections'
import { GUEST, mayCall } from '../../strategies/grant'
import type { Inquiry } from '../inquiry'
import type { Person } from '../instances/population'
import { closedActions, strategiesOn, type GovernedTable, type TableStrategy } from '../tables'
import type { Decision } from '../trace-types'
import { decide, type Match, type Standing, type Verdict } from './decide'
import type { OuterLimits } from './outer-limits'
import type { TraceQuery } from './query'

/** For each strategy, how it stands for a person. Nothing where it doesn't apply to them. */
export type Matches = ReadonlyMap<TableStrategy, (person: Person) => Standing | undefined>

const MOST_USERS = 1000
const NOT_CALLABLE: Verdict = {
  verdict: 'no',
  deniedColumns: [],
  strategies: [],
  reason: 'No role of the user is granted the function.',
}

/** People who stand alike are decided once, and so are functions with the same strategies. */
export async function decisionsOf(
  inquiry: Inquiry,
  table: GovernedTable,
  query: TraceQuery,
  people: readonly Person[],
  matches: Matches,
  limitsOf?: (person: Person, functionName: string) => Promise<OuterLimits>,
): Promise<Decision[]> {
  const { compiled } = inquiry
  const { policy } = compiled
  const functions =
    query.function === undefined ? Object.keys(policy.functions ?? {}) : [query.function]
  const actions = query.action ? [query.action] : ACTIONS

  const decisionsFor = (
    person: Person,
    limits: ReadonlyMap<string, OuterLimits>,
  ): Omit<Decision, 'users' | 'userCount'>[] => {
    const decideOn = (name: string) => {
      const strategies = strategiesOn(table, name)
      const applied = new Map<TableStrategy, Match>()
      const created = new Map<TableStrategy, Match>()
      for (const strategy of strategies) {
        const standing = matches.get(strategy)?.(person)
        if (!standing) continue
        applied.set(strategy, standing.reached)
        created.set(strategy, standing.written)
      }
      const userOnTable = {
        table,
        limits: limits.get(name) ?? {},
        closed: closedActions(table, strategies),
        hasRow: query.row !== undefined,
      }
      return actions.map((action) => ({
        action,
        ...decide({ ...userOnTable, applied: action === 'create' ? created : applied }, action),
      }))
    }
    const alike = new Map<string, ReturnType<typeof decideOn>>()
    const verdictsOn = (name: string) =>
      getOrAdd(alike, JSON.stringify([table.tied.has(name) && name, limits.get(name)]), () =>
        decideOn(name),
      )
    const merged = new Map<
      string,
      Omit<Decision, 'users' | 'userCount'> & { functions: string[] }
    >()
    for (const name of functions) {
      const isCallable = mayCall(compiled, person, name)
      if (!isCallable && query.function === undefined) continue
      const verdicts = isCallable
        ? verdictsOn(name)
        : actions.map((action) => ({
            action,
            ...NOT_CALLABLE,
            ...(person.user === GUEST && { reason: 'The function takes no guests.' }),
          }))
      for (const verdict of verdicts) {
        if (verdict.verdict === 'no' && !query.user) continue
        const key = `${verdict.action} ${verdict.reason} ${verdict.strategies.join()} ${verdict.deniedColumns.join()}`
        if (!merged.get(key)?.functions.push(name))
          merged.set(key, { functions: [name], ...verdict })
      }
    }
    return [...merged.values()]
  }

  const decisions = new Map<string, Decision & { users: UserId[]; userCount: number }>()
  const known = new Map<string, string[]>()
  for (const person of people) {
    const limits = new Map<string, OuterLimits>()
    if (limitsOf)
      for (const name of functions)
        if (mayCall(compiled, person, name)) limits.set(name, await limitsOf(person, name))
    const userOnTable = JSON.stringify([
      [...limits],
      [...person.roles],
      [...matches.values()].map((match) => match(person)),
    ])
    let keys = known.get(userOnTable)
    if (!keys) {
      keys = decisionsFor(person, limits).map((decision) => {
        const key = JSON.stringify(decision)
        if (!decisions.has(key)) decisions.set(key, { ...decision, users: [], userCount: 0 })
        return key
      })
      known.set(userOnTable, keys)
    }
    for (const decision of keys.flatMap((key) => decisions.get(key) ?? [])) {
      const { id } = person.user
      if (++decision.userCount <= MOST_USERS)
        decision.users.push(typeof id === 'number' ? id : String(id))
    }
    await inquiry.breathe()
  }
  return [...decisions.values()].sort(
    (one, other) => ACTIONS.indexOf(one.action) - ACTIONS.indexOf(other.action),
  )
}
