import { MAX_PREPARED_TEXTS, USES_BEFORE_PREPARING } from '../../../src/engine/prepared/limits'
import { describeOn } from '../../support/databases'
import { DENIED, idsOf, runAll, useDatabase } from '../../support/guarded'
import { allow } from '../../support/rules'
import { killSession } from '../../support/sessions'
import { CREATE_NOTES, POLICY, preparedOn, repeat } from './fixture'

const ONE_SESSION = { preparedStatements: true, connection: { poolSize: 1 } }
const LOOKUP = 'select * from notes where id = $1'

describeOn(['postgres'], (name) => {
  const site = useDatabase(name)
  const open = (more?) => site.guard(POLICY, { ...ONE_SESSION, ...more })
  const stored = async (column) =>
    (await site.bare.query(`select ${column}::text as cell from notes where id = 1`))[0].cell
  beforeEach(() => runAll(site.bare, CREATE_NOTES))

  test('a text is prepared once it has been used a few times', async () => {
    const app = await open()
    for (let use = 0; use < USES_BEFORE_PREPARING; use++) await app.query(LOOKUP, [1])
    expect(await preparedOn(app)).toEqual([])
    await app.query(LOOKUP, [1])
    await app.query(LOOKUP, [4])
    expect(await preparedOn(app)).toMatchObject([{ runs: 2 }])
  })

  test('nothing is prepared without the option, nor inside unrestricted', async () => {
    const off = await open({ preparedStatements: false })
    await repeat(() => off.query(LOOKUP, [1]))
    expect(await preparedOn(off)).toEqual([])
    const on = await open()
    await repeat(() => on.rbac.unrestricted('test', () => on.dataSource.query(LOOKUP, [1])))
    expect(await preparedOn(on)).toEqual([])
  })

  test('users share a statement, and each gets their own rows', async () => {
    const app = await open()
    await repeat(async (use) => {
      const user = (use % 2) + 1
      const rows = await app.query('select id, secret from notes where id < $1', [7], user)
      expect(idsOf(rows)).toEqual([user, user + 3])
      expect(rows[0].secret).toBe('no access')
    })
    expect(await preparedOn(app)).toHaveLength(1)
  })

  test('a prepared write is checked, and a denial leaves the transaction usable', async () => {
    const app = await open()
    const give = 'update notes set owner = $1 where id = 1'
    await app.as(1, () =>
      app.dataSource.transaction(async (manager) => {
        await repeat(() => manager.query(give, [1]))
        await expect(manager.query(give, [2])).rejects.toMatchObject(DENIED)
        await manager.query('update notes set code = 70 where id = 1')
      }),
    )
    await expect(app.query(give, [2])).rejects.toMatchObject(DENIED)
    expect([await stored('owner'), await stored('code')]).toEqual(['1', '70'])
    expect((await preparedOn(app))[0].runs).toBeGreaterThan(5)
  })

  test('a connection keeps a bounded number, and frees the least recent', async () => {
    const app = await open()
    for (let nth = 0; nth < MAX_PREPARED_TEXTS + 20; nth++) {
      for (let use = 0; use <= USES_BEFORE_PREPARING; use++)
        await app.query(`select code as label_${nth} from notes where id = $1`, [1])
    }
    const kept = (await preparedOn(app)).map(({ statement }) => /label_(\d+)/.exec(statement)[1])
    expect(kept).toHaveLength(MAX_PREPARED_TEXTS)
    expect(Math.min(...kept)).toBe(20)
    const all = () => app.dataSource.query('select name from pg_prepared_statements')
    expect(await app.rbac.unrestricted('test', all)).toHaveLength(2 * MAX_PREPARED_TEXTS)
  })

  describe.each([
    ['by itself', (app, sql, values) => app.query(sql, values)],
    [
      'in a transaction',
      (app, sql, values) =>
        app.as(1, () =>
          app.dataSource.transaction(async (manager) => {
            await manager.query('select 1')
            return manager.query(sql, values)
          }),
        ),
    ],
  ])('a statement %s', (_, send) => {
    test('survives a change of its result type, and is prepared again', async () => {
      const app = await open()
      const read = () => send(app, 'select code from notes where id = 1')
      await repeat(read)
      await site.bare.query('alter table notes alter code type text')
      expect(await read()).toEqual([{ code: '1' }])
      await repeat(() => repeat(read))
      const statements = (await preparedOn(app)).filter(({ statement }) => /code/.test(statement))
      expect(statements.map(({ runs }) => runs > 5)).toEqual([true, true])
    })

    test.each([
      ['due', 'timestamp', '2030-05-05', '2030-05-05 10:30:00'],
      ['code', 'text', 7, '007'],
      ['code', 'bigint', 7, '5000000000'],
      ['weight', 'float8', 1, '0.123456789012'],
    ])('stores the whole value once another process has made %s a %s', async (...row) => {
      const [column, type, before, after] = row
      const app = await open()
      const update = `update notes set ${column} = $1 where id = 1`
      await repeat(() => send(app, update, [before]))
      await site.bare.query(`alter table notes alter ${column} type ${type}`)
      await send(app, update, [after])
      expect(await stored(column)).toBe(after)
    })

    test.each(
      [
        [
          'select n.id, n.due as day from notes n where n.due = $1',
          'select n.id from notes n where n.due = $1',
        ],
        [
          'select id, due from notes where due = $1',
          'select id, due is null from notes where due = $1',
        ],
      ].flat(),
    )('compares by the new type in %s', async (sql) => {
      const app = await open()
      await repeat(() => send(app, sql, ['2030-01-02']))
      await site.bare.query("alter table notes alter due type timestamp using due + time '10:30'")
      expect(idsOf(await send(app, sql, ['2030-01-02 10:30']))).toEqual([1])
    })

    test.each(['discard all', 'deallocate all', "do $$ begin execute 'deallocate all'; end $$"])(
      'survives %s',
      async (forget) => {
        const app = await open()
        await repeat(() => send(app, LOOKUP, [1]))
        await app.rbac.unrestricted('test', () => app.dataSource.query(forget))
        await repeat(async () => expect(idsOf(await send(app, LOOKUP, [4]))).toEqual([4]))
        expect(await preparedOn(app)).not.toEqual([])
      },
    )

    test('that fails while it runs is not sent again', async () => {
      await runAll(site.bare, ['drop sequence if exists tries', 'create sequence tries'])
      const app = await open()
      const update = "update notes set code = 1 / ($1 + 0 * nextval('tries')) where id = 1"
      await repeat(() => send(app, update, [1]))
      const tries = async () => Number((await site.bare.query('table tries'))[0].last_value)
      const before = await tries()
      await expect(send(app, update, [0])).rejects.toMatchObject({ code: '22012' })
      expect(await tries()).toBe(before + 1)
    })

    test('with a value that pg cannot send fails, and leaves the connection usable', async () => {
      const app = await open()
      await repeat(() => send(app, LOOKUP, [1]))
      const circle = {}
      circle.self = circle
      await expect(send(app, LOOKUP, [circle])).rejects.toThrow(/circular/)
      expect(idsOf(await send(app, LOOKUP, [1]))).toEqual([1])
    })
  })

  test('a migration inside the transaction keeps what it wrote before', async () => {
    const app = await open()
    await repeat(() => app.query(LOOKUP, [1]))
    const rows = await app.as(1, () =>
      app.dataSource.transaction(async (manager) => {
        await manager.query('update notes set code = 70 where id = 1')
        await app.rbac.unrestricted('test', () =>
          manager.query('alter table notes alter code type text'),
        )
        return manager.query(LOOKUP, [1])
      }),
    )
    expect(rows).toMatchObject([{ code: '70' }])
    expect(await stored('code')).toBe('70')
  })

  test('a new connection prepares for itself', async () => {
    const app = await open()
    await repeat(() => app.query(LOOKUP, [1]))
    const [{ pid }] = await app.query('select pg_backend_pid() as pid')
    const removed = new Promise((resolve) => app.dataSource.driver.master.once('remove', resolve))
    await killSession(site.bare, pid)
    await removed
    expect(idsOf(await app.query(LOOKUP, [4]))).toEqual([4])
    expect(await preparedOn(app)).toMatchObject([{ runs: 1 }])
    await app.dataSource.destroy()
    await app.dataSource.initialize()
    await repeat(async () => expect(idsOf(await app.query(LOOKUP, [7]))).toEqual([7]))
  })

  test('a wait for a lock that times out is not repeated', async () => {
    const app = await open()
    await repeat(() => app.query(LOOKUP, [1]))
    await app.rbac.unrestricted('test', () => app.dataSource.query("set lock_timeout = '20ms'"))
    const errors = []
    app.dataSource.driver.master.once('acquire', ({ connection }) =>
      connection.on('errorMessage', ({ code }) => errors.push(code)),
    )
    await site.bare.transaction(async (other) => {
      await other.query('lock table notes')
      await expect(app.query(LOOKUP, [1])).rejects.toMatchObject({ code: '55P03' })
    })
    expect(errors).toEqual(['55P03'])
  })

  test('a date or a time in the text is read anew each time', async () => {
    const app = await open()
    const seen = new Set()
    await repeat(async () =>
      seen.add((await app.query("select timestamp 'now'::text as at"))[0].at),
    )
    expect(seen.size).toBe(USES_BEFORE_PREPARING + 8)

    const epoch = "select extract(epoch from timestamptz '1970-01-02')::int as seconds"
    const inZone = async (zone) => {
      await app.rbac.unrestricted('test', () => app.dataSource.query(`set timezone = '${zone}'`))
      return (await app.query(epoch))[0].seconds
    }
    await repeat(() => inZone('UTC'))
    expect(await inZone('Asia/Shanghai')).toBe(16 * 3600)
  })

  describe('where tenants differ in size', () => {
    const PAGE = 'select id from events where id > $1 order by id limit 2'
    async function runsFor(tenantOfRow, tenants) {
      await runAll(site.bare, [
        'drop table if exists events',
        `create table events as select n as id, ${tenantOfRow} as tenant from generate_series(1, 20000) n`,
        'analyze events',
      ])
      const app = await site.guard([allow('events', 'tenant = :user.id')], ONE_SESSION)
      const total = async () => (await preparedOn(app))[0]?.runs ?? 0
      await repeat(() => app.query(PAGE, [0], tenants[0]))
      const runs = []
      for (const tenant of tenants) {
        const before = await total()
        expect(await app.query(PAGE, [0], tenant)).toHaveLength(2)
        runs.push((await total()) - before)
      }
      return runs
    }

    test('a giant gets a plan of its own, and the others share one', async () => {
      const tenantOfRow = 'case when n % 2 = 0 then 5000 else n % 2000 end'
      expect(await runsFor(tenantOfRow, [11, 5000, 13])).toEqual([1, 0, 1])
    })

    test('so does a small one among giants', async () => {
      const tenantOfRow = 'case when n <= 20 then 5000 else n % 4 + 1 end'
      expect(await runsFor(tenantOfRow, [1, 5000, 2])).toEqual([1, 0, 1])
    })
  })
})

describeOn(['sqlite', 'mariadb', 'mysql8'], (name) => {
  const site = useDatabase(name, [
    'create table notes (id int primary key, owner int, secret text, weight float)',
    "insert into notes values (1, 1, 'a', 0.1), (2, 2, 'b', 0.2)",
  ])

  test('the option changes nothing', async () => {
    const app = await site.guard(POLICY, { preparedStatements: true })
    const expected = await site.bare.query('select weight from notes where id = 1')
    await repeat(async () =>
      expect(await app.query('select weight from notes where id > ?', [0])).toEqual(expected),
    )
  })
})
