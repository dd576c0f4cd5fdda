import type { Finding } from '../findings'
import { strategyPath } from '../paths'
import type { TableStrategy } from '../tables'
import { quoted } from '../wording'
import { about, finding, type Review, type TableReview } from './review'

const CONSEQUENCES = {
  allow: 'gives nothing',
  deny: 'hides nothing',
  restrict: 'shuts its users out',
}

export function emptyRightOf(review: TableReview, strategy: TableStrategy): Finding[] {
  const { name, effect, declared, actions, rows, written } = strategy
  const [reachesNone, writesNone] = [review.rows.isEmpty(rows), review.rows.isEmpty(written)]
  if (!reachesNone && !writesNone) return []
  const right = `the right ${quoted(declared.right)}`
  const outcome = `so the ${effect} ${quoted(name)} ${CONSEQUENCES[effect]}`
  const what = !reachesNone
    ? `the "after" of ${right}, ${outcome} in creating and updating`
    : `${right}, ${outcome}${!writesNone && actions.includes('create') ? ', but in creating' : ''}`
  return [
    finding(['right', name], {
      kind: 'never-matches',
      severity: 'warning',
      message: `No row of ${quoted(review.table.name)} can satisfy ${what}.`,
      advice:
        'Correct its condition: look for an AND that should be an OR, or for "= NULL" in place of "IS NULL".',
      ...about(review, [strategy]),
    }),
  ]
}

/** Rules that nobody satisfies, and conditions that no moment to come does. */
export function* impossibleConditions({
  compiled: { policy },
  rules,
  schedules,
  scheduleOf,
  now,
}: Review): Iterable<Finding> {
  for (const name of Object.keys(policy.roles ?? {})) {
    if (!rules.isImpossible(name)) continue
    yield finding(['role', name], {
      kind: 'never-matches',
      severity: 'warning',
      message: `No user can satisfy the rule of the role ${quoted(name)}.`,
      advice: 'Correct the rule: two of its tests exclude each other.',
      strategies: [],
      paths: [[{ type: 'role', name }]],
    })
  }
  for (const [name, strategy] of Object.entries(policy.strategies ?? {})) {
    const schedule = scheduleOf(strategy)
    if (schedules.overlap(schedule, schedule) !== undefined) continue
    const hasEnded = schedule.validity[1] <= now.getTime()
    yield finding(['when', name], {
      kind: 'never-matches',
      severity: hasEnded ? 'note' : 'warning',
      message: hasEnded
        ? `The strategy ${quoted(name)} ended on ${strategy.when?.until}, and applies no more.`
        : `The strategy ${quoted(name)} will never apply: its days and hours don't come while it is valid.`,
      advice: 'Change its "when", or remove it.',
      strategies: [name],
      paths: [strategyPath(policy, name)],
    })
  }
}
