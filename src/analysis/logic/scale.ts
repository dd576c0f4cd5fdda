import { cached } from '../../collections'

/**
 * A set of values, one bit for each place on a scale. Bit 0 is NULL. The known values take the even
 * bits in order, and the odd bits stand for whatever lies below, between and above them.
 */
export type Values = bigint

export const NULL: Values = 1n

export type Literal = string | number

export interface Sample {
  readonly value: Literal
  /** Compares as the database compares the values. */
  readonly order: number
}

/** The values that some conditions mention, in order. */
export interface Scale {
  /** Every place but NULL. */
  readonly all: Values
  /** Gives nothing for a value that isn't on the scale. */
  placeOf(value: Literal): Values | undefined
  /** Values to show for a set, the plainest first. A gap may have none. */
  samples(values: Values): Iterable<Sample>
}

interface NumberScale extends Scale {
  /** The places that hold a number with no more than so many decimals. */
  withDecimals(decimals: number): Values
}

const placeOfRank = (rank: number): Values => 1n << BigInt(2 * rank + 2)
const allPlaces = (count: number): Values => placeOfRank(count) - 2n

/** The number of the highest bit in a set that isn't empty. */
export function highestBit(values: Values): number {
  const digits = values.toString(16)
  return 4 * (digits.length - 1) + 31 - Math.clz32(parseInt(digits.charAt(0), 16))
}

/** Values of one rank are equal, as 'a' and 'A' may be. Samples come in the order of the map. */
export function rankedScale(ranks: ReadonlyMap<string, number>): Scale {
  const count = [...ranks.values()].reduce((most, rank) => Math.max(most, rank + 1), 0)
  return {
    all: allPlaces(count),
    placeOf(value) {
      const rank = typeof value === 'string' ? ranks.get(value) : undefined
      return rank === undefined ? undefined : placeOfRank(rank)
    },
    *samples(values) {
      const has = bitsOf(values)
      for (const [value, order] of ranks) if (has(2 * order + 2)) yield { value, order }
    },
  }
}

const SAMPLES_IN_A_GAP = 3
const MOST_DECIMALS = 6

export function numberScale(numbers: Iterable<number>): NumberScale {
  const points = [...new Set([0, 1, ...numbers])].sort((one, other) => one - other)
  const ranks = new Map(points.map((point, rank) => [point, rank]))
  const lastBit = 2 * points.length + 1
  const zeroBit = 2 * (ranks.get(0) ?? 0) + 2

  const numbersAt = (bit: number, decimals: number): number[] => {
    const below = points[(bit >> 1) - 1] ?? -Infinity
    if (bit % 2 === 0) return hasDecimals(below, decimals) ? [below] : []
    return stepsBetween(below, points[bit >> 1] ?? Infinity, decimals)
  }

  const samplesAt = cached((bit: number): Sample[] => {
    const found = new Set(bit % 2 === 0 ? numbersAt(bit, Infinity) : [])
    for (let decimals = 0; decimals <= MOST_DECIMALS && found.size < SAMPLES_IN_A_GAP; decimals++) {
      for (const value of numbersAt(bit, decimals)) found.add(value)
    }
    return [...found].map((value) => ({ value, order: value }))
  })

  return {
    all: allPlaces(points.length),
    placeOf(value) {
      const rank = typeof value === 'number' ? ranks.get(value) : undefined
      return rank === undefined ? undefined : placeOfRank(rank)
    },
    *samples(values) {
      // From zero upwards, and then downwards.
      for (let rest = (values >> BigInt(zeroBit)) << BigInt(zeroBit); rest; rest &= rest - 1n) {
        yield* samplesAt(highestBit(rest & -rest))
      }
      for (let rest = values & ((1n << BigInt(zeroBit)) - 2n); rest;) {
        const bit = highestBit(rest)
        yield* samplesAt(bit)
        rest ^= 1n << BigInt(bit)
      }
    },
    withDecimals: cached((decimals: number) => {
      let bits = ''
      for (let bit = lastBit; bit > 0; bit--) bits += numbersAt(bit, decimals).length > 0 ? 1 : 0
      return BigInt(`0b${bits}0`)
    }),
  }
}

export function hasDecimals(value: number, decimals: number): boolean {
  return decimals > 20 || Number(value.toFixed(decimals)) === value
}

function stepsBetween(low: number, high: number, decimals: number): number[] {
  if (low === -Infinity) return stepsBetween(-high, Infinity, decimals).map((value) => -value)
  const unit = 10 ** decimals
  const first = Math.floor(low * unit) - 1
  // Too fine to count in, so the gap must be taken to hold something.
  if (Math.abs(first) > 1e15) return [high === Infinity ? Math.ceil(low) + 1 : (low + high) / 2]
  return Array.from({ length: SAMPLES_IN_A_GAP + 3 }, (_, step) => (first + step) / unit)
    .filter((value) => low < value && value < high)
    .slice(0, SAMPLES_IN_A_GAP)
}

function bitsOf(values: Values): (bit: number) => boolean {
  const digits = values.toString(16)
  return (bit) => {
    const digit = digits[digits.length - 1 - (bit >> 2)] ?? '0'
    return digit !== '0' && ((parseInt(digit, 16) >> (bit & 3)) & 1) === 1
  }
}
