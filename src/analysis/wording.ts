const MOST_NAMED = 5

export const quoted = (name: string): string => `"${name}"`

/** `a, b and c`, or `a, b, c, d, e and 7 more`. */
export function inWords(items: readonly string[]): string {
  const rest = items.length - MOST_NAMED
  const shown = rest > 1 ? [...items.slice(0, MOST_NAMED), `${rest} more`] : items
  return shown.length > 1 ? `${shown.slice(0, -1).join(', ')} and ${shown.at(-1)}` : shown.join('')
}

export const named = (names: Iterable<string>): string => inWords([...names].map(quoted))

/** `the column "a"`, or `the columns "a" and "b"`. */
export function theNamed(noun: string, names: Iterable<string>): string {
  const all = [...names]
  return `the ${noun}${all.length === 1 ? '' : 's'} ${named(all)}`
}

export const capitalized = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1)

/** A value on one line, to paste into a policy file. */
export function inYaml(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(inYaml).join(', ')}]`
  if (typeof value === 'object' && value !== null) {
    const fields = Object.entries(value).map(([key, each]) => `${inYaml(key)}: ${inYaml(each)}`)
    return `{ ${fields.join(', ')} }`
  }
  const isBare = typeof value === 'string' && /^(?!(true|false|null)$)[a-z_][\w.]*$/i.test(value)
  return isBare ? value : JSON.stringify(value)
}
