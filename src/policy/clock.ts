export const MINUTE = 60_000
export const DAY = 24 * 60 * MINUTE

/** Turns an instant into what a zone's clocks show, both as milliseconds since 1970. */
export type WallClock = (instant: number) => number

/** One end of a period of validity. */
export interface Moment {
  readonly time: number
  /** It was written with no offset, so `time` is a reading of the wall clock. */
  readonly local: boolean
}

// Keyed in lower case, as zone names are compared, so there are only so many.
const clocks = new Map<string, WallClock>([['utc', (instant) => instant]])

/** Gives nothing for an unknown zone. */
export function wallClockOf(timeZone = 'UTC'): WallClock | undefined {
  const key = timeZone.toLowerCase()
  if (!clocks.has(key)) {
    try {
      clocks.set(key, createClock(timeZone))
    } catch {
      return undefined
    }
  }
  return clocks.get(key)
}

function createClock(timeZone: string): WallClock {
  const format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' })
  // Asking Intl is slow, and no zone changes its offset within a second.
  let second = NaN
  let offset = 0
  return (instant) => {
    if (Math.floor(instant / 1000) !== second) {
      offset = offsetIn(format.format(instant))
      second = Math.floor(instant / 1000)
    }
    return instant + offset
  }
}

function offsetIn(formatted: string): number {
  const [, sign, hours = 0, minutes = 0, seconds = 0] =
    /GMT([-+−])(\d+):(\d+)(?::(\d+))?/.exec(formatted) ?? []
  const size = (Number(hours) * 60 + Number(minutes)) * MINUTE + Number(seconds) * 1000
  return sign === '+' ? size : -size
}

export const TIME_OF_DAY = /^(([01]\d|2[0-3]):[0-5]\d|24:00)$/

/** `HH:MM` as milliseconds since midnight. */
export function parseTimeOfDay(text: string): number {
  return (Number(text.slice(0, 2)) * 60 + Number(text.slice(3))) * MINUTE
}

export const MOMENT =
  /^(\d{4}-\d\d-\d\d)(?:T((?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d(?:\.\d{1,3})?)?)(Z|[+-]\d\d:\d\d)?)?$/

/** A bare date takes in its whole day, so as `until` it ends at the next midnight. */
export function parseMoment(text: string, end: 'from' | 'until'): Moment | undefined {
  const [, date, timeOfDay, offset] = MOMENT.exec(text) ?? []
  const time = Date.parse(`${date}T${timeOfDay ?? '00:00'}${offset ?? 'Z'}`)
  if (date === undefined || Number.isNaN(time)) return undefined
  // Date reads 30 February as a day in March.
  if (!new Date(date).toISOString().startsWith(date)) return undefined
  return { time: time + (end === 'until' && !timeOfDay ? DAY : 0), local: offset === undefined }
}
