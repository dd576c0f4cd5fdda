import { parseRange, type AddressRange } from '../../policy/addresses'
import { DAY, parseMoment, parseTimeOfDay, wallClockOf, type WallClock } from '../../policy/clock'
import type { When } from '../../policy/policy'
import { WEEKDAYS } from '../../policy/when'
import { cached, cachedPairs } from '../../collections'

/** From its first instant up to, but without, its second. */
type Period = readonly [from: number, until: number]

export interface Schedule {
  readonly when: When
  readonly validity: Period
  readonly zone: Zone
  readonly ranges?: readonly AddressRange[]
}

interface Zone {
  offsetAt(instant: number): number
  /** The instant at which the offset changes in a week since 1970, if it does. */
  changeIn(week: number): number | undefined
}

/** The past doesn't count in any of these. */
export interface Schedules {
  /** The same object for equal conditions. */
  of(when: When | undefined): Schedule
  /** An instant at which both hold, if they also share an address. */
  overlap(one: Schedule, other: Schedule): number | undefined
  covers(outer: Schedule, inner: Schedule): boolean
}

const WEEK = 7 * DAY
/** Weekdays and daylight saving repeat, so a year tells all. */
const HORIZON = 53 * WEEK

export function reasonOnSchedules(now: Date): Schedules {
  const zoneOf = cached((name: string | undefined) => zoneOn(wallClockOf(name) ?? Number))
  const schedule = cached((json: string): Schedule => {
    const when = JSON.parse(json) as When
    const zone = zoneOf(when.timeZone)
    const validity = [instantOf(when, 'from', zone), instantOf(when, 'until', zone)] as const
    return { when, zone, validity, ranges: when.ips?.flatMap((text) => parseRange(text) ?? []) }
  })

  /** The first instant that `wanted` finds in the periods of the two, while both are valid. */
  const search = (
    one: Schedule,
    other: Schedule,
    wanted: typeof firstInBoth,
  ): number | undefined => {
    const start = Math.max(one.validity[0], other.validity[0], now.getTime())
    const until = Math.min(one.validity[1], other.validity[1])
    if (start >= until) return undefined
    for (const week of typicalWeeks(
      [start, Math.min(until, start + HORIZON)],
      [one.zone, other.zone],
    )) {
      const found = wanted(periodsIn(week, one), periodsIn(week, other))
      if (found !== undefined) return found
    }
    return undefined
  }

  return {
    of: (when = {}) => schedule(JSON.stringify(when)),
    overlap: cachedPairs((one, other) =>
      shareAddress(one, other) ? search(one, other, firstInBoth) : undefined,
    ),
    covers: cachedPairs(
      (outer, inner) =>
        outer.validity[0] <= Math.max(inner.validity[0], now.getTime()) &&
        inner.validity[1] <= outer.validity[1] &&
        coversAddresses(outer, inner) &&
        search(inner, outer, firstOnlyInOne) === undefined,
    ),
  }
}

function zoneOn(clock: WallClock): Zone {
  const offsetAt = cached((instant: number) => clock(instant) - instant)
  const changeIn = cached((week: number) => {
    let [before, after] = [week * WEEK, (week + 1) * WEEK]
    if (offsetAt(before) === offsetAt(after)) return undefined
    while (after - before > 1000) {
      const middle = before + Math.floor((after - before) / 2000) * 1000
      if (offsetAt(middle) === offsetAt(before)) before = middle
      else after = middle
    }
    return after
  })
  return { offsetAt, changeIn }
}

function instantOf(when: When, end: 'from' | 'until', zone: Zone): number {
  const moment = parseMoment(when[end] ?? '', end)
  if (!moment) return end === 'from' ? -Infinity : Infinity
  if (!moment.local) return moment.time
  // Where the clocks change, a reading may stand for two instants: take the wider period.
  const instants = [-DAY, DAY].map((shift) => moment.time - zone.offsetAt(moment.time + shift))
  const exact = instants.filter((instant) => instant + zone.offsetAt(instant) === moment.time)
  return (end === 'from' ? Math.min : Math.max)(...(exact.length > 0 ? exact : instants))
}

/** The first week of each stretch in which neither zone changes its offset. */
function* typicalWeeks([from, until]: Period, zones: readonly Zone[]): Iterable<Period> {
  let start = from
  for (let week = Math.floor(from / WEEK); week * WEEK < until; week++) {
    const changes = zones.flatMap((zone) => zone.changeIn(week) ?? [])
    for (const change of changes.sort((one, other) => one - other)) {
      if (change <= start || change >= until) continue
      yield [start, Math.min(change, start + WEEK)]
      start = change
    }
  }
  if (start < until) yield [start, Math.min(until, start + WEEK)]
}

/** In order. */
function periodsIn([from, until]: Period, { when, zone }: Schedule): Period[] {
  const offset = zone.offsetAt(from)
  const [start = 0, end = DAY] = when.hours?.map(parseTimeOfDay) ?? []
  const hours: Period[] =
    start < end
      ? [[start, end]]
      : [
          [0, end],
          [start, DAY],
        ]
  const periods: Period[] = []
  for (let day = Math.floor((from + offset) / DAY); day * DAY - offset < until; day++) {
    // 1 January 1970 was a Thursday.
    const weekday = WEEKDAYS.at((day + 3) % 7)
    if (weekday && when.days?.includes(weekday) === false) continue
    const midnight = day * DAY - offset
    for (const [opens, closes] of hours) {
      periods.push([Math.max(from, midnight + opens), Math.min(until, midnight + closes)])
    }
  }
  return periods.filter(([opens, closes]) => opens < closes)
}

const holdsAt = (periods: readonly Period[], instant: number): boolean =>
  periods.some(([from, until]) => from <= instant && instant < until)

function firstInBoth(one: readonly Period[], other: readonly Period[]): number | undefined {
  const starts = [...one, ...other].map(([from]) => from).sort((a, b) => a - b)
  return starts.find((instant) => holdsAt(one, instant) && holdsAt(other, instant))
}

function firstOnlyInOne(one: readonly Period[], other: readonly Period[]): number | undefined {
  const edges = [...one.map(([from]) => from), ...other.map(([, until]) => until)]
  return edges.find((instant) => holdsAt(one, instant) && !holdsAt(other, instant))
}

function shareAddress({ ranges: one }: Schedule, { ranges: other }: Schedule): boolean {
  return (
    !one || !other || one.some((a) => other.some((b) => a.first <= b.last && b.first <= a.last))
  )
}

function coversAddresses({ ranges: outer }: Schedule, { ranges: inner }: Schedule): boolean {
  if (!outer || !inner) return !outer
  const has = (address: bigint): boolean =>
    outer.some(({ first, last }) => first <= address && address <= last)
  // The first address left out would start an inner range, or follow an outer one.
  return inner.every(
    ({ first, last }) =>
      has(first) &&
      outer.every((range) => range.last < first || range.last >= last || has(range.last + 1n)),
  )
}
