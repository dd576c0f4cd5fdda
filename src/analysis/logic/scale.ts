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

export interface NumberScale extends Scale {
  /** The places that hold a number with no more than so many decimals. */
  withDecimals(decimals: number): Values
}

const placeOfRank = (rank: number): Values => 1n << BigInt(2 * rank + 2)
const allPlaces = (count: number): Values => placeOfRank(count) - 2n

export function isKnownValue(place: Values): boolean {
  return place > NULL && (place & (place - 1n)) === 0n && place.toString(2).length % 2 === 1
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
  const masks = new Map<number, Values>()

  const numbersAt = (bit: number, decimals: number): number[] => {
    const below = points[(bit >> 1) - 1] ?? -Infinity
    if (bit % 2 === 0) return hasDecimals(below, decimals) ? [below] : []
    return stepsBetween(below, points[bit >> 1] ?? Infinity, decimals)
  }

  return {
    all: allPlaces(points.length),
    placeOf(value) {
      const rank = typeof value === 'number' ? ranks.get(value) : undefined
      return rank === undefined ? undefined : placeOfRank(rank)
    },
    *samples(values) {
      const has = bitsOf(values)
      for (let step = 0; step < lastBit; step++) {
        // From zero upwards, and then downwards.
        const bit = zeroBit + step <= lastBit ? zeroBit + step : lastBit - step
        if (!has(bit)) continue
        const seen = new Set<number>()
        for (let decimals = 0; decimals <= MOST_DECIMALS; decimals++) {
          for (const value of numbersAt(bit, bit % 2 === 0 ? Infinity : decimals)) {
            if (seen.size < seen.add(value).size) yield { value, order: value }
          }
          if (seen.size >= SAMPLES_IN_A_GAP) break
        }
      }
    },
    withDecimals(decimals) {
      let mask = masks.get(decimals)
      if (mask === undefined) {
        let bits = ''
        for (let bit = lastBit; bit > 0; bit--) bits += numbersAt(bit, decimals).length > 0 ? 1 : 0
        masks.set(decimals, (mask = BigInt(`0b${bits}0`)))
      }
      return mask
    },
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
  const bits = values.toString(2)
  return (bit) => bits[bits.length - 1 - bit] === '1'
}
