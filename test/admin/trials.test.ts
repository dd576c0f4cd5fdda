import { engineOf } from '../../src/data-rbac'
import { createTrials } from '../../src/engine/trial'
import { describeEachDatabase, describeOn } from '../support/databases'
import { runAll } from '../support/guarded'
import { SHOP, shopPolicy, shopPolicyWith, useShop } from '../store/shop'
import { refusal, startAdmin } from './client'

const orders = (rows) => ({ right: { table: 'orders', rows } })
const aliases = Array.from({ length: 16 }, (_, index) => `o${index}`)
const ENDLESS = `select max(${aliases.map((alias) => `${alias}.money`).join(' + ')})
  from ${aliases.map((alias) => `orders ${alias}`).join(', ')}`

describeEachDatabase((name) => {
  const shop = useShop(name)
  const membersOf = ({ call }, set) =>
    call('POST /api/try/user-set', {
      name: 'set',
      policy: shopPolicyWith({ userSets: { set }, rights: { broken: {} } }),
    })

  test('a column’s values are suggested, the commonest first', async () => {
    const { call, send } = await startAdmin(shop)
    const counted = await shop.bare.query(
      'select owner from orders where owner is not null group by owner order by count(*) desc, owner',
    )
    expect(await call('POST /api/try/values', { table: 'orders', column: 'owner' })).toEqual({
      values: counted.map(({ owner }) => owner),
    })
    for (const body of [
      { table: 'orders', column: 'none' },
      { table: 'data_rbac_audit', column: 'id' },
    ]) {
      expect(await send('POST /api/try/values', body)).toMatchObject({ status: 404 })
    }
  })

  test('each of a user’s roles comes with its source', async () => {
    const { call } = await startAdmin(shop)
    const policy = {
      version: 1,
      roles: {
        salesman: {},
        named: { inherits: ['junior'] },
        junior: {},
        ruled: { rule: { attribute: 'id', equals: 'bob' } },
      },
      members: { bob: ['named'] },
    }
    expect(
      (await call('POST /api/try/roles', { userId: 'bob', policy })).roles.toSorted((a, b) =>
        a.role.localeCompare(b.role),
      ),
    ).toEqual([
      { role: 'junior', via: 'inherits', senior: 'named' },
      { role: 'named', via: 'members' },
      { role: 'ruled', via: 'rule' },
      { role: 'salesman', via: 'user.roles' },
    ])
  })

  test('a right shows its count, its first rows and the columns that lack an index', async () => {
    const { call } = await startAdmin(shop, { trialRows: 1 })
    expect(
      await call('POST /api/try/right', { ...orders('owner = :user.id'), userId: 'bob' }),
    ).toEqual({
      count: 2,
      total: 6,
      missingParameters: [],
      unindexedColumns: ['owner'],
      columns: ['id', 'owner', 'client', 'money', 'phone'],
      rows: [[3, 'bob', 'Cask', 300, '5550003']],
    })
    expect(await call('POST /api/try/right', orders('owner = :user.boss'))).toMatchObject({
      count: null,
      missingParameters: ['user.boss'],
    })
    expect(
      await call('POST /api/try/right', { right: { table: 'orders', columns: ['money'] } }),
    ).toMatchObject({ count: 6, rows: [{ length: 5, 2: 'Acme' }] })
    const timed = {
      ...orders(`:now > '2030-01-01 00:00:00' and client <> '?'`),
      now: '2031-01-01T00:00:00Z',
    }
    expect(await call('POST /api/try/right', timed)).toMatchObject({ count: 6 })
  })

  test("a right's problems name its own fields", async () => {
    const { send } = await startAdmin(shop)
    for (const [right, path] of [
      [{ table: 'ordres' }, 'table'],
      [{ table: 'data_rbac_audit' }, 'table'],
      [{ table: 'orders', columns: ['mony'] }, 'columns[0]'],
      [{ table: 'orders', rows: 'mony > 1' }, 'rows'],
      [{ table: 'orders', rows: '1 = 1); delete from orders; --' }, 'rows'],
    ]) {
      expect(await send('POST /api/try/right', { right })).toMatchObject(
        refusal(400, 'INVALID_POLICY', { problems: [{ path }] }),
      )
    }
  })

  test('a user set shows its members, though the rest of the draft is unfinished', async () => {
    const admin = await startAdmin(shop, { trialRows: 2 })
    const ids = (...wanted) => wanted.map((id) => ({ id }))

    expect(await membersOf(admin, { role: 'manager' })).toMatchObject({
      users: ids('cy', 'di'),
      count: 2,
      exact: true,
    })
    expect(await membersOf(admin, { role: 'manager', reach: 'exact' })).toMatchObject({
      users: ids('cy'),
    })
    expect(await membersOf(admin, { users: ['ann', 'left', 'cy'] })).toMatchObject({
      users: [{ label: 'Ann Lee' }, { label: 'left' }],
      count: 3,
      truncated: true,
    })
    expect(await membersOf(admin, { sql: 'select user_id from leads;' })).toMatchObject({
      users: ids('bob', 'cy'),
      count: 2,
      truncated: false,
    })
    expect(await membersOf(admin, { sql: 'select id from orders -- all' })).toMatchObject({
      count: 6,
      truncated: true,
    })
    await expect(membersOf(admin, { sql: 'delete from leads' })).rejects.toThrow('read-only SELECT')
    expect(await admin.send('POST /api/try/user-set', { name: 'toString' })).toMatchObject(
      refusal(404, 'NOT_FOUND'),
    )
  })

  test('SQL that runs too long is stopped, and the app is served meanwhile', async () => {
    const admin = await startAdmin(shop, { trialTimeoutMs: 800 })
    const rows = `money < (${ENDLESS})`
    const stopped = refusal(400, 'TRIAL_FAILED', {
      message: expect.stringContaining('time limit of 800 ms'),
    })
    const slowSet = shopPolicyWith({ userSets: { salesmen: { sql: ENDLESS } } })
    const replies = Promise.all([
      admin.send('POST /api/try/right', orders(rows)),
      admin.send('POST /api/try/user-set', { name: 'salesmen', policy: slowSet }),
      admin.send('POST /api/view-as', {
        userId: 'ann',
        function: 'orders',
        draft: shopPolicy(rows),
      }),
      admin.send('POST /api/view-as', { userId: 'ann', function: 'orders', draft: slowSet }),
    ])

    expect(await admin.ids()).toEqual([1, 2])
    expect(await replies).toMatchObject([{ body: { problems: [{ path: 'rows' }] } }, {}, {}, {}])
    expect(await replies).toMatchObject(Array(4).fill(stopped))
  })

  test('the database itself refuses a write in a trial', async () => {
    const trial = createTrials(engineOf((await shop.start()).rbac), 30_000)
    await trial(async (database) => {
      await expect(database.query('delete from leads')).rejects.toThrow(/read.only|only read/i)
      expect(await database.query('select user_id from leads')).toHaveLength(4)
    })
  })
})

describeOn(['postgres', 'mariadb', 'mysql8'], (name) => {
  const shop = useShop(name)

  test('a stored function that writes changes nothing, in a check or in a trial', async () => {
    await shop.bare.query(
      name === 'postgres'
        ? `create function touch() returns integer language sql as 'delete from leads; select 1'`
        : 'create function touch() returns integer begin delete from leads; return 1; end',
    )
    const { send } = await startAdmin(shop)
    expect((await send('POST /api/try/right', orders('touch() = 1'))).status).toBe(400)
    const policy = shopPolicyWith({ userSets: { set: { sql: 'select touch()' } } })
    expect((await send('POST /api/try/user-set', { name: 'set', policy })).status).toBe(400)
    expect(await shop.bare.query('select * from leads')).toHaveLength(4)
  })

  test("a trial leaves nothing on the app's connection", async () => {
    const connection = { poolSize: 1 }
    const { call, dataSource, rbac } = await startAdmin(shop, {}, { connection })
    const settings = () =>
      rbac.unrestricted('settings', () =>
        dataSource.query(
          name === 'postgres'
            ? `select name, setting from pg_settings where name in ('statement_timeout', 'transaction_read_only', 'work_mem')`
            : name === 'mariadb'
              ? 'select @@max_statement_time, @@tx_read_only, @@in_transaction'
              : `select @@max_execution_time, @@transaction_read_only,
              (select count(*) from information_schema.innodb_trx where trx_mysql_thread_id = connection_id())`,
        ),
      )
    const before = await settings()
    await call(
      'POST /api/try/right',
      orders(name === 'postgres' ? `set_config('work_mem', '77kB', false) > ''` : 'id > 0'),
    )
    expect(await settings()).toEqual(before)
  })
})

describeOn(['sqlite'], (name) => {
  const shop = useShop(name)

  test('a condition may read an attached database', async () => {
    const attach = `attach '${shop.database.options.database}.more' as more;
      create table more.picks (id integer); insert into more.picks values (3)`
    const connection = { prepareDatabase: (database) => database.exec(attach) }
    const { call } = await startAdmin(shop, {}, { connection })
    expect(
      await call('POST /api/try/right', orders('id in (select id from more.picks)')),
    ).toMatchObject({ count: 1 })
  })

  test.each([
    ['in memory', { database: ':memory:' }],
    ['in WAL mode', { enableWAL: true }],
  ])('a database %s can be tried', async (_, connection) => {
    const prepareDatabase = (database) => connection.database && database.exec(SHOP.join(';'))
    const { call } = await startAdmin(shop, {}, { connection: { ...connection, prepareDatabase } })
    expect(await call('POST /api/try/right', orders('money > 5000'))).toMatchObject({ count: 2 })
  })
})

describeOn(['postgres'], (name) => {
  const shop = useShop(name)

  test('cells of any type arrive as JSON, and long ones are cut', async () => {
    await runAll(shop.bare, [
      'create table things (day date, at timestamptz, bytes bytea, data jsonb, odd float8, big bigint, long text)',
      `insert into things values ('2030-01-31', '2030-01-31 08:00Z', '\\x00ff', '{"a":[1]}', 'NaN', 9007199254740993, repeat('x', 9999))`,
    ])
    const { call } = await startAdmin(shop)
    expect((await call('POST /api/try/right', { right: { table: 'things' } })).rows).toEqual([
      [
        '2030-01-31',
        '2030-01-31T08:00:00.000Z',
        '00ff',
        '{"a":[1]}',
        'NaN',
        '9007199254740993',
        `${'x'.repeat(499)}…`,
      ],
    ])
  })
})
