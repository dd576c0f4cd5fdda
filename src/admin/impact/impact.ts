// Compares what each user gets under the live policy and under a draft. It only reads, stops at a
// time limit, and reports what it left out, so that silence never passes for "nobody is affected".
import { setImmediate } from 'node:timers/promises'
import { ExplainedGrant, type ExplainSource } from '../../analysis/explained-grant'
import type { Catalog } from '../../catalog/catalog'
import type { Relation } from '../../catalog/schema'
import { getOrAdd } from '../../collections'
import type { Session } from '../../database'
import { TrialError } from '../../engine/trial'
import { DataRbacError } from '../../errors'
import { ACTIONS } from '../../policy/policy'
import type { User } from '../../rbac/types'
import type { CompiledPolicy } from '../../strategies/compiled-policy'
import { GUEST, heldRoles, mayCall } from '../../strategies/grant'
import { SqlUserSets } from '../../strategies/user-sets'
import type { Directory } from '../directory'
import type { AffectedUser, Impact, TableImpact } from '../impact-types'
import { accessOf } from './access'
import { usersInOrder } from './sample'
import { conditionalChanges, suspectTables } from './suspects'
import { TableTally } from './table-tally'

const MOST_USERS = 500
const TURN_MS = 20

interface Comparison {
  readonly live: CompiledPolicy
  readonly draft: CompiledPolicy
  readonly catalog: Catalog
  readonly database: Session
  readonly directory: Directory
  readonly now: Date
  readonly ip: string | undefined
  /** No further step starts after this time. */
  readonly budgetMs: number
}

export async function impactOf(comparison: Comparison): Promise<Impact> {
  return new ImpactSearch(comparison).run()
}

class ImpactSearch {
  private readonly start = performance.now()
  private turnStart = this.start
  private timedOut = false
  private readonly sources: readonly [ExplainSource, ExplainSource]
  private readonly suspects = new Map<string, ReadonlySet<Relation>>()
  private readonly tallies = new Map<Relation, TableTally>()
  private readonly failures = new Map<Relation, string>()
  private readonly conditional = new Set<string>()
  private readonly calls = new Map<string, { gainedBy: AffectedUser[]; lostBy: AffectedUser[] }>()

  constructor(private readonly given: Comparison) {
    const { catalog, database } = given
    const sourceOf = (policy: CompiledPolicy): ExplainSource => {
      const sets = new SqlUserSets(policy, (statement) => database.query(statement), Infinity)
      return { policy, catalog, database, sets }
    }
    this.sources = [sourceOf(given.live), sourceOf(given.draft)]
  }

  async run(): Promise<Impact> {
    const { live, draft, catalog, database, directory } = this.given
    const { users, known } = await usersInOrder(directory, database, [live, draft], () =>
      this.goOn(),
    )
    const names = Object.keys({ ...live.policy.functions, ...draft.policy.functions })
    const alike = new Map<string, string[]>()
    for (const name of names) {
      const tied = [live, draft].map((each) =>
        each.forFunction(name).strategies.map(({ name }) => name),
      )
      getOrAdd(alike, JSON.stringify(tied), () => []).push(name)
    }
    let usersCompared = 0
    for (const user of users.slice(0, MOST_USERS)) {
      await this.compareUser(user, [...alike.values()])
      if (this.timedOut) break
      usersCompared++
    }

    const widens = ({ changes }: TableImpact): number => Number(changes.some((each) => each.widens))
    const routesOf = ({ policy }: CompiledPolicy, name: string): string =>
      JSON.stringify([...(policy.functions?.[name]?.routes ?? [])].sort())
    return {
      usersKnown: known,
      usersCompared,
      knowsEveryone: directory.listsEveryone,
      timedOut: this.timedOut,
      functions: [...this.calls].map(([name, users]) => ({ function: name, ...users })),
      tables: [...this.tallies.values()]
        .flatMap((tally) => tally.result() ?? [])
        .sort((a, b) => widens(b) - widens(a)),
      failures: [...this.failures].map(([relation, message]) => ({
        table: catalog.policyName(relation),
        message,
      })),
      conditionalStrategies: [...this.conditional],
      reroutedFunctions: names.filter((name) => routesOf(live, name) !== routesOf(draft, name)),
    }
  }

  /** Lets the application's requests run, and tells whether there is time left. */
  private async goOn(): Promise<boolean> {
    if (performance.now() - this.turnStart > TURN_MS) {
      await setImmediate()
      this.turnStart = performance.now()
    }
    this.timedOut ||= performance.now() - this.start > this.given.budgetMs
    return !this.timedOut
  }

  /** The functions of a group have the same strategies, so one stands for all. */
  private async compareUser(user: User, groups: readonly (readonly string[])[]): Promise<void> {
    const { live, draft, directory, now, ip } = this.given
    const who: AffectedUser =
      user === GUEST
        ? { id: null, label: 'Guests' }
        : { id: user.id, label: directory.summarize(user, undefined).label }
    const before = { user, roles: heldRoles(live, user) }
    const after = { user, roles: heldRoles(draft, user) }
    for (const group of groups) {
      const [kept, gained, lost]: [string[], string[], string[]] = [[], [], []]
      for (const name of group) {
        const [could, can] = [mayCall(live, before, name), mayCall(draft, after, name)]
        if (could && can) kept.push(name)
        if (could === can) continue
        ;(can ? gained : lost).push(name)
        const call = getOrAdd(this.calls, name, () => ({ gainedBy: [], lostBy: [] }))
        call[can ? 'gainedBy' : 'lostBy'].push(who)
      }
      for (const functions of [kept, gained, lost]) {
        if (functions[0] === undefined || !(await this.goOn())) continue
        const request = { user, function: functions[0], now, ip }
        const old = await ExplainedGrant.of(this.sources[0], request)
        const next = await ExplainedGrant.of(this.sources[1], request)
        await this.compareGrants(who, functions, old, next)
      }
    }
  }

  private async compareGrants(
    who: AffectedUser,
    functions: readonly string[],
    live: ExplainedGrant,
    draft: ExplainedGrant,
  ): Promise<void> {
    const { database, catalog } = this.given
    for (const name of conditionalChanges(live, draft)) this.conditional.add(name)
    const shapes = [live, draft].map(({ grant, allowed }) => `${grant.shape.id} ${allowed}`).join()
    for (const relation of getOrAdd(this.suspects, shapes, () => suspectTables(live, draft))) {
      const tally = getOrAdd(
        this.tallies,
        relation,
        () => new TableTally(database, catalog, relation),
      )
      for (const action of ACTIONS) {
        // A table that failed once may take the whole time limit for each further user.
        if (this.failures.has(relation) || !(await this.goOn())) break
        try {
          await tally.add(
            who,
            functions,
            accessOf(live, relation, action),
            accessOf(draft, relation, action),
          )
        } catch (error) {
          if (!(error instanceof TrialError || error instanceof DataRbacError)) throw error
          this.failures.set(relation, error.message)
        }
      }
    }
  }
}
