import { reasonOnRules } from '../../src/analysis/logic/role-rules'
import { reasonOnSchedules } from '../../src/analysis/logic/schedules'
import { satisfies } from '../../src/rbac/attributes'
import { compileWhen, WEEKDAYS } from '../../src/policy/when'
import { createRandom, seeds } from '../support/model/random'

const HOUR = 3_600_000
// Both zones change their clocks in these weeks, on different days.
const START = Date.parse('2030-03-01T00:00Z')
const INSTANTS = Array.from({ length: 45 * 24 }, (_, hour) => new Date(START + hour * HOUR))
const ADDRESSES = ['10.0.0.1', '10.0.0.129', '10.0.1.1', '::1']

function randomWhen(random) {
  const maybe = (value) => (random.chance(0.6) ? value : undefined)
  const day = (low, high) => `2030-03-${random.int(low, high)}`
  return {
    days: maybe(random.some(WEEKDAYS, 1, 4)),
    hours: maybe(random.some(['00:00', '02:00', '03:00', '08:00', '13:00', '22:00'], 2, 2)),
    timeZone: random.pick([undefined, 'Europe/Berlin', 'America/New_York']),
    from: maybe(day(10, 25)),
    until: random.pick([day(26, 31), '2030-04-10']),
    ips: maybe(
      random.some(['10.0.0.0/25', '10.0.0.128/25', '10.0.0.0/24', '10.0.0.0/23', '::1'], 1, 2),
    ),
  }
}

test.each(seeds(2))(
  'reasoning on times and addresses agrees with trying each hour, seed %i',
  (seed) => {
    const random = createRandom(seed)
    const schedules = reasonOnSchedules(new Date(START))
    const cases = random
      .times(12, 12, () => randomWhen(random))
      .map((when) => {
        const test = compileWhen(when)
        return { when, holds: INSTANTS.flatMap((now) => ADDRESSES.map((ip) => test({ now, ip }))) }
      })
    for (const one of cases) {
      for (const other of cases) {
        const [first, second] = [schedules.of(one.when), schedules.of(other.when)]
        const shared = one.holds.findIndex((holds, at) => holds && other.holds[at])
        const isCovered = other.holds.every((holds, at) => !holds || one.holds[at])
        expect([
          one.when,
          other.when,
          schedules.overlap(first, second),
          schedules.covers(first, second) && !isCovered,
        ]).toEqual([
          one.when,
          other.when,
          INSTANTS[Math.floor(shared / ADDRESSES.length)]?.getTime(),
          false,
        ])
      }
    }
  },
)

const BOUNDS = [1, 9, 10, '1', '1.0', '9', '10', 'a', 'b', '2030-01-01', '2030-01-01T00:00:00Z']
const VALUES = [
  ...BOUNDS,
  undefined,
  0,
  9.5,
  true,
  false,
  'ab',
  new Date('2030-01-01'),
  [],
  [1, 'a'],
]
const USERS = VALUES.flatMap((x) => VALUES.map((y) => ({ x, y })))

function randomRule(random, depth) {
  const attribute = random.pick(['x', 'x', 'y'])
  const parts = () => random.times(2, 2, () => randomRule(random, depth - 1))
  return random.oneOf(
    () => ({ attribute, [random.pick(['gt', 'gte', 'lt', 'lte'])]: random.pick(BOUNDS) }),
    () => ({
      attribute,
      [random.pick(['equals', 'contains'])]: random.pick([...BOUNDS, true, false]),
    }),
    () => ({ attribute, in: random.some(BOUNDS, 1, 3) }),
    depth > 0 && (() => ({ [random.pick(['and', 'or'])]: parts() })),
    depth > 0 && (() => ({ not: randomRule(random, depth - 1) })),
  )
}

test.each(seeds(2))('no user refutes what is proven of rules, seed %i', (seed) => {
  const random = createRandom(seed)
  const roles = Object.fromEntries(
    random.times(150, 150, (n) => [`r${n}`, { rule: randomRule(random, 2) }]),
  )
  const rules = reasonOnRules(roles)
  const names = Object.keys(roles)
  const holders = (role) => USERS.filter((user) => satisfies(user, roles[role].rule))
  const implications = names.flatMap((role) =>
    rules.implying(role).map((premise) => [premise, role]),
  )

  expect(implications.length).toBeGreaterThan(0)
  expect(
    implications.filter(
      ([premise, role]) => !holders(premise).every((user) => satisfies(user, roles[role].rule)),
    ),
  ).toEqual([])
  expect(names.filter((role) => rules.isImpossible(role)).flatMap(holders)).toEqual([])
})
