import { GUEST } from '../strategies/grant'
import { openInquiry, type Subject } from './inquiry'
import { populationOf } from './instances/population'
import { governedTable } from './tables'
import type { Trace, TracedStrategy } from './trace-types'

import { decisionsOf } from './tracing/decisions'
import { functionsOf, rolesOf } from './tracing/holder'
import { outerLimitFinder } from './tracing/outer-limits'
import { BadTraceQuery, checkQuery, findRow, type TraceQuery } from './tracing/query'
import { conditionsOf, isAskedAbout, matchStrategies, traceStrategy } from './tracing/strategies'

export { BadTraceQuery, type TraceQuery } from './tracing/query'

/** Who has what and why, narrowed by any of user, role, function, table, row and action. */
export async function trace(subject: Subject, query: TraceQuery = {}): Promise<Trace> {
  if (query.guest && (query.user || query.role !== undefined))
    throw new BadTraceQuery('A guest is no user and has no role. Give only one of them.')
  const asked = query.guest ? { ...query, user: GUEST } : query
  const inquiry = openInquiry(subject, asked)
  const { compiled, governance } = inquiry
  const { user, role, row } = asked
  const relation = checkQuery(inquiry, asked)
  const population = await populationOf(inquiry, user ? [user] : relation ? asked.users : [])
  const tracing = { ...inquiry, asked, population }

  const isRow = relation && row && (await findRow(inquiry, relation, row))
  const table = relation && (isRow || !row) ? governedTable(inquiry, relation) : undefined
  const matched = table && (await matchStrategies(tracing, table, isRow))
  const people = population.everyone.filter(
    ({ roles }) => user || role === undefined || compiled.access.reaches(roles, role),
  )
  const limitsOf =
    table && (table.follows || table.isWalled)
      ? outerLimitFinder(inquiry, population, table.relation, { isRow, ip: asked.ip })
      : undefined
  const decisions = matched
    ? await decisionsOf(inquiry, table, asked, people, matched.matches, limitsOf)
    : []

  const strategies: TracedStrategy[] = []
  for (const strategy of relation
    ? (governance.governed.get(relation) ?? [])
    : compiled.strategies) {
    const traced =
      isAskedAbout(tracing, strategy) &&
      (await traceStrategy(tracing, strategy, matched?.rowMatches.get(strategy.name)))
    if (!traced) continue
    const conditions = table && (await conditionsOf(tracing, table.relation, isRow, traced))
    strategies.push(conditions ? { ...traced, conditions } : traced)
  }
  const roles = rolesOf(compiled, asked)
  return {
    roles,
    functions: user || role !== undefined ? functionsOf(compiled, roles, asked) : [],
    strategies,
    decisions,
    ...(row && { rowFound: isRow !== undefined }),
    usersTried: table ? people.length : 0,
  }
}
