import { describeEachDatabase } from '../support/databases'
import { idsOf, useDatabase } from '../support/guarded'
import { createRandom, seeds } from '../support/model/random'
import { allow, deny, ORDERS, policyWith, shownPath } from './policies'

const users = [
  { id: 'ann', roles: ['salesman'], regions: ['north'], limit: 200 },
  { id: 'bob', roles: ['salesman'], regions: [] },
  { id: 'cat', regions: ['north', 'south'], limit: 10_000 },
  { id: 'dan', level: 9, limit: 0 },
]
const [ann, bob, cat, dan] = users
const model = {
  roles: {
    salesman: {},
    manager: { inherits: ['salesman'] },
    director: { inherits: ['manager'], rule: { attribute: 'level', gte: 9 } },
  },
  members: { cat: ['manager'] },
}
const policy = policyWith(
  {
    own: allow('owner = :user.id', { who: 'salesman' }),
    every: allow(undefined, { who: 'manager', actions: ['read'] }),
    large: deny('money > 5000', { who: { role: 'salesman', reach: 'exact' } }),
    client: deny(undefined, { who: 'manager', columns: ['client'] }),
    office: allow(undefined, { who: { users: ['bob'] }, when: { ips: ['10.0.0.0/8'] } }),
  },
  { ...model, functions: { work: { roles: ['salesman'] }, close: { roles: ['director'] } } },
)

describeEachDatabase((name) => {
  const site = useDatabase(name, ORDERS)
  const trace = async (query) => (await site.guard(policy)).rbac.trace(query)
  const reading = (id) => ({ table: 'orders', row: { id }, action: 'read', function: 'work' })

  test("a user's roles and functions come with the way to each", async () => {
    const { roles, functions } = await trace({ user: dan })
    expect(roles.map(({ path }) => shownPath(path))).toEqual([
      'user dan > rule director',
      'user dan > rule director > inherits manager',
      'user dan > rule director > inherits manager > inherits salesman',
    ])
    expect(functions.map((each) => each.function)).toEqual(['work', 'close'])
    expect((await trace({ user: cat })).roles[0].path[1].via).toBe('members')
    expect((await trace({ user: ann })).roles[0].path[1].via).toBe('user.roles')
  })

  test("a role's rights include the inherited ones", async () => {
    const { strategies } = await trace({ role: 'manager' })
    expect(strategies.map(({ strategy }) => strategy)).toEqual(['own', 'every', 'client'])
    expect(shownPath(strategies[0].path)).toBe(
      'role manager > inherits salesman > userSet salesman > strategy own > right own-right',
    )
    expect((await trace({ role: 'manager', action: 'create' })).strategies).toHaveLength(2)
  })

  test('who can read a row, and which of its columns', async () => {
    expect(await trace({ ...reading(1), users })).toMatchObject({
      rowFound: true,
      usersTried: 4,
      decisions: [
        { users: ['ann'], verdict: 'yes', strategies: ['own'], deniedColumns: [] },
        { users: ['cat', 'dan'], userCount: 2, verdict: 'yes', deniedColumns: ['client'] },
      ],
    })
    expect((await trace({ ...reading(1), users, role: 'director' })).decisions).toMatchObject([
      { users: ['dan'] },
    ])
    expect((await trace(reading(1))).decisions).toMatchObject([{ users: ['cat'] }])
    expect(await trace({ ...reading(99), users })).toMatchObject({ rowFound: false, decisions: [] })
  })

  test.each([
    [ann, reading(2), 'The row is denied by "large".'],
    [ann, reading(3), 'The row is outside what is allowed by "own".'],
    [ann, { ...reading(1), function: 'close' }, 'No role of the user is granted the function.'],
    [dan, { ...reading(1), function: 'close' }, 'The rows need an allow, and none applies.'],
  ])("why a user can't: case %#", async (user, query, reason) => {
    expect((await trace({ ...query, user })).decisions).toMatchObject([{ verdict: 'no', reason }])
  })

  test('an address decides a strategy with ips', async () => {
    const office = async (ip) => {
      const { decisions, strategies } = await trace({ ...reading(1), user: bob, ip })
      return [decisions[0].verdict, strategies.at(-1).reason]
    }
    expect(await office('10.1.2.3')).toEqual(['yes', expect.stringContaining('It applies')])
    expect(await office('192.0.2.1')).toEqual(['no', expect.stringContaining('does not hold')])
    expect(await office(undefined)).toEqual(['no', 'It needs an address, and none is known.'])
  })

  test('without a row, a verdict is for the whole table', async () => {
    const { decisions } = await trace({ user: cat, table: 'orders' })
    expect(decisions.map(({ action, verdict }) => `${action} ${verdict}`)).toEqual([
      'read yes',
      'create some-rows',
      'update some-rows',
      'delete some-rows',
    ])
  })

  test.each([
    [{ role: 'manger' }, 'There is no role "manger". Did you mean "manager"?'],
    [{ function: 'constructor' }, 'There is no function'],
    [{ action: 'select' }, 'There is no action'],
    [{ table: 'order' }, 'Did you mean "orders"?'],
    [{ row: { id: 1 } }, 'A row needs its table.'],
    [{ table: 'orders', row: {} }, 'primary key'],
    [{ table: 'orders', row: { key: 1 } }, 'There is no column'],
    [{ table: 'orders', row: { id: '1 or so' } }, 'holds numbers'],
    [{ table: 'orders', row: { owner: 'ann' } }, 'Several rows'],
  ])('the question %j is refused', async (query, message) => {
    await expect(trace(query)).rejects.toThrow(message)
  })

  test.each(seeds(12))('verdicts agree with what requests get, seed %i', async (seed) => {
    const random = createRandom(seed)
    const strategyOf = () => {
      const effect = random.pick(['allow', 'allow', 'allow', 'deny', 'restrict'])
      return {
        effect,
        who: random.pick([
          '*',
          '*',
          'salesman',
          'manager',
          { users: ['ann', 'cat'] },
          { sql: 'select name from auditors' },
        ]),
        rows: random.pick([
          undefined,
          'owner = :user.id',
          'region in (:user.regions)',
          'money > :user.limit',
          'money < 1000',
        ]),
        columns:
          effect !== 'restrict' && random.chance(0.4)
            ? random.some(['client', 'phone'], 1, 2)
            : undefined,
        actions: random.some(['read', 'update', 'delete'], 1, 3),
      }
    }
    const strategies = Object.fromEntries(random.times(2, 7, (n) => [`s${n}`, strategyOf()]))
    const app = await site.guard(
      policyWith(strategies, { ...model, protectedTables: random.pick([[], ['orders']]) }),
    )

    const traced = []
    for (const id of [1, 2, 3, 4])
      traced[id] = (await app.rbac.trace({ table: 'orders', row: { id }, users })).decisions
    for (const user of users) {
      const decision = (id, wanted) =>
        traced[id].find(({ action, users }) => action === wanted && users.includes(user.id))
      const permitted = (action) => [1, 2, 3, 4].filter((id) => decision(id, action))
      const rows = await app.query('select id, client, phone from orders', [], user)
      expect(permitted('read')).toEqual(idsOf(rows))
      for (const row of rows) {
        const isShown = (column) => ['client', 'phone'].includes(column)
        expect(decision(row.id, 'read').deniedColumns.filter(isShown)).toEqual(
          Object.keys(row).filter((column) => row[column] === 'no access'),
        )
      }
      expect(permitted('delete')).toEqual(await deletable(app, user))
    }
  })
})

async function deletable(app, user) {
  const runner = app.dataSource.createQueryRunner()
  await runner.startTransaction()
  try {
    await app.as(user, () => runner.query('delete from orders'))
    const left = idsOf(
      await app.rbac.unrestricted('to see what is left', () =>
        runner.query('select id from orders'),
      ),
    )
    return [1, 2, 3, 4].filter((id) => !left.includes(id))
  } finally {
    await runner.rollbackTransaction()
    await runner.release()
  }
}
