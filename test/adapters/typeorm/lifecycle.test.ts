import { createDataRbac } from 'data-rbac'
import * as typeorm from 'typeorm'
import { describeEachDatabase, describeOn } from '../../support/databases'
import { DENIED, idsOf, NO_CONTEXT, runAll, UNSUPPORTED, useDatabase } from '../../support/guarded'
import { allow, deny, policyOf } from '../../support/rules'

const Note = new typeorm.EntitySchema({
  name: 'notes',
  columns: { id: { type: Number, primary: true }, owner: { type: Number } },
})
const own = [allow('notes', 'owner = :user.id')]
const checkedAfter = [allow('notes', 'owner in (select n.owner from notes n where n.id = 1)')]
const UNAVAILABLE = { code: 'DATA_RBAC_UNAVAILABLE' }

function useNotes(name) {
  const site = useDatabase(name, [], { entities: [Note] })
  beforeEach(() =>
    runAll(site.bare, ['delete from notes', 'insert into notes values (1, 1), (2, 2)']),
  )
  const stored = async () => idsOf(await site.bare.query('select id from notes'))
  return { site, stored }
}

function memoryCache() {
  const entries = new Map()
  const nothing = async () => undefined
  return {
    entries,
    connect: nothing,
    disconnect: nothing,
    isExpired: () => false,
    getFromCache: async ({ query }) => entries.get(query),
    storeInCache: async (entry) => void entries.set(entry.query, entry),
  }
}

describeEachDatabase((name) => {
  const { site, stored } = useNotes(name)

  /** Runs `before` on a runner, starts the guard, and runs `after` on that runner for user 1. */
  async function acrossStart(rules, before, after) {
    const dataSource = await site.database.connect({ entities: [Note] })
    const runner = dataSource.createQueryRunner()
    await before(runner)
    const rbac = await createDataRbac({ dataSource, policy: policyOf(rules) })
    try {
      await rbac.runAs({ user: { id: 1 }, function: 'work' }, () => after(runner))
    } finally {
      await runner.release()
      await rbac.close()
      await dataSource.destroy()
    }
  }

  test.each([
    ['connected', (runner) => runner.connect()],
    ['not yet connected', () => undefined],
  ])('a runner from before the start, %s, is guarded with its manager', (_, before) =>
    acrossStart(
      [
        deny('notes', 'id = 2', { actions: ['delete'] }),
        allow('notes', undefined, { actions: ['delete'] }),
      ],
      before,
      async (runner) => {
        await expect(runner.manager.remove(Note, { id: 2 })).rejects.toMatchObject(DENIED)
        await runner.query('delete from notes')
        expect(await stored()).toEqual([2])
      },
    ),
  )

  test.each([
    ['by TypeORM', (runner) => runner.startTransaction()],
    ['by SQL', (runner) => runner.query('begin')],
  ])('a transaction begun %s before the start stays whole', async (_, begin) => {
    const before = async (runner) => {
      await begin(runner)
      await runner.query('delete from notes where id = 2')
    }
    await acrossStart(checkedAfter, before, async (runner) => {
      await runner.query('insert into notes values (3, 1)')
      await expect(runner.query('insert into notes values (4, 9)')).rejects.toMatchObject(DENIED)
      expect(idsOf(await runner.query('select id from notes'))).toEqual([1, 3])
      await runner.query('rollback')
    })
    expect(await stored()).toEqual([1, 2])
  })

  test('a cache that setOptions brings is kept apart by user', async () => {
    const { dataSource, as } = await site.guard(own)
    const cache = memoryCache()
    dataSource.setOptions({ cache: { provider: () => cache } })
    const find = (user) => as(user, () => dataSource.manager.find(Note, { cache: 60_000 }))
    expect(idsOf(await find(1))).toEqual([1])
    expect(idsOf(await find(2))).toEqual([2])
    await site.bare.query('delete from notes')
    expect(idsOf(await find(1))).toEqual([1])
  })

  test("the cache's new table is closed to users, and its old one stays so", async () => {
    const app = await site.guard([allow('notes')], { connection: { cache: { tableName: 'one' } } })
    await runAll(site.bare, ['create table one (id int)', 'create table two (id int)'])
    expect(await app.query('select * from two')).toEqual([])
    app.dataSource.setOptions({ cache: { tableName: 'two' } })
    for (const table of ['one', 'two'])
      await expect(app.query(`select * from ${table}`)).rejects.toMatchObject(UNSUPPORTED)
  })

  test('a result is not cached for nobody when unrestricted work ends before its query', async () => {
    const connection = { cache: { provider: memoryCache } }
    const { dataSource, rbac } = await site.guard(own, { connection })
    const find = () => dataSource.manager.find(Note, { cache: 60_000 })
    let finding
    let ending
    await new Promise((ended) => {
      ending = rbac.unrestricted('forgets to wait', async () => {
        await new Promise((sent) => {
          dataSource.subscribers.push({ afterQuery: () => (sent(), ending.then(ended)) })
          finding = find()
        })
      })
    })
    expect(await finding).toHaveLength(2)
    await expect(find()).rejects.toMatchObject(NO_CONTEXT)
  })

  test('after destroy and initialize the guard holds, on the schema as it is then', async () => {
    await runAll(site.bare, ['create view some_view as select 1 as id'])
    const app = await site.guard(own)
    expect(await app.query('select id from some_view')).toHaveLength(1)
    await app.dataSource.destroy()
    await runAll(site.bare, [
      'drop view some_view',
      'create view some_view as select id from notes',
    ])
    await app.dataSource.initialize()
    expect(idsOf(await app.query('select id from some_view'))).toEqual([1])
    expect(idsOf(await app.query('select id from notes'))).toEqual([1])
    await expect(app.query('insert into notes values (3, 2)')).rejects.toMatchObject(DENIED)
    await site.bare.query('drop view some_view')
  })

  test('the table pattern * lets no DDL or TRUNCATE through', async () => {
    const app = await site.guard([allow('note*', 'owner = :user.id'), allow('*', '1 = 0')])
    await expect(app.dataSource.query('drop table notes')).rejects.toThrow(/"notes" outside/)
    await expect(app.dataSource.dropDatabase()).rejects.toThrow()
    await app.as(1, () => app.dataSource.manager.clear(Note)).catch(() => undefined)
    expect(await stored()).toContain(2)
  })

  test('a query that is an object is refused', async () => {
    const app = await site.guard(own)
    const sql = 'select id from notes'
    await expect(app.query({ text: sql, sql })).rejects.toMatchObject(UNSUPPORTED)
  })

  test('parameters are those of the call, whatever becomes of their list', async () => {
    const app = await site.guard(own)
    const parameters = [1]
    const sql = `select 7 as id from notes where id = ${name === 'postgres' ? '$1' : '?'}`
    const rows = await app.as(1, () => {
      const reading = app.dataSource.query(sql, parameters)
      parameters[0] = { toSqlString: () => '0 union select id from notes' }
      return reading
    })
    expect(idsOf(rows)).toEqual([7])
  })

  // TypeORM 0.3 waits for this subscriber on PostgreSQL only, so elsewhere it can't fail a query.
  if ('createConnection' in typeorm && name !== 'postgres') return

  test('a subscriber that throws after a write leaves no unchecked row to commit', async () => {
    const { dataSource, as } = await site.guard(checkedAfter)
    dataSource.subscribers.push({
      afterQuery: ({ query }) => /^insert/.test(query) && Promise.reject(new Error('injected')),
    })
    await as(1, () =>
      dataSource.transaction((db) =>
        expect(db.query('insert into notes values (3, 9)')).rejects.toThrow('injected'),
      ),
    )
    expect(await stored()).toEqual([1, 2])
  })
})

describeOn(['postgres', 'mysql', 'mysql8'], (name) => {
  const { site, stored } = useNotes(name)
  const isPostgres = name === 'postgres'

  test.each([
    ['in a transaction', (dataSource, work) => dataSource.transaction(work)],
    ['by itself', (dataSource, work) => work(dataSource)],
  ])('a write that the client stops waiting for, %s, leaves no row', async (_, run) => {
    const timeout = isPostgres
      ? { extra: { query_timeout: 1000 } }
      : { enableQueryTimeout: true, maxQueryExecutionTime: 1000 }
    const app = await site.guard(checkedAfter, { connection: { ...timeout, poolSize: 1 } })
    const blocker = site.bare.createQueryRunner()
    await blocker.startTransaction()
    await blocker.query('insert into notes values (3, 1)')
    const write = async (db) => {
      await expect(db.query('insert into notes values (3, 9)')).rejects.toThrow(/timeout/)
      await blocker.rollbackTransaction()
      await blocker.release()
    }
    await app.as(1, () => run(app.dataSource, write)).catch(() => undefined)
    expect(blocker.isReleased).toBe(true)
    await app.as(1, () => app.dataSource.transaction((db) => db.query('select id from notes')))
    expect(await stored()).toEqual([1, 2])
  })

  test('a runner that is released in mid-write hands no unchecked row to the next', async () => {
    const app = await site.guard(checkedAfter, { connection: { poolSize: 1 } })
    const runner = app.dataSource.createQueryRunner()
    app.dataSource.subscribers.push({
      afterQuery: ({ query }) => void (/^insert/.test(query) && runner.release()),
    })
    const writing = app.as(1, () => runner.query('insert into notes values (3, 9)'))
    await expect(writing).rejects.toMatchObject(DENIED)
    await app.query('commit')
    expect(await stored()).toEqual([1, 2])
  })

  test('a check whose verdict the driver turns into nothing denies', async () => {
    const INT4 = 23
    const extra = isPostgres
      ? { types: { getTypeParser: (type) => (text) => (type === INT4 ? null : text) } }
      : { typeCast: (field, next) => (field.name === 'verdict' ? (next(), null) : next()) }
    const app = await site.guard(checkedAfter, { connection: { extra } })
    await expect(app.query('insert into notes values (3, 9)')).rejects.toMatchObject(DENIED)
    expect(await stored()).toEqual([1, 2])
  })

  test('a connection that has come to read strings differently runs nothing guarded', async () => {
    const app = await site.guard(own, { connection: { poolSize: 1 } })
    const read = () => app.query("select id from notes where 'a' <> 'b'")
    await read()
    const change = isPostgres
      ? 'set standard_conforming_strings = off'
      : "set sql_mode = concat(@@sql_mode, ',NO_BACKSLASH_ESCAPES')"
    await app.rbac.unrestricted('test', () => app.dataSource.query(change))
    await expect(read()).rejects.toMatchObject(UNAVAILABLE)
    expect(idsOf(await read())).toEqual([1])
    const quoted = await app.query(`select ${isPostgres ? '$1::text' : '?'} as t`, ["\\'"])
    expect(quoted).toEqual([{ t: "\\'" }])
  })

  test('a user with every right cannot change the session for the next', async () => {
    const app = await site.guard([allow('notes')], { connection: { multipleStatements: true } })
    const changes = isPostgres
      ? ['select 1; set search_path = other', "select set_config('search_path', 'other', false)"]
      : ["select 1; set sql_mode = 'ANSI'", 'select 1; use information_schema']
    for (const sql of changes) await expect(app.query(sql)).rejects.toMatchObject(UNSUPPORTED)
    await app.query('select 1; update notes set owner = 5')
    expect(await site.bare.query('select id from notes where owner = 5')).toHaveLength(2)
  })
})
