interface Cache<Key, Value> {
  get(key: Key): Value | undefined
  set(key: Key, value: Value): unknown
}

export function getOrAdd<Key, Value>(cache: Cache<Key, Value>, key: Key, make: () => Value): Value {
  let found = cache.get(key)
  if (found === undefined) cache.set(key, (found = make()))
  return found
}

/** Computes once for each key. It never forgets, so it should live no longer than one analysis. */
export function cached<Key, Result>(compute: (key: Key) => Result): (key: Key) => Result {
  const results = new Map<Key, Result>()
  return (key) => {
    const known = results.get(key)
    if (known !== undefined || results.has(key)) return known as Result
    const result = compute(key)
    results.set(key, result)
    return result
  }
}

export function cachedPairs<One, Other, Result>(
  compute: (one: One, other: Other) => Result,
): (one: One, other: Other) => Result {
  const withOne = cached((one: One) => cached((other: Other) => compute(one, other)))
  return (one, other) => withOne(one)(other)
}

export function groupBy<Item, Key>(
  items: Iterable<Item>,
  keyOf: (item: Item) => Key,
): Map<Key, [Item, ...Item[]]> {
  const groups = new Map<Key, [Item, ...Item[]]>()
  for (const item of items) {
    const key = keyOf(item)
    if (groups.get(key)?.push(item) === undefined) groups.set(key, [item])
  }
  return groups
}
