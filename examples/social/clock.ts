import { DAYS, type Day, type Rule } from './privacy'

/** The time as the policy reads it, as `:user.clock.day` and `:user.clock.time`. */
export interface Clock {
  /** The weekday's bit, as in `privacy_rules.days`. */
  readonly day: number
  /** Minutes since midnight. */
  readonly time: number
}

export const dayBit = (day: Day): number => 1 << DAYS.indexOf(day)

export const minutesOf = (time: string): number =>
  Number(time.slice(0, 2)) * 60 + Number(time.slice(3))

export const timeOf = (minutes: number): string =>
  [Math.floor(minutes / 60), minutes % 60].map((part) => String(part).padStart(2, '0')).join(':')

/** In the server's time zone, which `TZ` sets. */
export const clockAt = (date: Date): Clock => ({
  day: 1 << ((date.getDay() + 6) % 7),
  time: date.getHours() * 60 + date.getMinutes(),
})

const isWithinHours = ({ from, until }: Rule, time: string): boolean =>
  from < until ? from <= time && time < until : from <= time || time < until

/** A moment at which both rules hold. If their hours meet, they do where one of them starts. */
export function sharedMoment(a: Rule, b: Rule): { day: Day; time: string } | undefined {
  const day = a.days.find((day) => b.days.includes(day))
  const time = [a.from, b.from].find((time) => isWithinHours(a, time) && isWithinHours(b, time))
  return day && time ? { day, time } : undefined
}
