/** The seeds of a property test. SEED sets the first, RUNS how many; each is a test of its own. */
export function seeds(defaultRuns) {
  const first = Number(process.env.SEED ?? 1)
  return Array.from({ length: Number(process.env.RUNS ?? defaultRuns) }, (_, run) => first + run)
}

export function createRandom(seed) {
  let state = Math.imul(seed, 0x9e3779b1)
  const next = () => {
    state = (state + 0x9e3779b9) | 0
    let bits = Math.imul(state ^ (state >>> 16), 0x85ebca6b)
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35)
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32
  }
  const int = (low, high) => low + Math.floor(next() * (high - low + 1))
  const pick = (list) => list[int(0, list.length - 1)]
  const shuffle = (list) => {
    const left = [...list]
    return list.map(() => left.splice(int(0, left.length - 1), 1)[0])
  }
  return {
    int,
    pick,
    shuffle,
    chance: (probability) => next() < probability,
    some: (list, low, high) => shuffle(list).slice(0, int(low, high)),
    times: (low, high, make) => Array.from({ length: int(low, high) }, (_, index) => make(index)),
    /** Calls one of the makers. Entries that are `false` are left out. */
    oneOf: (...makers) => pick(makers.filter(Boolean))(),
  }
}
