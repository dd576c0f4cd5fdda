import { parse } from 'yaml'
import { describeEachDatabase, describeOn } from '../support/databases'
import { idsOf, useDatabase } from '../support/guarded'
import { allow, deny, policyWith, restrict, summaries } from './policies'

const SHOP = [
  'create table orders (id int primary key, owner int, state varchar(9), tenant_id int)',
  'create table tags (id int primary key, tenant_id int)',
  `create table items (id int primary key, order_id int not null, sku varchar(9),
     foreign key (order_id) references orders (id))`,
  'create table notes (id int primary key, item_id int, foreign key (item_id) references items (id))',
  `create table order_tags (order_id int not null, tag_id int not null, primary key (order_id, tag_id),
     foreign key (order_id) references orders (id), foreign key (tag_id) references tags (id))`,
  'create table members (id int primary key, club int, who int)',
  "insert into orders values (1, 1, 'open', 1), (2, 2, 'open', 1), (3, 1, 'shown', 2)",
  "insert into items values (1, 1, 'a'), (2, 2, 'b'), (3, 3, 'c')",
  'insert into members values (1, 1, 1), (2, 2, 2)',
]
const all = undefined
const OWN = 'owner = :user.id'
const IN_CLUB = (column) => `${column} in (select club from members where who = :user.id)`
const tenant = { column: 'tenant_id', value: ':user.tenantId' }
const follows = { items: 'order_id', notes: 'item_id', order_tags: 'order_id' }
const guests = { guests: true }
const functions = { work: { roles: ['*'], guests: true } }

describeOn(['sqlite'], (name) => {
  const site = useDatabase(name, SHOP)
  const analyze = async (strategies, more?) =>
    (await (await site.guard(policyWith(strategies, more))).rbac.analyze()).filter(
      ({ kind }) => kind !== 'missing-index',
    )
  const ofKind = async (wanted, strategies, more?) =>
    (await analyze(strategies, more)).filter(({ kind }) => kind === wanted)
  const tablesOf = async (...given: [string, object, object?]) =>
    (await ofKind(...given)).map(({ severity, table }) => `${severity} ${table}`).sort()
  const found = async (strategies, more?) =>
    summaries(await analyze(strategies, { follows, ...more }))

  test('open children, their children and junctions are warnings, which their advice mends', async () => {
    const findings = await analyze({ own: allow(OWN) })
    expect(findings.map(({ table }) => table).sort()).toEqual(['items', 'notes', 'order_tags'])
    const entries = findings.map(({ advice }) => parse(/follows: (.*?)\. If/.exec(advice)[1]))
    expect(Object.assign({}, ...entries)).toEqual(follows)
    expect(await found({ own: allow(OWN) })).toEqual([])
  })

  test('openTables silences a table and those that hang on it', async () => {
    expect(await tablesOf('open-child', { own: allow(OWN) }, { openTables: ['items'] })).toEqual([
      'warning order_tags',
    ])
  })

  test('following an open parent closes nothing, and a wall is no owner', async () => {
    const more = { follows: { ...follows, order_tags: 'tag_id' }, tenant }
    expect(await tablesOf('open-child', { own: allow(OWN) }, more)).toEqual(['warning order_tags'])
    expect(await tablesOf('open-child', {}, { tenant })).toHaveLength(3)
    expect(await found({}, { tenant })).toEqual([])
  })

  test("a table that the tenant's rights leave out, and a column that no table has", async () => {
    const wall = { wall: allow('tenant_id = :user.tenantId') }
    const [gap, ...others] = await ofKind('tenant-gap', wall)
    expect([gap.table, others]).toEqual(['tags', []])
    expect(parse(/tenant: (\{.*?\})/.exec(gap.advice)[1])).toEqual(tenant)
    expect(await ofKind('tenant-gap', wall, { openTables: ['tags'] })).toEqual([])
    expect(await ofKind('tenant-gap', {}, { tenant: { ...tenant, except: ['tags'] } })).toEqual([])
    expect(await found({}, { tenant: { ...tenant, column: 'organization' } })).toEqual([
      'warning tenant-gap',
    ])
  })

  test('an allow for guests gives nothing of a table that has a tenant', async () => {
    const visit = { visit: allow(all, { who: guests, actions: ['read'] }) }
    expect(await ofKind('never-matches', visit, { functions, tenant })).toHaveLength(1)
    expect(await ofKind('never-matches', visit, { functions })).toEqual([])
  })

  const reader = { club: allow(IN_CLUB('owner')) }
  const onMembers = (rows, more?) => allow(rows, { table: 'members', ...more })
  const bySql = { set: allow(all, { who: { sql: 'select who from members' } }) }
  test.each([
    ['is open', reader, ['warning members']],
    ['is open and read by a user set', bySql, ['warning members']],
    [
      'lets users choose the club',
      { ...reader, m: onMembers('who = :user.id') },
      ['warning members'],
    ],
    ['is read-only', { ...reader, m: onMembers(all, { actions: ['read'] }) }, []],
    ['is written by administrators', { ...reader, m: onMembers(all, { who: 'admin' }) }, []],
    [
      'tests the club',
      { ...reader, m: onMembers(IN_CLUB('club'), { after: IN_CLUB('club') }) },
      [],
    ],
    [
      'has only own rows to offer',
      {
        own: allow(OWN),
        i: allow(`order_id in (select id from orders where ${OWN})`, { table: 'items' }),
      },
      [],
    ],
  ])('self-grant: a table that decides access and %s', async (_, strategies, expected) => {
    expect(await tablesOf('self-grant', strategies, { protectedTables: [] })).toEqual(expected)
  })

  test('self-grant: openTables leaves a note', async () => {
    expect(
      await tablesOf('self-grant', reader, { protectedTables: [], openTables: ['members'] }),
    ).toEqual(['note members'])
  })

  test('a right whose new row can vouch for itself needs an after', async () => {
    const rows = IN_CLUB('club')
    expect(await found({ m: onMembers(rows) })).toEqual(['warning self-vouching m'])
    expect(await found({ m: onMembers(rows, { after: rows }) })).toEqual([])
    expect(await found({ m: onMembers(rows, { actions: ['read'] }) })).toEqual([])
  })

  test('a wildcard allow names the tables that it closes for the others', async () => {
    const strategies = { own: allow(OWN), root: allow(all, { table: '*', who: 'admin' }) }
    const [{ message }] = await ofKind('wildcard-allow', strategies, {
      follows,
      protectedTables: [],
    })
    expect(message).toMatch(/closes the tables "(tags" and "members|members" and "tags)" to/)
    expect(await ofKind('wildcard-allow', strategies, { protectedTables: ['*'] })).toEqual([])
    const own = { protectedTables: [], functions: { work: { roles: ['admin'] } } }
    expect(await ofKind('wildcard-allow', strategies, own)).toEqual([])
  })

  test('two allows that fill a column differently, unless nobody has both', async () => {
    const filling = (state, who) => allow(`state = ${state}`, { who, fill: { state } })
    const staff = filling("'open'", 'staff')
    expect(await found({ a: staff, b: filling("'new'", '*') })).toEqual([
      'warning fill-conflict a b',
    ])
    expect(
      await found({ a: staff, b: filling("'new'", { role: '*', exceptRoles: ['staff'] }) }),
    ).toEqual([])
  })

  const butAuditors = { role: '*', exceptRoles: ['auditor'] }
  test.each([
    [
      'a deny spares the role that it leaves out',
      { a: allow(all, { who: 'auditor' }), d: deny(all, { who: butAuditors }) },
      [],
    ],
    [
      'a set with an exception covers no set without',
      { a: allow(OWN), b: allow(all, { who: butAuditors }) },
      [],
    ],
    [
      "a guests' allow is no copy of everyone's",
      { a: allow(all), g: allow("state = 'shown'", { who: guests }) },
      [],
    ],
    ['a deny for guests spares users', { a: allow(all), d: deny(all, { who: guests }) }, []],
    [
      'a deny for everyone binds guests',
      { g: allow(all, { who: guests }), d: deny(all) },
      ['warning contradiction g d'],
    ],
    ['a deny on a follower needs no allow', { d: deny("sku = 'a'", { table: 'items' }) }, []],
    [
      'a restrict on a follower needs no allow',
      { r: restrict("sku = 'a'", { table: 'items' }) },
      [],
    ],
    [
      'a wider after is not redundant',
      {
        a: allow("state = 'open'"),
        b: allow("state = 'open' and owner = 1", { after: "state = 'shut'" }),
      },
      [],
    ],
    [
      'a deny meets an after',
      {
        a: allow("state = 'open'", { after: "state in ('open', 'shut')" }),
        d: deny("state = 'shut'"),
      },
      ['note contradiction a d'],
    ],
    [
      'an after that nothing satisfies',
      { a: allow(OWN, { after: '1 = 0' }) },
      ['warning never-matches a'],
    ],
    [
      'a fill that nothing uses',
      { a: allow(OWN, { fill: { owner: 1 }, actions: ['read'] }) },
      ['warning unused a'],
    ],
  ])('%s', async (_, strategies, expected) => {
    expect(await found(strategies, { functions })).toEqual(expected)
  })

  test("a follower's deny is missed on another function, and a guest's mask is not a user's", async () => {
    const two = { functions: { ...functions, other: { roles: ['*'] } } }
    expect(await found({ d: deny("sku = 'a'", { table: 'items' }) }, two)).toEqual([
      'warning open-elsewhere d',
    ])
    const masked = { d: deny(all, { who: guests, columns: ['owner'] }) }
    expect(await found(masked, { ...two, protectedTables: [] })).toEqual([])
  })
})

describeEachDatabase((name) => {
  const site = useDatabase(name, SHOP)
  const policy = policyWith(
    {
      own: allow(OWN, { after: `${OWN} and state = 'shut'` }),
      shown: allow("state = 'shown'", { who: guests, actions: ['read'] }),
      listed: allow(all, { who: { sql: 'select who from members', exceptRoles: ['temp'] } }),
    },
    { functions, follows, tenant: { ...tenant, exemptRoles: ['operator'] } },
  )
  const temp = { id: 1, tenantId: 1, roles: ['temp'] }

  test('a trace says of each row what the guard does, and names the cause', async () => {
    for (const each of [policy, { ...policy, tenant: undefined }]) {
      const { rbac, dataSource } = await site.guard(each)
      const users = [
        temp,
        { id: 2, tenantId: 2 },
        { id: 1, roles: ['temp', 'operator'] },
        undefined,
      ]
      for (const user of users) {
        for (const table of ['orders', 'items']) {
          const read = () => dataSource.query(`select id from ${table}`)
          const traced = []
          for (const id of [1, 2, 3]) {
            const { decisions } = await rbac.trace({
              user,
              guest: !user,
              table,
              row: { id },
              action: 'read',
            })
            if (decisions[0].verdict === 'yes') traced.push(id)
          }
          expect(traced).toEqual(idsOf(await rbac.runAs({ user, function: 'work' }, read)))
        }
      }
    }
    const { rbac } = await site.shared(policy)
    const why = async (table, id, action) =>
      (await rbac.trace({ user: temp, table, row: id && { id }, action })).decisions[0]
    expect((await why('orders', 3, 'read')).reason).toMatch(/not the user's tenant's/)
    expect((await why('items', 2, 'read')).reason).toMatch(
      /"order_id" must point at a row of "orders"/,
    )
    expect((await why('items', undefined, 'read')).verdict).toBe('some-rows')
    expect((await why('orders', 1, 'create')).verdict).toBe('no')
    expect(await why('orders', 1, 'update')).toMatchObject({
      verdict: 'yes',
      reason: expect.stringContaining('"after" of "own"'),
    })
  })

  test('explain knows walls, parents, excepted roles and guests', async () => {
    const { rbac } = await site.shared(policy)
    const reasons = ({ strategies }) =>
      Object.fromEntries(strategies.map((each) => [each.name, [each.outcome, each.reason]]))
    const user = await rbac.explain({ user: temp, function: 'work' })
    expect(reasons(user).listed[1]).toMatch(/leaves out the role "temp"/)
    const limits = Object.fromEntries(user.tables.map(({ table, limits }) => [table, limits[0]]))
    expect(limits).toMatchObject({
      tags: expect.stringContaining('tenant'),
      items: expect.stringContaining('"orders"'),
    })

    const guest = await rbac.explain({ user: undefined, function: 'work' })
    expect(guest).toMatchObject({ allowed: true, reason: 'Guests may use this function.' })
    expect(reasons(guest)).toMatchObject({ own: { 0: 'not-in-user-set' }, shown: { 0: 'applied' } })
    const closed = await site.guard({ ...policy, functions: { work: { roles: ['*'] } } })
    expect((await closed.rbac.explain({ user: undefined, function: 'work' })).allowed).toBe(false)
  })

  test('report-only mode reports walls and parents, and lets all through', async () => {
    const { rbac, query } = await site.guard(
      { ...policy, checkReferences: true },
      { dangerouslyReportOnly: true },
    )
    const events = []
    rbac.subscribe((event) => events.push(event))
    expect(idsOf(await query('select id from items', [], temp))).toEqual([1, 2, 3])
    await query('select id from tags', [], temp)
    await query('insert into notes (id, item_id) values (9, 2)', [], temp)
    expect(idsOf(await site.bare.query('select id from notes'))).toEqual([9])
    expect(events.flatMap(({ tables }) => tables ?? [])).toEqual(
      expect.arrayContaining(['items', 'tags']),
    )
  })
})
