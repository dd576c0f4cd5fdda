import { describeEachDatabase, describeOn } from '../support/databases'
import { dialectOf, useDatabase } from '../support/guarded'
import { allow, deny, ORDERS, policyWith, restrict, shownPath, summaries } from './policies'

const now = new Date('2030-01-02T12:00Z')
const WHOLE = ['warning contradiction a d']
const PARTIAL = ['note contradiction a d']
const UNDECIDED = ['note undecided a d']

function analyzer(site) {
  return async (strategies, more) => {
    const findings = await (await site.guard(policyWith(strategies, more))).rbac.analyze({ now })
    return findings.filter(({ kind }) => kind !== 'missing-index' && kind !== 'unused')
  }
}

describeEachDatabase((name) => {
  const only = (...names) => (names.includes(name) ? PARTIAL : [])
  const analyze = analyzer(
    useDatabase(name, [
      ...ORDERS,
      ...(name === 'postgres' ? [`create type stage as enum ('new', 'paid')`] : []),
      `create table bills (id integer primary key, due date, stage ${{ postgres: 'stage', mariadb: `enum('new', 'paid')`, sqlite: 'text' }[dialectOf(name)]})`,
    ]),
  )

  test.each([
    ['money < 5000', 'money >= 5000', []],
    ['money <= 5000', 'money >= 5000', PARTIAL],
    ['money between 10 and 20', 'orders.money > 5', WHOLE],
    ['money is null', 'not (money > 5)', []],
    ['money is null', '(money > 5) is not true', WHOLE],
    ['money > 1 or money < 0 and region is null', `money = 7 and region = 'x'`, PARTIAL],
    [`region in ('north', 'south')`, `region not in ('north', 'south', 'east')`, []],
    ['owner = :user.id', 'owner <> :user.id', []],
    ['region in (:user.regions)', 'region not in (:user.regions)', []],
    ['money > 1', 'money < 2', only('sqlite')],
    [`region = 'north'`, `region = 'NORTH '`, name === 'mariadb' ? WHOLE : []],
    [`client like 'A%'`, `client not like 'A%'`, []],
    [`client like 'A%'`, `client like 'B%'`, UNDECIDED],
    ['money + 1 > 10', 'money < 5', UNDECIDED],
    [`money > 9 and client like 'A%'`, 'money < 5', []],
    [undefined, 'owner in (select name from auditors)', PARTIAL],
    [`${'('.repeat(150)}money > 5${')'.repeat(150)}`, 'money < 5', []],
  ])('the allow %.60s and the deny %s give %j', async (allowed, denied, expected) => {
    expect(summaries(await analyze({ a: allow(allowed), d: deny(denied) }))).toEqual(expected)
  })

  test('dates and enums compare as the database compares them', async () => {
    const pair = (allowed, denied) =>
      analyze({ a: allow(allowed, { table: 'bills' }), d: deny(denied, { table: 'bills' }) })
    expect(await pair(`due < '2030-01-01'`, `due >= '2030-01-01'`)).toEqual([])
    expect(summaries(await pair(`due = '2030-01-01'`, `due = '2030-01-01 00:00:00'`))).toEqual(
      name === 'sqlite' ? [] : WHOLE,
    )
    expect(await pair(`stage = 'new'`, `stage = 'paid'`)).toEqual([])
    expect(await pair(`stage in ('new', 'paid')`, `stage <> 'new'`)).toMatchObject([
      { example: { row: { stage: 'paid' } } },
    ])
  })

  test('a contradiction has its place, an example, its paths and a sentence', async () => {
    const findings = await analyze({
      a: allow('owner = :user.id and money <= 5000', { who: 'clerk', on: ['list', 'export'] }),
      d: deny('money >= 5000', { who: 'clerk', on: ['export'], actions: ['delete'] }),
    })
    expect(findings).toMatchObject([
      { table: 'orders', functions: ['export'], actions: ['delete'] },
    ])
    const [{ example, paths, message }] = findings
    expect(example.row).toEqual({ money: 5000, owner: example.parameters['user.id'] })
    expect(shownPath(paths[1])).toBe('role clerk > userSet clerk > strategy d > right d-right')
    expect(message).toContain('The deny "d" makes an exception to the allow "a"')
  })
})

describeOn(['sqlite'], (name) => {
  const analyze = analyzer(
    useDatabase(name, [
      ...ORDERS,
      'create table log_1 (n integer)',
      'create table log_2 (n integer)',
    ]),
  )
  const conflicts = async (...given) =>
    summaries(await analyze(...given)).filter((line) =>
      /contradiction|inheritance|undecided/.test(line),
    )
  const all = undefined

  test.each([
    ['other functions', { on: ['a'] }, { on: ['b'] }, []],
    ['every function', { on: ['a'] }, { on: ['*'] }, WHOLE],
    ['one of two functions', { on: ['a', 'b'] }, { on: ['b'] }, PARTIAL],
    ['other actions', { actions: ['read'] }, { actions: ['delete'] }, []],
    ['reading what is to be updated', { actions: ['update'] }, { actions: ['read'] }, WHOLE],
    ['reading what is to be created', { actions: ['create'] }, { actions: ['read'] }, []],
    ['a plain column mask', {}, { columns: ['client'] }, []],
    ['some cells', {}, { columns: ['client'], rows: 'money > 5' }, PARTIAL],
    ['other columns', { columns: ['phone'] }, { columns: ['client'] }, []],
    ['the very column', { columns: ['CLIENT'] }, { columns: ['client'] }, WHOLE],
    ['an unrelated role', { who: 'clerk' }, { who: 'intern' }, []],
    ['everyone', { who: 'clerk' }, {}, WHOLE],
    ['one role of everyone', {}, { who: 'clerk' }, PARTIAL],
    ['a longer list', { who: { users: [1] } }, { who: { users: ['1', 2] } }, WHOLE],
    ['another list', { who: { users: [1] } }, { who: { users: [2] } }, []],
    [
      'other addresses',
      { when: { ips: ['10.1.0.0/16'] } },
      { when: { ips: ['10.2.0.0/16', '::1'] } },
      [],
    ],
    [
      'more addresses',
      { when: { ips: ['10.1.0.0/16'] } },
      { when: { ips: ['10.0.0.0/8'] } },
      WHOLE,
    ],
    [
      'the night',
      { when: { hours: ['08:00', '18:00'] } },
      { when: { hours: ['18:00', '08:00'] } },
      [],
    ],
    ['later dates', { when: { until: '2030-06-30' } }, { when: { from: '2030-07-01' } }, []],
    ['past dates', {}, { when: { until: '2029-12-31' } }, []],
    [
      'an hour that meets only in summer',
      { when: { hours: ['08:00', '09:00'] } },
      { when: { hours: ['10:00', '11:00'], timeZone: 'Europe/Berlin' } },
      PARTIAL,
    ],
  ])('a deny for %s', async (_, allowed, denied, expected) => {
    expect(await conflicts({ a: allow(all, allowed), d: deny(all, denied) })).toEqual(expected)
  })

  const roles = {
    clerk: {},
    auditor: {},
    manager: { inherits: ['clerk'] },
    director: { inherits: ['manager', 'auditor'] },
  }

  test.each([
    ['clerk', 'manager', ['note inheritance a d']],
    ['manager', 'clerk', ['warning inheritance a d']],
    ['clerk', 'auditor', ['note inheritance a d']],
    ['manager', { role: 'clerk', reach: 'exact' }, []],
    [
      { role: 'clerk', reach: 'exact' },
      { role: 'director', reach: 'juniors' },
      ['warning inheritance a d'],
    ],
  ])(
    'in a hierarchy, an allow for %j and a deny for %j give %j',
    async (allowed, denied, expected) => {
      expect(
        await conflicts(
          { a: allow(all, { who: allowed }), d: deny(all, { who: denied }) },
          { roles },
        ),
      ).toEqual(expected)
    },
  )

  test('an inheritance conflict names every role on the way', async () => {
    const [{ paths, message }] = await analyze(
      { a: allow(all, { who: 'clerk' }), d: deny(all, { who: 'auditor' }) },
      { roles },
    )
    expect(paths.map((path) => shownPath(path.slice(0, -3)))).toEqual([
      'role director > inherits manager > inherits clerk',
      'role director > inherits auditor',
    ])
    expect(message).toContain('the role "director", which inherits "manager"')
  })

  test.each([
    [{ gt: 30 }, { gte: 18 }, ['warning inheritance a d']],
    [{ in: [20, 21] }, { lt: 21 }, []],
    [{ gt: '9' }, { gt: '10' }, []],
  ])('the rules %j and %j give %j', async (one, other, expected) => {
    const ruled = {
      one: { rule: { attribute: 'age', ...one } },
      other: { rule: { attribute: 'age', ...other } },
    }
    expect(
      await conflicts(
        { a: allow(all, { who: 'one' }), d: deny(all, { who: 'other' }) },
        { roles: ruled },
      ),
    ).toEqual(expected)
  })

  test('two denies can cancel an allow between them', async () => {
    const found = await conflicts({
      a: allow('money > 0'),
      low: deny('money < 9'),
      high: deny('money >= 9'),
    })
    expect(found).toEqual([
      'warning contradiction a low high',
      'note contradiction a low',
      'note contradiction a high',
    ])
  })

  test('a restrict is a conflict only where it leaves nothing of an allow', async () => {
    expect(await conflicts({ a: allow('money > 9'), r: restrict('money < 20') })).toEqual([])
    expect(await conflicts({ a: allow('money > 9'), r: restrict('money < 5') })).toEqual([
      'warning contradiction a r',
    ])
  })

  test('a pattern gives one finding, and a deny on one of its tables is only an exception', async () => {
    const a = allow('n > 0', { table: 'log_*' })
    expect(await conflicts({ a, d: deny(all, { table: 'log_*' }) })).toEqual(WHOLE)
    expect(await conflicts({ a, d: deny(all, { table: 'log_2' }) })).toEqual(PARTIAL)
  })

  test('a puzzle too hard to finish is undecided', async () => {
    const texts = ['owner', 'region', 'client', 'phone'].flatMap((column) =>
      [...'abcdefghijklmnopqrstuvw'].map((letter) => `${column} like '${letter}%'`),
    )
    const pigeons = Array.from({ length: 10 }, (_, pigeon) =>
      texts.slice(pigeon * 9, pigeon * 9 + 9),
    )
    const housed = pigeons.map((holes) => `(${holes.join(' or ')})`).join(' and ')
    const alone = pigeons.flatMap((holes, one) =>
      pigeons
        .slice(one + 1)
        .map(
          (others) =>
            `(${holes.map((hole, at) => `not (${hole} and ${others[at]})`).join(' and ')})`,
        ),
    )
    expect(await conflicts({ a: allow(housed), d: deny(alone.join(' and ')) })).toEqual(UNDECIDED)
  })
})
