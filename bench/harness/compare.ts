import { deepStrictEqual } from 'node:assert'
import { median } from './statistics'

/** Does the work once. Every contender is given the same turns: 0, 1, 2 and so on. */
export type Contender = (turn: number) => unknown

/** Does the work for `count` turns in a row, wherever the contender lives. */
export interface Runner {
  results(from: number, count: number): Promise<unknown>
  /** In milliseconds. */
  times(from: number, count: number): Promise<number[]>
}

export interface CompareOptions {
  /** For all contenders together. A warm-up of a third of it comes first. */
  readonly seconds?: number
  /** On how many turns the contenders must return the same. */
  readonly checks?: number
  /** Turns to add to the warm-up. The JIT needs some thousands to finish with TypeORM. */
  readonly warmUp?: number
}

/** Short enough that a change in the machine's speed meets every contender alike. */
const BLOCK_MS = 10
const FEWEST_ROUNDS = 5

export function runnerOf(contender: Contender): Runner {
  return {
    async results(from, count) {
      const results: unknown[] = []
      for (let turn = from; turn < from + count; turn++) results.push(await contender(turn))
      // As a client would get them: an entity and a plain row of the same values are the same.
      return JSON.parse(JSON.stringify(results))
    },
    async times(from, count) {
      const times: number[] = []
      for (let turn = from; turn < from + count; turn++) {
        const start = performance.now()
        await contender(turn)
        times.push(performance.now() - start)
      }
      return times
    },
  }
}

/** Checks that the contenders agree, runs them in turn, and gives each one's median in ms. */
export async function compare<Name extends string>(
  contenders: Record<Name, Contender | Runner>,
  { seconds = 2, checks = 10, warmUp = 0 }: CompareOptions = {},
): Promise<Record<Name, number>> {
  const entrants = Object.entries<Contender | Runner>(contenders).map(([name, contender]) => ({
    name,
    runner: typeof contender === 'function' ? runnerOf(contender) : contender,
    times: [] as number[],
  }))

  let expected: unknown
  for (const { name, runner } of entrants) {
    const results = await runner.results(0, checks)
    // The name is in both, so that the difference shown says whose it is.
    deepStrictEqual({ [name]: results }, { [name]: (expected ??= results) })
  }

  for (const { runner } of entrants) await runner.times(checks, warmUp)

  let turn = checks + warmUp
  async function race(forSeconds: number, blockSize: number, fewestRounds: number): Promise<void> {
    for (const entrant of entrants) entrant.times = []
    const end = performance.now() + forSeconds * 1000
    for (let round = 0; round < fewestRounds || performance.now() < end; round++) {
      for (const { runner, times } of shuffled(entrants)) {
        times.push(...(await runner.times(turn, blockSize)))
      }
      turn += blockSize
    }
  }
  const blockSize = (): number =>
    Math.ceil(BLOCK_MS / Math.max(0.001, ...entrants.map(({ times }) => median(times))))

  await race(0, 1, 1)
  await race(seconds / 3, blockSize(), 1)
  await race(seconds, blockSize(), FEWEST_ROUNDS)
  const medians = entrants.map(({ name, times }) => [name, median(times)])
  return Object.fromEntries(medians) as Record<Name, number>
}

/** Whoever runs second finds the rows in the processor's cache, so no order is kept. */
function shuffled<Item>(items: readonly Item[]): Item[] {
  const drawn = items.map((item) => ({ item, lot: Math.random() }))
  return drawn.sort((a, b) => a.lot - b.lot).map(({ item }) => item)
}
