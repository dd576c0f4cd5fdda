// Names are chosen by people, so "__proto__" and "constructor" must be keys like any other.
type Named<T> = Readonly<Record<string, T>> | undefined

export function own<T>(record: Named<T>, name: string): T | undefined {
  return record && Object.hasOwn(record, name) ? record[name] : undefined
}

export function mapValues<T>(record: Named<T>, change: (value: T) => T): Record<string, T> {
  return Object.fromEntries(
    Object.entries(record ?? {}).map(([name, value]) => [name, change(value)]),
  )
}

export const byName = new Intl.Collator(undefined, { numeric: true }).compare

export function namesOf(record: Named<unknown>): string[] {
  return Object.keys(record ?? {}).sort(byName)
}

/** A copy with the given fields set, and without those that are given as undefined. */
export function patched<T extends object>(value: T, fields: Partial<T>): T {
  const entries = Object.entries({ ...value, ...fields })
  return Object.fromEntries(entries.filter(([, field]) => field !== undefined)) as T
}

export function unlessEmpty<T extends { length: number }>(value: T): T | undefined {
  return value.length > 0 ? value : undefined
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

/** Equality of JSON values, whatever the order of their keys. */
export function same(a: unknown, b: unknown): boolean {
  if (a === b) return true
  if (Array.isArray(a) && Array.isArray(b)) {
    return a.length === b.length && a.every((item, index) => same(item, b[index]))
  }
  if (!isRecord(a) || !isRecord(b)) return false
  return [...Object.keys(a), ...Object.keys(b)].every((key) => same(own(a, key), own(b, key)))
}

/** The entries as a picker's options, each with a few words about it. */
export function optionsOf<T>(
  record: Named<T>,
  describe: (entry: T) => string,
): { value: string; detail: string }[] {
  return Object.entries(record ?? {})
    .map(([value, entry]) => ({ value, detail: describe(entry) }))
    .sort((a, b) => byName(a.value, b.value))
}
