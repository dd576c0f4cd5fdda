import { parseRange } from './addresses'
import type { Draft } from './check-references'
import { parseMoment, wallClockOf, type Moment } from './clock'
import type { When } from './policy'
import { shown, type Keys, type Problems } from './problems'

/** What a well-formed `when` can still get wrong. */
export function checkWhen(when: Draft<When>, keys: Keys, problems: Problems): void {
  if (problems.full) return
  const clock = wallClockOf(when.timeZone)
  if (!clock) {
    const hint = problems.suggest(when.timeZone, timeZones()) || ' Use a name like "Asia/Shanghai".'
    problems.add([...keys, 'timeZone'], `Unknown time zone ${shown(when.timeZone)}.${hint}`)
  }

  const [start, end] = when.hours ?? []
  if (start === '24:00') problems.add([...keys, 'hours', 0], 'A day starts at "00:00".')
  else if (start !== undefined && start === end) {
    problems.add([...keys, 'hours'], 'The start equals the end. Leave "hours" out for all day.')
  }

  const [from, until] = (['from', 'until'] as const).map((key) => {
    const text = when[key]
    if (text === undefined) return undefined
    return parseMoment(text, key) ?? problems.add([...keys, key], `There is no ${shown(text)}.`)
  })
  if (from && until && clock) {
    const onOneScale = ({ time, local }: Moment): number =>
      local || from.local === until.local ? time : clock(time)
    if (onOneScale(until) <= onOneScale(from)) {
      problems.add([...keys, 'until'], '"until" must come after "from".')
    }
  }

  when.ips?.forEach((text, index) => {
    if (text === undefined || parseRange(text)) return
    const expected = 'an address or a block such as "10.1.0.0/16" or "2001:db8::/32"'
    problems.add([...keys, 'ips', index], `Expected ${expected}, not ${shown(text)}.`)
  })
}

function* timeZones(): Iterable<string> {
  yield* Intl.supportedValuesOf('timeZone')
}
