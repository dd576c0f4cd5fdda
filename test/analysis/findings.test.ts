import { unindexedColumns } from '../../src/analysis/indexes'
import { engineOf } from '../../src/data-rbac'
import { describeOn } from '../support/databases'
import { useDatabase } from '../support/guarded'
import { allow, deny, ORDERS, policyWith, restrict, shownPath, summaries } from './policies'

const now = new Date('2030-01-02T12:00Z')
const all = undefined
const OWN = 'owner = :user.id'

describeOn(['sqlite'], (name) => {
  const site = useDatabase(name, ORDERS)
  const analyze = async (policy, options) =>
    (await site.guard(policy)).rbac.analyze({ now, ...options })
  const found = async (...given) => summaries(await analyze(policyWith(...given)))

  test('a sound policy has no finding', async () => {
    const strategies = {
      own: allow(OWN, { who: 'salesman' }),
      every: allow(all, { who: 'manager' }),
      masked: deny(all, { who: 'manager', columns: ['client'] }),
    }
    expect(await found(strategies)).toEqual([])
  })

  describe('never-matches', () => {
    test.each([
      'money > 9 and money < 3',
      'money = null',
      'money not in (1, null)',
      '1 = 0',
      'id is null',
    ])('is found for the right %s', async (rows) => {
      expect(await found({ a: allow(rows) })).toEqual(['warning never-matches a'])
    })

    test('is found for a rule, an empty list, and a when that is over or never comes', async () => {
      const strategies = {
        over: allow('money = 1', { when: { until: '2029-12-31' } }),
        never: allow('money = 2', {
          when: { days: ['sat'], from: '2030-01-07', until: '2030-01-11' },
        }),
        nobody: allow('money = 3', { who: { users: [] } }),
        ruled: allow('money = 4', { who: 'odd' }),
      }
      const findings = await analyze(
        policyWith(strategies, { roles: { odd: { rule: { attribute: 'age', gt: 60, lt: 18 } } } }),
      )
      expect(
        findings
          .map(({ severity, kind, paths }) => `${severity} ${kind} ${paths[0].at(-1).name}`)
          .sort(),
      ).toEqual([
        'note never-matches nobody-users',
        'note never-matches over-right',
        'warning never-matches never-right',
        'warning never-matches odd',
      ])
    })
  })

  describe('redundant', () => {
    test.each([
      ['the narrower allow', { a: allow('money < 5'), b: allow('money < 9') }, ['a b']],
      ['the second of two equals', { a: allow('money < 5'), b: allow('not money >= 5') }, ['b a']],
      [
        'the wider restrict',
        { a: allow(), b: restrict('money < 5'), c: restrict('money < 9') },
        ['c b'],
      ],
      [
        'no allow that holds for longer',
        { a: allow('money < 5'), b: allow(all, { when: { days: ['mon'] } }) },
        [],
      ],
      [
        'no allow that needs fewer attributes',
        { a: allow('money < 5'), b: allow(`money < 9 or ${OWN}`) },
        [],
      ],
      [
        'no deny with another mask',
        {
          a: allow(),
          b: deny(all, { columns: ['phone'] }),
          c: deny(all, { columns: ['phone'], mask: 'null' }),
        },
        [],
      ],
    ])('is %s', async (_, strategies, expected) => {
      expect(await found(strategies)).toEqual(expected.map((names) => `note redundant ${names}`))
    })

    test('is a right that is written twice', async () => {
      const policy = policyWith({
        a: allow('money < 5', { who: 'one' }),
        b: allow('money < 6', { who: 'other' }),
      })
      policy.rights['b-right'] = { description: 'Small orders', rows: 'money < 5', table: 'orders' }
      expect(await analyze(policy)).toMatchObject([
        { kind: 'redundant', message: 'The right "b-right" is the same as "a-right".' },
      ])
    })
  })

  test('unused names each entry that nothing uses', async () => {
    const findings = await analyze({
      version: 1,
      roles: { admin: {}, idle: {}, clerk: {}, senior: { inherits: ['clerk'] } },
      functions: { work: { roles: ['clerk'] }, closed: {} },
      userSets: { spare: { users: [1] } },
      rights: { constructor: { table: 'orders' } },
    })
    expect(findings.map(({ kind, paths }) => `${kind} ${shownPath(paths[0])}`)).toEqual([
      'unused userSet spare',
      'unused right constructor',
      'unused role idle',
      'unused function closed',
    ])
  })

  test('unused warns of a restrict’s columns, and of a mask that no deny uses', async () => {
    const policy = policyWith({
      a: allow(OWN),
      r: restrict('money < 9', { columns: ['money'] }),
      m: allow('money = 5', { columns: ['client'] }),
      d: deny('money = 7', { columns: ['client'] }),
    })
    const unused = async () =>
      summaries(await analyze(policy)).filter((each) => /unused/.test(each))
    policy.rights['m-right'].mask = { keepLast: 2 }
    policy.rights['d-right'].mask = 'null'
    expect(await unused()).toEqual(['warning unused r', 'warning unused m'])
    policy.strategies.others = { ...policy.strategies.m, effect: 'deny' }
    expect(await unused()).toEqual(['warning unused r'])
  })

  describe('deny-without-allow', () => {
    const open = { protectedTables: [] }

    test('warns that a lone deny closes the table to all', async () => {
      const policy = policyWith(
        {
          d: deny('money > 9', { who: 'intern', on: ['list', 'export'] }),
          a: allow('money < 5', { on: ['list'] }),
        },
        open,
      )
      expect(await analyze(policy)).toMatchObject([
        { kind: 'deny-without-allow', severity: 'warning', functions: ['export'] },
      ])
    })

    test('is no finding for a mask on open rows, and a note on a protected table', async () => {
      const strategies = { d: deny(all, { columns: ['client'] }) }
      expect(await found(strategies, open)).toEqual([])
      expect(await found(strategies)).toEqual(['note deny-without-allow d'])
    })
  })

  describe('open-elsewhere', () => {
    const roles = { salesman: {}, clerk: {}, head: { inherits: ['salesman'] } }
    const functions = {
      list: { roles: ['salesman'] },
      export: { roles: ['salesman'] },
      report: { roles: ['clerk'] },
    }
    const own = allow(OWN, { who: 'salesman', on: ['list'] })
    const ownOnBoth = { ...own, on: ['list', 'export'] }
    const gaps = async (strategies, more) =>
      (await analyze(policyWith(strategies, { roles, functions, ...more }))).filter(
        ({ kind }) => kind === 'open-elsewhere',
      )

    test('names the functions on which the same users get every row, as they really do', async () => {
      const policy = policyWith({ own }, { roles, functions, protectedTables: [] })
      const { rbac, dataSource } = await site.guard(policy)
      expect(await rbac.analyze()).toMatchObject([
        { kind: 'open-elsewhere', severity: 'warning', strategies: ['own'], functions: ['export'] },
      ])
      const read = (name) =>
        rbac.runAs({ user: { id: 'bob', roles: ['salesman'] }, function: name }, () =>
          dataSource.query('select id from orders'),
        )
      expect([(await read('list')).length, (await read('export')).length]).toEqual([1, 4])
    })

    test('is mended by protecting the table, or by tying the strategy there too', async () => {
      expect(await gaps({ own })).toEqual([])
      expect(await gaps({ ownOnBoth }, { protectedTables: [] })).toEqual([])
    })

    test('is a note where an allow opens the rows', async () => {
      const every = allow(all, { who: 'salesman', on: ['export'] })
      expect(summaries(await gaps({ own, every }))).toEqual(['note open-elsewhere own every'])
    })

    test.each([
      ['a role', 'salesman'],
      ['a senior role', 'head'],
      ['a SQL set', { sql: 'select name from auditors' }],
    ])('names a column that is masked for %s on one function only', async (_, who) => {
      const mask = deny(all, { who, on: ['list'], columns: ['client'] })
      expect(await gaps({ ownOnBoth, mask })).toMatchObject([
        { severity: 'warning', strategies: ['mask'], columns: ['client'], functions: ['export'] },
      ])
      expect(await gaps({ ownOnBoth, mask: { ...mask, on: ['*'] } })).toEqual([])
      expect(await gaps({ own, mask })).toEqual([])
    })

    test('names the columns that an allow leaves out on one function only', async () => {
      const strategies = {
        few: { ...own, columns: ['owner', 'region', 'money'] },
        whole: { ...own, on: ['export'] },
      }
      expect(await gaps(strategies)).toMatchObject([
        { strategies: ['few'], columns: ['client', 'phone'] },
      ])
    })
  })

  test("missing-index names a column that picks a user's rows", async () => {
    const policy = policyWith({
      a: allow('region in (:user.regions)'),
      b: allow('money > 5', { who: 'clerk' }),
    })
    expect(await analyze(policy)).toMatchObject([
      { kind: 'missing-index', strategies: ['a'], columns: ['region'] },
    ])
  })

  test.each([
    [OWN, []],
    ['orders.money < 5000', ['money']],
    [`region = :user.region and ${OWN}`, []],
    [
      `${OWN} or region in (select name from auditors) or :user.client = client`,
      ['region', 'client'],
    ],
    [`region = 'north' or lower(client) = 'x'`, []],
    [`region <> 'north'`, []],
    [all, []],
  ])('the right %s wants indexes on %j', async (rows, expected) => {
    const { rbac } = await site.guard({ version: 1 })
    expect(unindexedColumns({ table: 'orders', rows }, await engineOf(rbac).catalog())).toEqual(
      expected,
    )
  })

  test('a finding keeps its id in another policy, unless it gets worse', async () => {
    const idsOf = async (strategies) => (await analyze(policyWith(strategies))).map(({ id }) => id)
    const [id] = await idsOf({ a: allow('money > 5'), d: deny('money > 9') })
    expect(
      await idsOf({ other: allow('money < 0'), d: deny('money > 8'), a: allow('money > 5') }),
    ).toEqual([id])
    expect(await idsOf({ a: allow('money > 5'), d: deny('money > 0') })).not.toContain(id)
  })

  describe('a run', () => {
    const policy = policyWith({
      a: allow(OWN, { who: 'one' }),
      d: deny('money > 9', { who: 'other' }),
    })

    test('reports each phase from its start to its end', async () => {
      const reports = []
      await analyze(policy, {
        users: [],
        onProgress: ({ phase, done, total }) => reports.push(`${phase} ${done}/${total}`),
      })
      expect(reports.filter((report) => report !== 'logic 1/2')).toEqual([
        'logic 0/2',
        'logic 2/2',
        'instances 0/1',
        'instances 1/1',
      ])
    })

    test('stops when its signal is aborted', async () => {
      const control = new AbortController()
      const phases = new Set()
      const onProgress = ({ phase }) =>
        control.abort(new Error(`Stopped in ${[...phases.add(phase)]}`))
      await expect(
        analyze(policy, { users: [], signal: control.signal, onProgress }),
      ).rejects.toThrow('Stopped in logic')
      expect([...phases]).toEqual(['logic'])
    })

    test('refuses a user without an id', async () => {
      await expect(analyze(policy, { users: [{ id: 1 }, { name: 'x' }] })).rejects.toThrow(
        'index 1 has none',
      )
    })
  })
})
