export type Method = (this: object, ...given: unknown[]) => Promise<unknown>

const replaced = new WeakMap<object, Set<string>>()

/**
 * Replaces a method of the object's class, once for the process, so that objects which exist
 * already are covered too. The replacement must leave other DataSources' objects as they were.
 */
export function replaceInClass(
  instance: object,
  name: string,
  replacement: (original: Method) => Method,
): void {
  const prototype = Object.getPrototypeOf(instance) as Record<string, Method>
  const names = replaced.get(prototype) ?? new Set()
  if (names.has(name)) return
  replaced.set(prototype, names.add(name))
  Object.defineProperty(prototype, name, {
    value: replacement(prototype[name] as Method),
    configurable: true,
    writable: true,
  })
}
