// Replaces a method of a TypeORM class, once for the process, so that objects which exist already
// are covered too. A missing method stops the start. A replacement must leave other DataSources
// alone.

export type Method = (this: object, ...given: unknown[]) => Promise<unknown>

const originals = new WeakMap<object, Map<string, unknown>>()

/** Gives the method that was replaced. */
export function replaceInClass<Replaced = Method>(
  instance: object,
  name: string,
  replacement: (original: Replaced) => Replaced,
): Replaced {
  const prototype = Object.getPrototypeOf(instance) as Record<string, unknown>
  const known = originals.get(prototype) ?? new Map<string, unknown>()
  const original = (known.get(name) ?? prototype[name]) as Replaced | undefined
  if (!original) throw new TypeError(`data-rbac cannot guard a TypeORM that has no ${name}().`)
  if (!known.has(name)) {
    originals.set(prototype, known.set(name, original))
    const value = replacement(original)
    Object.defineProperty(prototype, name, { value, configurable: true, writable: true })
  }
  return original
}
