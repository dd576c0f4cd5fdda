import { language } from '../i18n/language'
import { t } from '../i18n/t'

const numbers = new Intl.NumberFormat(language)
export const number = (value: number): string => numbers.format(value)

export function count(value: number, one: string, many = `${one}s`): string {
  return `${number(value)} ${value === 1 ? one : many}`
}

export const capitalized = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1)

const dateTime = new Intl.DateTimeFormat(language === 'en' ? undefined : language, {
  dateStyle: 'medium',
  timeStyle: 'medium',
})
export const timeOf = (iso: string): string => dateTime.format(new Date(iso))

const conjunction = new Intl.ListFormat(language === 'en' ? 'en-GB' : language)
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

export const commaList = (items: readonly (string | number)[]): string =>
  items.join(language === 'en' ? ', ' : '、')

/** The first few of many names, as in "a, b and 12 more". */
export function someOf(names: readonly (string | number)[], shown = 4): string {
  if (names.length <= shown + 1) return commaList(names)
  return t('{{names}} and {{rest}} more', {
    names: commaList(names.slice(0, shown)),
    rest: number(names.length - shown),
  })
}

/** The instant that a date or time input holds, which is in the browser's time zone. */
export function instantOf(local: string | undefined): string | undefined {
  const time = new Date(local ?? '')
  return Number.isNaN(time.getTime()) ? undefined : time.toISOString()
}
