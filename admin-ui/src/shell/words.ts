export const number = (value: number): string => value.toLocaleString('en')

export function count(value: number, one: string, many = `${one}s`): string {
  return `${number(value)} ${value === 1 ? one : many}`
}

export const capitalized = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1)

const dateTime = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'medium' })
export const timeOf = (iso: string): string => dateTime.format(new Date(iso))

const conjunction = new Intl.ListFormat('en-GB')
export const listOf = (items: readonly string[]): string => conjunction.format(items)

export const messageOf = (error: unknown): string =>
  error instanceof Error ? error.message : String(error)

/** Whether the texts hold every word of the search, in any case. */
export function matches(search: string, ...texts: (string | undefined)[]): boolean {
  if (!search) return true
  const all = texts.join(' ').toLowerCase()
  return search
    .toLowerCase()
    .split(/\s+/)
    .every((word) => all.includes(word))
}

/** The first few of many names, as in "a, b and 12 more". */
export function someOf(names: readonly (string | number)[], shown = 4): string {
  if (names.length <= shown + 1) return names.join(', ')
  return `${names.slice(0, shown).join(', ')} and ${number(names.length - shown)} more`
}

/** The instant that a date or time input holds, which is in the browser's time zone. */
export function instantOf(local: string | undefined): string | undefined {
  const time = new Date(local ?? '')
  return Number.isNaN(time.getTime()) ? undefined : time.toISOString()
}
