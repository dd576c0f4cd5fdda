import { parseAddress, parseRange } from './addresses'
import { DAY, parseMoment, parseTimeOfDay, wallClockOf } from './clock'
import type { Weekday, When } from './policy'

export const WEEKDAYS: readonly Weekday[] = ['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun']

export interface Circumstances {
  readonly now: Date
  readonly ip?: string
}

/** `'unknown'` where all else holds but the address, or the time, is missing or unreadable. */
type WhenTest = (at: Circumstances) => boolean | 'unknown'

type TimeTest = (wall: number, instant: number) => boolean

/** Expects a `when` that `parsePolicy` has accepted. */
export function compileWhen(when: When = {}): WhenTest {
  const clock = required(wallClockOf(when.timeZone), when.timeZone)
  const timeTests = timeTestsOf(when)
  const ranges = when.ips?.map((text) => required(parseRange(text), text))

  return ({ now, ip }) => {
    if (timeTests.length > 0) {
      const instant = now.getTime()
      if (Number.isNaN(instant)) return 'unknown'
      const wall = clock(instant)
      if (!timeTests.every((test) => test(wall, instant))) return false
    }
    if (!ranges) return true
    const address = parseAddress(ip)
    if (address === undefined) return 'unknown'
    return ranges.some(({ first, last }) => first <= address && address <= last)
  }
}

function timeTestsOf({ days, hours, from, until }: When): TimeTest[] {
  const tests: TimeTest[] = []
  if (days) {
    const numbers = new Set(days.map((day) => (WEEKDAYS.indexOf(day) + 1) % 7))
    tests.push((wall) => numbers.has(new Date(wall).getUTCDay()))
  }
  if (hours) {
    const [start = 0, end = DAY] = hours.map(parseTimeOfDay)
    tests.push((wall) => {
      const time = wall - Math.floor(wall / DAY) * DAY
      return start < end ? start <= time && time < end : start <= time || time < end
    })
  }
  if (from !== undefined) {
    const { time, local } = required(parseMoment(from, 'from'), from)
    tests.push((wall, instant) => (local ? wall : instant) >= time)
  }
  if (until !== undefined) {
    const { time, local } = required(parseMoment(until, 'until'), until)
    tests.push((wall, instant) => (local ? wall : instant) < time)
  }
  return tests
}

function required<T>(parsed: T | undefined, text: string | undefined): T {
  if (parsed === undefined) throw new TypeError(`Cannot read "${text}" in a strategy's when.`)
  return parsed
}
