import type { Finding } from '../findings'
import { closedActions, closesRows, strategiesOn, type TableStrategy } from '../tables'
import { quoted, theNamed } from '../wording'
import { about, finding, type TableReview } from './review'

/** A deny or a restrict on rows that need an allow and have none, so that nobody gets any. */
export function missingAllowOf(review: TableReview, strategy: TableStrategy): Finding[] {
  if (strategy.effect === 'allow') return []
  const { table } = review
  const lacksAllow = (others: readonly TableStrategy[]): boolean =>
    !others.some(
      ({ effect, actions }) =>
        effect === 'allow' && actions.some((action) => strategy.actions.includes(action)),
    ) && strategy.actions.some((action) => closedActions(table, others).has(action))
  // One for "*" also meets the functions that never touch the table, where no allow is needed.
  const functions = strategy.functions
    ? [...strategy.functions].filter((name) => lacksAllow(strategiesOn(table, name)))
    : lacksAllow(table.strategies)
      ? ['*']
      : []
  if (functions.length === 0) return []

  const where = strategy.functions ? theNamed('function', functions) : 'any function'
  const surprises = closesRows(table, strategy) && !table.isProtected
  const consequence = surprises
    ? 'It closes all rows to all users, not only those that it names.'
    : 'Nobody gets a row there, with or without it.'
  return [
    finding([strategy.name], {
      kind: 'deny-without-allow',
      severity: surprises ? 'warning' : 'note',
      message: `The ${strategy.effect} ${quoted(strategy.name)} has no allow beside it for ${quoted(table.name)} on ${where}. ${consequence}`,
      advice: 'Add an allow for those who should get the other rows.',
      ...about(review, [strategy]),
      functions,
      actions: strategy.actions,
    }),
  ]
}
