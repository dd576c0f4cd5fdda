// Finds the strategies of a function that may apply to a user, without a look at the others. It may
// give too many, since each is tested afterwards, but must never leave one out: that could be a deny.
import { getOrAdd } from '../collections'
import { EVERYONE } from '../rbac/access'
import type { UserId } from '../rbac/types'
import type { CompiledPolicy, FunctionStrategies } from './compiled-policy'

/** Up to this many, testing them all takes less time than looking them up. */
const FEW_STRATEGIES = 12

const indexes = new WeakMap<FunctionStrategies, StrategyIndex>()
const setsOfUsers = new WeakMap<CompiledPolicy, ReadonlyMap<string, readonly string[]>>()

/** Each list holds positions among the function's strategies. */
export class StrategyIndex {
  private readonly always: number[] = []
  /** For those who hold the role or a senior one. */
  private readonly byRole = new Map<string, number[]>()
  /** For those who hold the role itself. */
  private readonly byHeldRole = new Map<string, number[]>()
  /** Of the sets that list their users, or find them by SQL. */
  private readonly bySet = new Map<string, number[]>()

  static of(policy: CompiledPolicy, tied: FunctionStrategies): StrategyIndex {
    return getOrAdd(indexes, tied, () => new StrategyIndex(policy, tied))
  }

  private constructor(
    private readonly policy: CompiledPolicy,
    private readonly tied: FunctionStrategies,
  ) {
    const listsFor = (name: string): number[][] => {
      const set = policy.userSets.get(name)
      if (tied.strategies.length <= FEW_STRATEGIES || !set || policy.unknownSets.has(name))
        return [this.always]
      if ('users' in set || 'sql' in set) return [getOrAdd(this.bySet, name, () => [])]
      if (!('role' in set) || set.role === EVERYONE) return [this.always]
      if (set.reach !== 'juniors') return [getOrAdd(this.byRole, set.role, () => [])]
      return policy.access
        .withInherited([set.role])
        .map((role) => getOrAdd(this.byHeldRole, role, () => []))
    }
    tied.strategies.forEach(({ userSet }, position) => {
      for (const list of listsFor(userSet)) list.push(position)
    })
  }

  /** In ascending order. `sqlSets` are the SQL user sets that the user is in. */
  candidates(id: UserId, roles: ReadonlySet<string>, sqlSets: ReadonlySet<string>): number[] {
    const { policy, always } = this
    if (always.length === this.tied.strategies.length) return always
    const found = new Set(always)
    const add = (lists: ReadonlyMap<string, number[]>, keys: Iterable<string>): void => {
      for (const key of keys) for (const position of lists.get(key) ?? []) found.add(position)
    }
    if (this.byRole.size > 0) add(this.byRole, policy.access.withInherited(roles))
    add(this.byHeldRole, roles)
    add(this.bySet, sqlSets)
    if (this.bySet.size > 0) add(this.bySet, listedSetsOf(policy).get(String(id)) ?? [])
    return [...found].sort((a, b) => a - b)
  }
}

/** The names of the `{ users }` sets, by each of their users. */
function listedSetsOf(policy: CompiledPolicy): ReadonlyMap<string, readonly string[]> {
  return getOrAdd(setsOfUsers, policy, () => {
    const sets = new Map<string, string[]>()
    for (const [name, set] of policy.userSets)
      for (const id of 'users' in set ? set.users : [])
        getOrAdd(sets, String(id), () => []).push(name)
    return sets
  })
}
