import { BlockList } from 'node:net'
import { compileWhen } from '../../src/policy/when'

const holds = (when, time, ip?) => compileWhen(when)({ now: new Date(time), ip })
const newYork = { timeZone: 'America/New_York' }

test.each([
  [{}, '2030-01-05T00:00Z', true],
  [{ days: ['sat'] }, '2030-01-05T23:59:59.999Z', true],
  [{ days: ['sat'] }, '2030-01-06T00:00Z', false],
  [{ days: ['sun'], timeZone: 'Asia/Shanghai' }, '2030-01-05T16:00Z', true],
  [{ hours: ['08:00', '18:00'] }, '2030-01-05T08:00Z', true],
  [{ hours: ['08:00', '18:00'] }, '2030-01-05T18:00Z', false],
  [{ hours: ['18:00', '24:00'] }, '2030-01-05T23:59:59Z', true],
  [{ hours: ['22:00', '06:00'] }, '2030-01-05T00:00Z', true],
  [{ hours: ['22:00', '06:00'] }, '2030-01-05T06:00Z', false],
  [{ hours: ['22:00', '06:00'], days: ['fri'] }, '2030-01-05T01:00Z', false],
  [{ hours: ['08:00', '08:15'], timeZone: 'Asia/Kathmandu' }, '2030-01-05T02:15Z', true],
  // On 10 March 2030 the clocks jump from 02:00 to 03:00; on 3 November 01:00 comes twice.
  [{ hours: ['02:00', '03:00'], ...newYork }, '2030-03-10T06:59:59Z', false],
  [{ hours: ['02:00', '03:00'], ...newYork }, '2030-03-10T07:00Z', false],
  [{ hours: ['03:00', '04:00'], ...newYork }, '2030-03-10T07:00Z', true],
  [{ hours: ['01:00', '02:00'], ...newYork }, '2030-11-03T05:30Z', true],
  [{ hours: ['01:00', '02:00'], ...newYork }, '2030-11-03T06:30Z', true],
  [{ from: '2030-01-05', ...newYork }, '2030-01-05T04:59:59Z', false],
  [{ from: '2030-01-05', ...newYork }, '2030-01-05T05:00Z', true],
  [{ until: '2030-01-05', ...newYork }, '2030-01-06T04:59:59.999Z', true],
  [{ until: '2030-01-05', ...newYork }, '2030-01-06T05:00Z', false],
  [{ until: '2030-01-05T12:00', ...newYork }, '2030-01-05T16:59Z', true],
  [{ until: '2030-01-05T12:00+08:00', ...newYork }, '2030-01-05T04:00Z', false],
  [{ days: ['sat'] }, 'no time', 'unknown'],
])('%j at %s is %p', (when, time, expected) => expect(holds(when, time)).toBe(expected))

test('days and hours agree with Intl through a whole year', () => {
  for (const timeZone of ['Europe/London', 'Australia/Lord_Howe', 'America/St_Johns']) {
    const test = compileWhen({ days: ['sun', 'mon'], hours: ['23:30', '02:15'], timeZone })
    const format = new Intl.DateTimeFormat('en-GB', {
      timeZone,
      weekday: 'short',
      hour: '2-digit',
      minute: '2-digit',
    })
    for (let time = Date.UTC(2030, 0); time < Date.UTC(2031, 0); time += 97 * 60_000) {
      const [day, clock] = format.format(time).split(/,? /)
      const expected = ['Sun', 'Mon'].includes(day) && (clock >= '23:30' || clock < '02:15')
      expect(test({ now: new Date(time) })).toBe(expected)
    }
  }
})

test("addresses match as in Node's BlockList, IPv4-mapped ones too", () => {
  const family = (address) => (address.includes(':') ? 'ipv6' : 'ipv4')
  const addresses = [
    '10.1.0.0',
    '10.1.255.255',
    '10.2.0.0',
    '::ffff:10.1.2.3',
    '::FFFF:a01:203',
    '::10.1.2.3',
    '::1',
    '::',
    '2001:db8::',
    '2001:db9::1',
    '2001:db8:0:0:0:0:0:1',
    '255.255.255.255',
  ]
  for (const range of [
    '10.1.0.0/16',
    '10.1.2.3/32',
    '10.1.2.3/15',
    '0.0.0.0/0',
    '::/0',
    '::1/128',
    '2001:db8::/32',
    '::ffff:10.1.0.0/112',
  ]) {
    const [base, prefix] = range.split('/')
    const list = new BlockList()
    list.addSubnet(base, Number(prefix), family(base))
    expect([range, addresses.filter((ip) => holds({ ips: [range] }, 0, ip))]).toEqual([
      range,
      addresses.filter((ip) => list.check(ip, family(ip))),
    ])
  }
  expect(holds({ ips: ['::1', 'fe80::/10'] }, 0, 'fe80::1%eth0')).toBe(true)
})

test.each([undefined, '', 'localhost', '10.1.0', '010.1.0.1', '10.1.0.1, 10.1.0.2', 7])(
  'the address %p is unknown, unless the time settles it',
  (ip) => {
    const when = { ips: ['10.0.0.0/8'], days: ['sat'] }
    expect(holds(when, '2030-01-05', ip)).toBe('unknown')
    expect(holds(when, '2030-01-06', ip)).toBe(false)
  },
)
