export interface Random {
  /** A whole number from `low` to `high`, both included. */
  between(low: number, high: number): number
  pick<Item>(items: readonly Item[]): Item
  /** `count` different items. */
  sample<Item>(items: readonly Item[], count: number): Item[]
}

/** The same sequence for the same seed, so sample data is alike on every machine. */
export function seededRandom(seed: number): Random {
  let state = seed
  function between(low: number, high: number): number {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0
    return low + Math.floor((state / 2 ** 32) * (high - low + 1))
  }
  return {
    between,
    pick: (items) => items[between(0, items.length - 1)]!,
    sample(items, count) {
      const left = [...items]
      return Array.from({ length: count }).flatMap(() =>
        left.splice(between(0, left.length - 1), 1),
      )
    },
  }
}
