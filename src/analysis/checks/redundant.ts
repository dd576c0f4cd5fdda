import { isDeepStrictEqual } from 'node:util'
import type { Finding } from '../findings'
import { closesRows, type TableStrategy } from '../tables'
import { quoted } from '../wording'
import { about, finding, type TableReview } from './review'
import { appliesWherever } from './overlaps'

/** A strategy whose removal changes nothing, because another does all that it does. */
export function redundancyOf(
  review: TableReview,
  strategy: TableStrategy,
  neighbours: readonly TableStrategy[],
): Finding[] {
  if (review.rows.isEmpty(strategy.rows)) return []
  // Of two that are equal, the first stays.
  const wider = neighbours.find(
    (other) =>
      replaces(review, other, strategy) &&
      (other.position < strategy.position || !replaces(review, strategy, other)),
  )
  if (!wider) return []
  return [
    finding([strategy.name], {
      kind: 'redundant',
      severity: 'note',
      message: `The ${strategy.effect} ${quoted(strategy.name)} changes nothing: ${quoted(wider.name)} already does the same for its users.`,
      advice: `Remove ${quoted(strategy.name)}, or narrow ${quoted(wider.name)} if it is wider than meant.`,
      ...about(review, [strategy, wider]),
    }),
  ]
}

function replaces(review: TableReview, wider: TableStrategy, narrower: TableStrategy): boolean {
  const { effect } = narrower
  if (wider.effect !== effect || !review.users.covers(wider.userSet, narrower.userSet)) return false
  if (!appliesWherever(review, wider, narrower)) return false
  // A guest gets no allow that is for any signed-in user.
  if (effect === 'allow' && review.users.areApart(wider.userSet, narrower.userSet)) return false
  if (closesRows(review.table, narrower) && !closesRows(review.table, wider)) return false
  if (narrower.right.fill && !isDeepStrictEqual(wider.right.fill, narrower.right.fill)) return false
  if (wider.columns && !isDeepStrictEqual(wider.right.mask, narrower.right.mask)) return false

  // A missing parameter closes rows, so the one that gives more must not need more parameters.
  const [generous, strict] = effect === 'allow' ? [wider, narrower] : [narrower, wider]
  const needed = parametersOf(review, strict)
  if (!parametersOf(review, generous).every((name) => needed.includes(name))) return false
  const [outer, inner] = effect === 'restrict' ? [narrower, wider] : [wider, narrower]
  const writes = narrower.actions.some((action) => action === 'create' || action === 'update')
  return (
    review.rows.covers(outer.rows, inner.rows) &&
    (!writes || review.rows.covers(outer.written, inner.written))
  )
}

function parametersOf({ compiled }: TableReview, { rows, written }: TableStrategy): string[] {
  return [rows, written].flatMap((text) =>
    text === undefined ? [] : compiled.condition(text).parameters.map(({ name }) => name),
  )
}
