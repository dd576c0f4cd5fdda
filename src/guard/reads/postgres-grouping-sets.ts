// Takes PostgreSQL's GROUP BY apart: its brackets, ROLLUP, CUBE and GROUPING SETS.

import type { Outline } from '../../sql/outline'
import type { Span } from '../../sql/token'

export interface Grouping<Key> {
  /** The keys that every grouping set has. */
  readonly always: ReadonlySet<Key>
  /** Those that any has. Such a key reads as NULL in the rows of the other sets. */
  readonly ever: ReadonlySet<Key>
}

export function groupingOf<Key>(
  outline: Outline,
  items: readonly Span[],
  keyOf: (expression: Span) => Key,
): Grouping<Key> {
  const { tokens } = outline
  const ever = new Set<Key>()
  const alwaysIn = ({ from, to }: Span): Key[] => {
    if (from >= to) return []
    const opening = tokens[to - 1]?.key === ')' ? (tokens[to - 1]?.link ?? from) : to
    const head = tokens.slice(from, opening).map(({ key }) => key || '?')
    const parts = (): Key[][] => listIn(outline, opening).map(alwaysIn)
    switch (opening < to && head.join(' ')) {
      case '':
        return parts().flat()
      case 'ROLLUP':
      case 'CUBE':
        parts()
        return []
      case 'GROUPING SETS':
        return parts().reduce((common, set) => common.filter((key) => set.includes(key)))
    }
    const key = keyOf({ from, to })
    ever.add(key)
    return [key]
  }
  const always = items.flatMap(({ from, to }) => {
    const hasQuantifier = ['ALL', 'DISTINCT'].includes(tokens[from]?.key ?? '')
    return alwaysIn({ from: hasQuantifier ? from + 1 : from, to })
  })
  return { always: new Set(always), ever }
}

/** The items in the bracket that opens here. A subquery is no list, and `()` has one empty item. */
function listIn({ tokens }: Outline, opening: number): Span[] {
  const end = tokens[opening]?.link ?? opening
  if (['SELECT', 'WITH', 'VALUES'].includes(tokens[opening + 1]?.key ?? ''))
    return [{ from: end, to: end }]
  const items: Span[] = []
  let from = opening + 1
  for (let at = from, token; at < end && (token = tokens[at]); at++) {
    if (token.key === '(' || token.key === '[') at = token.link
    else if (token.key === ',') {
      items.push({ from, to: at })
      from = at + 1
    }
  }
  return [...items, { from, to: end }]
}
