// What the tenant's wall and a table's parents leave of its rows. These are the guard's own
// requirements, so a trace can't differ from what is enforced.
import type { Relation } from '../../catalog/schema'
import { ACTIONS, type Action } from '../../policy/policy'
import { FALSE, sql, type Sql } from '../../sql/fragment'
import { withValues } from '../../strategies/bind'
import { buildGrant } from '../../strategies/grant'
import { TableRules } from '../../strategies/table-rules'
import type { Inquiry } from '../inquiry'
import type { Person, Population } from '../instances/population'

export interface OuterLimit {
  /** Why a row is denied. */
  readonly failure: string
  /** It denies the given row, or every row. If not, no row was given and it denies some. */
  readonly denies: boolean
}

export type OuterLimits = Partial<Record<Action, readonly OuterLimit[]>>

/** Gives a function that finds the limits for a person on a function. */
export function outerLimitFinder(
  inquiry: Inquiry,
  population: Population,
  relation: Relation,
  { isRow, ip }: { isRow: Sql | undefined; ip: string | undefined },
): (person: Person, functionName: string) => Promise<OuterLimits> {
  const { catalog, compiled, governance, now } = inquiry
  const from = `${catalog.qualified(relation)} AS ${catalog.dialect.quote(relation.name)}`
  const answers = new Map<string, boolean>()
  const isMet = async (row: Sql, condition: Sql): Promise<boolean> => {
    const key = JSON.stringify(condition, (_, each: unknown) =>
      typeof each === 'bigint' ? `${each}n` : each,
    )
    const answer =
      answers.get(key) ??
      (await inquiry.query(sql`SELECT 1 AS one FROM ${from} WHERE ${row} AND ${condition}`))
        .length > 0
    answers.set(key, answer)
    return answer
  }

  return async (person, name) => {
    const sqlSets = new Set<string>()
    for (const set of compiled.forFunction(name).sqlSets)
      if ((await population.membersOf(set)).has(person)) sqlSets.add(set)
    const request = { user: person.user, function: name, ip, now }
    const grant = buildGrant(compiled, request, person.roles, sqlSets)
    const rules = TableRules.of(grant.shape, governance, relation)
    const limits: OuterLimits = {}
    for (const action of ACTIONS) {
      const found: OuterLimit[] = (limits[action] = [])
      for (const { holds, failure } of rules.outerRequirements(action)) {
        if (holds === FALSE || (isRow && !(await isMet(isRow, withValues(holds, grant)))))
          found.push({ failure, denies: true })
        else if (!isRow) found.push({ failure, denies: false })
      }
    }
    return limits
  }
}
