// An allow makes its table need an allow, for every user of its functions. So one of `*` that is
// meant for administrators takes every otherwise open table away from everyone else.
import type { Relation } from '../../catalog/schema'
import { cached } from '../../collections'
import type { Finding } from '../findings'
import { strategyPath } from '../paths'
import { closesRows, governedTable, strategiesOn } from '../tables'
import { inYaml, quoted, theNamed } from '../wording'
import { finding, type Review } from './review'

export async function wildcardAllows(review: Review): Promise<Finding[]> {
  const { compiled, governance, users } = review
  const { functions = {}, strategies = {} } = compiled.policy
  const tableOf = cached((relation: Relation) => governedTable(review, relation))
  const findings: Finding[] = []
  for (const allow of compiled.strategies) {
    const { name, effect, right, userSet } = allow
    if (effect !== 'allow' || !right.table.endsWith('*') || users.isEveryone(userSet)) continue
    await review.breathe()
    const tied = strategies[name]?.functions ?? []
    const shared = (tied.includes('*') ? Object.keys(functions) : tied).filter((each) =>
      functions[each]?.roles?.some((role) => !users.takesIn(userSet, role)),
    )
    const closed = governance.relationsOf(right.table).flatMap((relation) => {
      const table = tableOf(relation)
      const isMeant = (on: string): boolean =>
        strategiesOn(table, on).some(
          (other) =>
            closesRows(table, other) &&
            other.actions.some((action) => allow.actions.includes(action)) &&
            (other.right.table !== '*' && other.right.table !== right.table
              ? true
              : functions[on]?.roles?.every((role) => users.takesIn(other.userSet, role))),
        )
      const isClosedByIt = !table.isProtected && closesRows(table, allow)
      return isClosedByIt && !shared.every(isMeant) ? [table.name] : []
    })
    if (closed.length === 0) continue
    findings.push(
      finding([name], {
        kind: 'wildcard-allow',
        severity: 'warning',
        message: `The allow ${quoted(name)} of ${quoted(right.table)} closes ${theNamed('table', closed)} to all users outside ${quoted(userSet)}.`,
        advice: `Name only closed tables in its right, or allow those tables to the others. If it is meant, add protectedTables: ${inYaml([right.table])}.`,
        strategies: [name],
        paths: [strategyPath(compiled.policy, name)],
        functions: shared,
      }),
    )
  }
  return findings
}
