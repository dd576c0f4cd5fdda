import { describeEachDatabase } from '../support/databases'
import { dialectOf, useDatabase } from '../support/guarded'
import { allow, deny, ORDERS, policyWith } from './policies'

const OWN = 'owner = :user.id'
const both = (id, more) => ({ id, roles: ['clerk', 'intern'], ...more })
const crowd = (count, more = () => ({})) =>
  Array.from({ length: count }, (_, n) => both(`user-${n}`, more(n)))

describeEachDatabase((name) => {
  const collation = {
    sqlite: 'collate nocase',
    mariadb: 'collate utf8mb4_unicode_ci',
    postgres: 'collate "C"',
  }[dialectOf(name)]
  const site = useDatabase(name, [
    ...ORDERS,
    `create table seats (hall integer, seat char(3), code varchar(9) ${collation}, primary key (hall, seat))`,
    `insert into seats values (1, 'A01', '7'), (2, 'B02', 'ann')`,
    'create table log_1 (n integer)',
    'create table log_2 (n integer)',
    'insert into log_2 values (5)',
  ])
  const run = async (allowed, denied, options, { table, ...more } = {}) => {
    const strategies = {
      a: allow(allowed, { who: 'clerk', table }),
      d: deny(denied, { who: 'intern', table }),
    }
    const { rbac } = await site.guard(policyWith(strategies, more))
    return (await rbac.analyze(options)).filter(({ kind }) => kind !== 'missing-index')
  }

  test('a conflict needs a user in both sets and a row in both rights', async () => {
    const users = [{ id: 'ann', roles: ['clerk'] }, both('bob'), both('cat')]
    expect(await run(OWN, 'money > 1000', { users })).toEqual([])
    expect(await run(OWN, 'money > 200', { users })).toMatchObject([
      { kind: 'instance', severity: 'note', user: 'bob', row: { id: 3 } },
    ])
    expect(await run(OWN, undefined, { users: users.slice(0, 2) })).toMatchObject([
      { severity: 'warning', user: 'bob' },
    ])
  })

  test('a user who may not call the function is no instance', async () => {
    const functions = { work: { roles: ['staff'] } }
    expect(await run(OWN, undefined, { users: [both('ann')] }, { functions })).toEqual([])
  })

  test.each([
    [
      'a number',
      'money > :user.limit',
      'money < 1000',
      (n) => ({ limit: 600 + n }),
      { limit: 100 },
      3,
    ],
    [
      'a number given as text',
      'id = :user.order',
      undefined,
      (n) => ({ order: `${n + 10}` }),
      { order: '4' },
      4,
    ],
    [
      'a list',
      'region in (:user.regions)',
      'money > 1000',
      (n) => ({ regions: ['north', `r${n}`].slice(n % 3) }),
      { regions: ['x', 'south'] },
      2,
    ],
    [
      'a subquery',
      'exists (select 1 from auditors where name = orders.owner and name = :user.boss)',
      'money > 1000',
      (n) => ({ boss: `b${n}` }),
      { boss: 'ann' },
      2,
    ],
    [
      'parameters on both sides',
      'region = :user.region',
      ':user.rival = client',
      (n) => ({ region: 'south', rival: n % 2 ? 'Core' : `c${n}` }),
      { region: 'north', rival: 'Core' },
      3,
    ],
  ])(
    'one user among many is found through %s',
    async (_, allowed, denied, others, attributes, id) => {
      expect(await run(allowed, denied, { users: crowd(50, others) })).toEqual([])
      const users = crowd(50, others).toSpliced(30, 0, both('the-one', attributes))
      expect(await run(allowed, denied, { users })).toMatchObject([
        { kind: 'instance', user: 'the-one', row: { id } },
      ])
    },
  )

  test.each([
    [':user.code = code', 'ANN'],
    [':user.code = code', 7],
    ['code = :user.code', 0],
    ['seat = :user.code', 'B02'],
  ])('%s with %j matches in a set query as it does in a request', async (rows, code) => {
    const user = both('x', { code })
    const app = await site.guard(policyWith({ a: allow(rows, { table: 'seats' }) }))
    const visible = await app.query('select hall, seat from seats', [], user)
    const users = [
      ...crowd(5, (n) => ({ code: typeof code === 'number' ? 100 + n : `B${n}` })),
      user,
    ]
    const findings = await run(rows, undefined, { users }, { table: 'seats' })
    expect(findings.map(({ row }) => row)).toEqual(visible)
  })

  test('a user who lacks the parameter of a deny loses every row to it', async () => {
    const users = [both('ann', { limit: 5 }), both('bob')]
    const findings = await run('money = 500', 'money < 0 and money < :user.limit', { users })
    expect(findings).toMatchObject([
      { user: 'bob', severity: 'warning', message: expect.stringContaining('has no :user.limit') },
    ])
  })

  test('the number of queries does not grow with the users', async () => {
    const app = await site.guard(
      policyWith({ a: allow(OWN, { who: 'clerk' }), d: deny('money > 9', { who: 'intern' }) }),
    )
    const queriesFor = async (count) => {
      const before = app.sent.length
      expect(await app.rbac.analyze({ users: [...crowd(count), both('bob')] })).toMatchObject([
        { user: 'bob' },
      ])
      return app.sent.slice(before).filter((sql) => sql.includes('orders')).length
    }
    expect(await queriesFor(3000)).toBe(await queriesFor(3))
  })

  test('without users, those that the policy names are tried', async () => {
    const strategies = {
      a: allow(OWN, { who: 'clerk' }),
      d: deny('money > 1000', { who: { sql: 'select name from auditors' } }),
    }
    const { rbac } = await site.guard(
      policyWith(strategies, { members: { ann: ['clerk'], bob: ['clerk'] } }),
    )
    expect(await rbac.analyze({ instances: true })).toMatchObject([
      { kind: 'instance', user: 'ann', row: { id: 2 } },
    ])
  })

  test('a real row settles what logic left undecided, and the lack of one does not', async () => {
    const kindsFor = async (denied) => {
      const { rbac } = await site.guard(
        policyWith({ a: allow(`client like 'A%'`), d: deny(denied) }),
      )
      return (await rbac.analyze({ users: [{ id: 1 }] })).map(({ kind }) => kind)
    }
    expect(await kindsFor(`client like '%e'`)).toEqual(['instance'])
    expect(await kindsFor(`client like '%t'`)).toEqual(['undecided'])
  })

  test('every table of a pattern is searched', async () => {
    const findings = await run('n > 1', 'n < 9', { users: [both(1)] }, { table: 'log_*' })
    expect(findings).toMatchObject([{ kind: 'instance', table: 'log_2', user: 1 }])
  })

  test('a query that fails leaves its pair undecided', async () => {
    const failing = {
      sqlite: 'abs(-9223372036854775807 - id) > 0',
      mariadb: 'exp(1000 + id) > 0',
      postgres: '1 / (id - id) > 0',
    }[dialectOf(name)]
    expect(await run(failing, 'id < 2', { users: [both(1)] })).toMatchObject([
      { kind: 'undecided', strategies: ['a', 'd'] },
    ])
  })
})
