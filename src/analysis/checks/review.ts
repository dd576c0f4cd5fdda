import type { Relation } from '../../catalog/schema'
import type { Finding } from '../findings'
import type { Inquiry } from '../inquiry'
import { reasonOnRules, type RoleRules } from '../logic/role-rules'
import { reasonOnSchedules, type Schedule, type Schedules } from '../logic/schedules'
import { reasonOnUserSets, type UserSetLogic } from '../logic/user-sets'
import { strategyPath } from '../paths'
import type { RowLogic } from '../rows/row-logic'
import type { GovernedTable, TableStrategy } from '../tables'
import { cached } from '../../collections'
import type { Strategy } from '../../policy/policy'

/** What the checks of one analysis share. */
export interface Review extends Inquiry {
  readonly rules: RoleRules
  readonly users: UserSetLogic
  readonly schedules: Schedules
  readonly scheduleOf: (strategy: Strategy) => Schedule
  /** The functions that a holder of this one role may call. */
  readonly callableBy: (role: string) => ReadonlySet<string>
  /** The tables under `openTables`. */
  readonly openOnPurpose: ReadonlySet<Relation>
}

export interface TableReview extends Review {
  readonly table: GovernedTable
  readonly rows: RowLogic
}

export function openReview(inquiry: Inquiry): Review {
  const { policy, access } = inquiry.compiled
  const rules = reasonOnRules(policy.roles ?? {})
  const schedules = reasonOnSchedules(inquiry.now)
  const functions = Object.keys(policy.functions ?? {})
  return {
    ...inquiry,
    rules,
    users: reasonOnUserSets(inquiry.compiled, rules),
    schedules,
    scheduleOf: cached(({ when }: Strategy) => schedules.of(when)),
    openOnPurpose: new Set(policy.openTables?.flatMap((name) => inquiry.catalog.named(name))),
    callableBy: cached(
      (role: string) => new Set(functions.filter((name) => access.mayCall([role], name))),
    ),
  }
}

/** `identity` tells the finding from others of its kind. */
export function finding(identity: readonly string[], details: Omit<Finding, 'id'>): Finding {
  return {
    id: `${details.kind}:${details.severity}:${identity.map(escaped).join(':')}`,
    ...details,
  }
}

const escaped = (name: string): string => (/[:"]/.test(name) ? JSON.stringify(name) : name)

/** The fields of a finding that name its strategies and their table. */
export function about(
  { compiled, table }: Pick<TableReview, 'compiled' | 'table'>,
  strategies: readonly TableStrategy[],
): Pick<Finding, 'strategies' | 'paths' | 'table'> {
  const names = strategies.map(({ name }) => name)
  return {
    strategies: names,
    paths: names.map((name) => strategyPath(compiled.policy, name)),
    table: table.name,
  }
}
