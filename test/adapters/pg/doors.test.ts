import { once } from 'node:events'
import { text as readText } from 'node:stream/consumers'
import { PrismaPg } from '@prisma/adapter-pg'
import pg from 'pg'
import { to as copyTo } from 'pg-copy-streams'
import Cursor from 'pg-cursor'
import QueryStream from 'pg-query-stream'
import { describeOn } from '../../support/databases'
import { DENIED, idsOf, NO_CONTEXT, runAll, UNSUPPORTED } from '../../support/guarded'
import { CHECKED_AFTERWARDS, OWN_NOTES, useNotes } from '../../support/notes'
import { createPool, endPool } from '../../support/pools'
import { allow, hide } from '../../support/rules'

const text = 'select id, secret from notes where id > $1 order by id'
const SEEN = [1, 3].map((id) => ({ id, secret: 'no access' }))
const SHOUTING = { getTypeParser: () => (cell) => `${cell.toUpperCase()}!` }

async function withClient({ pool }, work) {
  const client = await pool.connect()
  try {
    return await work(client)
  } finally {
    client.release()
  }
}

describeOn(['postgres'], (name) => {
  const site = useNotes(name)

  test('every form of query is guarded, on the pool and on a client', async () => {
    const app = await site.open()
    const called = (send) => new Promise((done) => send((error, result) => done(error ?? result)))
    class Template {
      values = [0]
      get text() {
        return text
      }
    }
    const forms = (on) => [
      on.query(text, [0]),
      on.query({ text, values: [0] }),
      on.query({ text, values: [9] }, [0]),
      on.query({ text, values: [0], queryMode: 'extended', rows: 1 }),
      on.query(new Template()),
      called((done) => on.query(text, [0], done)),
      called((done) => on.query({ text, values: [0] }, done)),
    ]
    const results = await app.as(1, async () => [
      ...(await Promise.all(forms(app.pool))),
      ...(await withClient(app, (client) =>
        Promise.all([
          ...forms(client),
          called((callback) => client.query({ text, values: [0], callback })),
          called((done) => client.query(new pg.Query(text, [0]), done)),
        ]),
      )),
    ])
    expect(results.map(({ rows }) => rows)).toEqual(Array(16).fill(SEEN))
  })

  describe.each([
    ['inside the write', [OWN_NOTES[0]]],
    ['afterwards', CHECKED_AFTERWARDS],
  ])('with rows that are checked %s', (_, policy) => {
    test.each([
      {},
      { rowMode: 'array' },
      { types: SHOUTING },
      { name: 'n', rowMode: 'array', types: SHOUTING },
    ])("results are the driver's own, with %j", async (options) => {
      const app = await site.open({}, policy)
      const bare = createPool(site.database)
      const outcomeOf = (client, text) =>
        client.query('begin').then(async () => {
          const name = options.name && text.slice(-60)
          const result = await client.query({ ...options, name, text })
          await client.query('rollback')
          const { command, rowCount, oid, rows, fields, rowAsArray } = result
          const labels = fields.map((field) => [field.name, field.dataTypeID])
          return [result.constructor, command, rowCount, oid, rows, labels, rowAsArray]
        })
      try {
        for (const text of [
          'select id, body, body from notes where owner = 1 order by id',
          'insert into notes (id, owner) values (8, 1), (9, 1)',
          "insert into notes values (8, 1, 'x') returning id, body, owner as id",
          'update notes set owner = 1 where id = 1 returning *',
          'update notes set owner = 1 where id = 7 returning body',
          'insert into notes values (1, 1) on conflict (id) do update set owner = 1 returning id',
          'delete from notes where owner = 1',
        ]) {
          const guarded = await app.as(1, () =>
            withClient(app, (client) => outcomeOf(client, text)),
          )
          expect(guarded).toEqual(
            await withClient({ pool: bare }, (client) => outcomeOf(client, text)),
          )
        }
      } finally {
        await endPool(bare)
      }
      const giveAway = () => app.pool.query({ ...options, text: 'update notes set owner = 2' })
      await expect(app.as(1, giveAway)).rejects.toMatchObject(DENIED)
      expect(await site.stored('owner')).toEqual([1, 2, 1])
    })
  })

  test("the pool's parsers reach the application's rows, and not the catalog, the store or user sets", async () => {
    const userSet = { sql: 'select cast(9007199254740993 as bigint) union select 1' }
    const rounding = { getTypeParser: (oid) => (oid === 20 ? Number : SHOUTING.getTypeParser()) }
    const policy = [allow('notes', 'id = 1', { userSet })]
    const app = await site.open({ types: rounding }, policy, { store: 'database' })
    await app.rbac.refreshSchema()
    const bodiesOf = (id) => app.query('select body from notes', [], { id })
    expect(await bodiesOf('9007199254740993')).toEqual([{ body: 'A!' }])
    expect(await bodiesOf('9007199254740992')).toEqual([])
  })

  test('a named statement is rewritten for each caller, with or without its text', async () => {
    const second = allow('notes', 'id = 3', { userSet: { users: [2] } })
    const app = await site.open({ size: 1 }, [...OWN_NOTES, second], { preparedStatements: false })
    const ids = async (config) => idsOf((await app.pool.query(config)).rows)
    for (const config of [
      { name: 'all', text, values: [0] },
      { name: 'all', values: [0] },
    ]) {
      expect(await app.rbac.unrestricted('look', () => ids(config))).toEqual([1, 2, 3])
      expect(await app.as(1, () => ids(config))).toEqual([1, 3])
      expect(await app.as(2, () => ids(config))).toEqual([2, 3])
    }
    const prepared = 'select count(*)::int as id from pg_prepared_statements'
    expect(await app.rbac.unrestricted('look', () => ids(prepared))).toEqual([3])
    await expect(ids({ name: 'all', values: [0] })).rejects.toMatchObject(NO_CONTEXT)
    await expect(app.as(1, () => ids({ name: 'other' }))).rejects.toMatchObject(UNSUPPORTED)
  })

  test('with preparedStatements, one prepared text gives each caller their rows, in their own form', async () => {
    const app = await site.open({ size: 1 }, OWN_NOTES, { preparedStatements: true })
    const config = {
      text: 'select id, secret from notes where id = $1',
      rowMode: 'array',
      types: SHOUTING,
    }
    for (let turn = 0; turn < 30; turn++) {
      expect(await app.query(config, [1], 1)).toEqual([['1!', 'NO ACCESS!']])
      expect(await app.query(config, [1], 2)).toEqual([])
    }
    const prepared = () => app.pool.query('select from pg_prepared_statements')
    expect((await app.rbac.unrestricted('look', prepared)).rowCount).toBeGreaterThan(0)
  })

  test('a statement that was named before the start is guarded', async () => {
    const pool = createPool(site.database, { size: 1 })
    await pool.query({ name: 'all', text, values: [0] })
    const app = await site.open({ pool })
    expect((await app.as(1, () => pool.query({ name: 'all', values: [0] }))).rows).toEqual(SEEN)
  })

  test("cursors and streams are guarded, and call back in their caller's context", async () => {
    const app = await site.open({ size: 1 }, [
      allow('notes', 'owner in (:user.team)'),
      OWN_NOTES[1],
    ])
    await app.as({ id: 1, team: [1, 5] }, () =>
      withClient(app, async (client) => {
        const cursor = client.query(new Cursor(text, [0], { rowMode: 'array' }))
        expect(await cursor.read(1)).toEqual([[1, 'no access']])
        const user = await new Promise((done) =>
          cursor.read(1, () => done(app.rbac.current().user)),
        )
        expect(user.id).toBe(1)
        await cursor.close()
        expect(await client.query(new QueryStream(text, [0])).toArray()).toEqual(SEEN)
      }),
    )
  })

  test('a Query that is submitted again has nothing of its first caller', async () => {
    const app = await site.open({ size: 1 })
    const query = new pg.Query({ name: 'all', text, values: [0] })
    const idsFor = (user) =>
      app.as(user, () =>
        withClient(app, async (client) => {
          const rows = []
          await once(client.query(query.on('row', (row) => rows.push(row))), 'end')
          return idsOf(rows)
        }),
      )
    expect([await idsFor(1), await idsFor(2)]).toEqual([[1, 3], [2]])
  })

  test('a stream that is refused, fails or is closed at once leaves the client usable', async () => {
    const app = await site.open({ size: 1 })
    await withClient(app, async (client) => {
      await expect(client.query(new Cursor(text, [0])).read(1)).rejects.toMatchObject(NO_CONTEXT)
      await app.as(1, async () => {
        const write = new Cursor('update notes set owner = 2 returning id')
        await expect(client.query(write).read(1)).rejects.toMatchObject(UNSUPPORTED)
        const failing = client.query(new QueryStream('select 1 / (id - 1) from notes'))
        await expect(failing.toArray()).rejects.toMatchObject({ code: '22012' })
        client.query(new QueryStream(text, [0])).destroy()
        await client.query(new Cursor(text, [0])).close()
        expect((await client.query(text, [0])).rows).toEqual(SEEN)
      })
    })
  })

  test('COPY runs only in unrestricted work', async () => {
    const app = await site.open({ size: 1 })
    const copy = () =>
      withClient(app, (client) => readText(client.query(copyTo('copy notes (id) to stdout'))))
    await expect(app.as(1, copy)).rejects.toMatchObject({
      ...UNSUPPORTED,
      message: expect.stringContaining('COPY'),
    })
    await expect(app.query('copy notes to stdout')).rejects.toMatchObject(UNSUPPORTED)
    expect(await app.rbac.unrestricted('export', copy)).toBe('1\n2\n3\n')
  })

  test('what could change the meaning of a rewritten statement is refused', async () => {
    const app = await site.open()
    const types = Object.assign([23], pg.types)
    for (const config of [
      { text, values: [0], types },
      { text: 'update notes set owner = $1', values: [1], binary: true },
      new pg.Query({ text, values: [0], types }),
      { text: 'select 1; select * from notes' },
    ])
      await expect(app.as(1, () => app.pool.query(config))).rejects.toMatchObject(UNSUPPORTED)
    await expect(site.open({ binary: true })).rejects.toThrow('"binary"')
  })

  test("the pool's onConnect and verify may set the search path", async () => {
    const set = 'set search_path = public'
    const verify = (client, done) => client.query(set, done)
    const app = await site.open({ maxUses: 1, onConnect: (client) => client.query(set), verify })
    expect(await app.query(text, [0])).toEqual(SEEN)
  })

  test('an edit of a trimmed JSON value is denied, though it is sent as an object', async () => {
    await runAll(site.bare, [
      'create table cards (id int primary key, data jsonb)',
      `insert into cards values (1, '{"name": "a", "pin": 1}')`,
    ])
    const trimmed = hide('cards', ['data'], { actions: ['read'], mask: { sql: "data - 'pin'" } })
    const app = await site.open({}, [trimmed])
    const [{ data }] = await app.query('select data from cards')
    await app.query('update cards set data = $1', [data])
    const edit = app.query('update cards set data = $1', [{ ...data, name: 'b' }])
    await expect(edit).rejects.toMatchObject(DENIED)
    expect(await site.bare.query('select data from cards')).toEqual([
      { data: { name: 'a', pin: 1 } },
    ])
  })

  test("Prisma's adapter is refused without the extension, by either of its signs", async () => {
    const app = await site.open()
    const adapter = await new PrismaPg(app.pool).connect()
    const read = () => adapter.queryRaw({ sql: 'select id from notes', args: [], argTypes: [] })
    const refusal = { ...UNSUPPORTED, message: expect.stringContaining('prismaDataRbac') }
    await expect(app.as(1, read)).rejects.toMatchObject(refusal)
    await adapter.dispose()
    await expect(app.rbac.unrestricted('merged', read)).rejects.toMatchObject(refusal)
    const alike = { text, values: [2], rowMode: 'array', types: pg.types }
    expect((await app.as(1, () => app.pool.query(alike))).rows).toEqual([[3, 'no access']])
  })
})
