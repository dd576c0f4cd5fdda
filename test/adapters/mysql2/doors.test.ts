import { once } from 'node:events'
import { promisify } from 'node:util'
import mysql from 'mysql2'
import { describeOn } from '../../support/databases'
import { DENIED, idsOf, NO_CONTEXT, runAll, UNSUPPORTED } from '../../support/guarded'
import { CHECKED_AFTERWARDS, OWN_NOTES, useNotes } from '../../support/notes'
import { createPool, endPool } from '../../support/pools'
import { allow, hide } from '../../support/rules'

const sql = 'select id, secret from notes where id > ? order by id'
const SEEN = [1, 3].map((id) => ({ id, secret: 'no access' }))
const shouting = (_field, next) => `${String(next()).toUpperCase()}!`
const called = (send) => new Promise((done) => send((error, rows) => done(error ?? rows)))

async function withConnection({ pool }, work) {
  const connection = await pool.promise().getConnection()
  try {
    return await work(connection)
  } finally {
    connection.release()
  }
}

describeOn(['mariadb', 'mysql8'], (name) => {
  const site = useNotes(name)

  test.each(['query', 'execute'])('every form of %s is guarded', async (method) => {
    const app = await site.open()
    const named = { sql: sql.replace('?', ':least'), namedPlaceholders: true }
    const promised = async (on) => (await on[method]({ sql }, [0]))[0]
    const forms = (on) => [
      called((done) => on[method](sql, [0], done)),
      called((done) => on[method]({ sql, values: [0] }, done)),
      called((done) => on[method](sql.replace('?', '0'), done)),
      called((done) => on[method](named, { least: 0 }, done)),
      promised(on.promise()),
    ]
    const results = await app.as(1, async () => [
      ...(await Promise.all(forms(app.pool))),
      ...(await withConnection(app, ({ connection }) =>
        Promise.all([...forms(connection), connection[method](sql, [0]).stream().toArray()]),
      )),
    ])
    expect(results).toEqual(Array(11).fill(SEEN))
  })

  describe.each([
    ['inside the write', [OWN_NOTES[0]]],
    ['afterwards', CHECKED_AFTERWARDS],
  ])('with rows that are checked %s', (_, policy) => {
    test.each([
      ['query', {}],
      ['query', { rowsAsArray: true, typeCast: shouting }],
      ['query', { typeCast: false }],
      ['execute', {}],
      ['execute', { rowsAsArray: true, typeCast: shouting }],
    ])("results are the driver's own, from %s with %j", async (method, options) => {
      const app = await site.open(options, policy)
      const bare = createPool(site.database, options)
      const outcomeOf = (sql) => async (connection) => {
        await connection.beginTransaction()
        const [rows, fields] = await connection[method](sql, [1])
        await connection.rollback()
        const { affectedRows, insertId, changedRows } = rows
        const header = [rows.constructor, affectedRows, insertId, changedRows]
        return [Array.isArray(rows) ? rows : header, fields?.map((field) => field.name)]
      }
      try {
        for (const sql of [
          'select id, body, body from notes where owner = ? order by id',
          'insert into notes (id, owner) values (8, ?)',
          "update notes set owner = ?, body = 'x' where id = 1",
          'delete from notes where owner = ?',
          ...(name === 'mariadb'
            ? ["insert into notes values (8, ?, 'x', '') returning id, body"]
            : []),
        ]) {
          const guarded = await app.as(1, () => withConnection(app, outcomeOf(sql)))
          expect(guarded).toEqual(await withConnection({ pool: bare }, outcomeOf(sql)))
        }
      } finally {
        await endPool(bare)
      }
      const send = (sql) => app.as(1, () => app.pool.promise()[method](sql, [2]))
      await expect(send('update notes set owner = ?')).rejects.toMatchObject(DENIED)
      await expect(send('insert into notes (owner) values (?)')).rejects.toMatchObject(DENIED)
      const [{ insertId }] = await send('insert into notes (owner, body) values (1, ?)')
      expect(await site.stored('id')).toEqual([1, 2, 3, insertId])
    })
  })

  test('what query pastes is guarded as the SQL that it becomes', async () => {
    const app = await site.open()
    expect(idsOf(await app.query('select id from ?? where id in (?)', ['notes', [1, 2]]))).toEqual([
      1,
    ])
    const raw = mysql.raw('(select secret from notes where id = 2)')
    expect(await app.query('select ? as found', [raw])).toEqual([{ found: null }])
    expect(await app.query(sql, 2)).toEqual([SEEN[1]])
    const set = (values) => app.query('update notes set ? where id = 1', [values])
    await expect(set({ owner: 2 })).rejects.toMatchObject(DENIED)
    await set({ body: 'x', secret: 'no access' })
    expect([await site.stored('body'), await site.stored('secret')]).toEqual([
      ['x', 'b', 'c'],
      ['s1', 's2', 's3'],
    ])
  })

  test('execute binds an object as JSON, and takes no ? in a text for a placeholder', async () => {
    const app = await site.open({}, [allow('notes', 'owner in (:user.team)')], {
      through: 'execute',
    })
    const user = { id: 1, team: [1, 5] }
    await app.query('update notes set body = ? where id = ?', [{ owner: 2 }, 1], user)
    await app.query(
      "update notes set body = concat('why?', ?) /* ? */ where id > ?",
      ["'", 1],
      user,
    )
    expect(await site.stored('body')).toEqual(['{"owner":2}', 'b', "why?'"])
    const limited = await app.query(
      'select id from notes where id > ? order by id limit ?',
      [1, '1'],
      user,
    )
    expect(limited).toEqual([{ id: 3 }])
    await expect(app.query(sql, [new Map()], user)).rejects.toMatchObject(UNSUPPORTED)
  })

  test("execute keeps few of the users' rewritten statements on the server", async () => {
    const app = await site.open({ size: 1 }, [allow('notes', 'owner in (:user.team)')], {
      through: 'execute',
    })
    for (let id = 3; id < 123; id++)
      expect(idsOf(await app.query(sql, [0], { id, team: [2, id] }))).toEqual([2])
    const status = "show session status like 'Com_stmt_close'"
    const [[closed]] = await app.rbac.unrestricted('look', () => app.pool.promise().query(status))
    expect(Number(closed.Value)).toBe(20)
  })

  test('prepared statements and bound methods are guarded for each caller, also from before the start', async () => {
    const pool = createPool(site.database, { size: 2 })
    const held = await pool.promise().getConnection()
    const { connection } = held
    const early = await held.prepare(sql)
    const bound = ['query', 'execute'].map((method) =>
      promisify(connection[method]).bind(connection),
    )
    const app = await site.open({ pool })
    const late = await app.rbac.unrestricted('prepare', () => held.prepare(sql))
    const prepared = [early, late].map(
      (each) => async (_, values) => (await each.execute(values))[0],
    )
    for (const send of [...bound, ...prepared]) {
      expect(await app.as(1, () => send(sql, [0]))).toEqual(SEEN)
      expect(idsOf(await app.as(2, () => send(sql, [0])))).toEqual([2])
      await expect(send(sql, [0])).rejects.toMatchObject(NO_CONTEXT)
    }
    held.release()
  })

  test("a command's events come in its caller's context, and a refusal frees the connection", async () => {
    const app = await site.open({ size: 1 })
    const heard = (command) => {
      const events = []
      for (const event of ['fields', 'result', 'error'])
        command.on(event, (given) => events.push([event, app.rbac.current().user.id, given?.code]))
      return new Promise((done) => command.on('end', () => done(events)))
    }
    const eventsOf = (user, text) => app.as(user, () => heard(app.pool.query(text)))
    const success = [
      ['fields', 2, undefined],
      ['result', 2, undefined],
    ]
    expect(await eventsOf(2, 'select id from notes')).toEqual(success)
    expect(await eventsOf(2, 'insert into notes (owner) values (2)')).toEqual(success)
    expect(await eventsOf(1, 'update notes set owner = 2')).toEqual([['error', 1, DENIED.code]])
    expect(await eventsOf(1, 'select nothing from notes')).toEqual([
      ['error', 1, 'ER_BAD_FIELD_ERROR'],
    ])
    await expect(app.pool.query(sql, [0]).stream().toArray()).rejects.toMatchObject(NO_CONTEXT)
    await app.as(1, async () => {
      const stream = app.pool.query(sql, [0]).stream({ highWaterMark: 1 })
      await once(stream, 'readable')
      stream.destroy()
    })
    expect(await app.query(sql, [0])).toEqual(SEEN)
  })

  test('a masked column keeps its type in array rows and in streams', async () => {
    await runAll(site.bare, [
      'create table flags (id int primary key, size int unsigned, bits bit(8))',
      "insert into flags values (1, 5, b'1'), (2, 6, b'10')",
    ])
    const policy = [hide('flags', ['size', 'bits'], { rows: 'id = 2' })]
    const app = await site.open({ supportBigNumbers: true, bigNumberStrings: true }, policy)
    const query = {
      sql: 'select distinct id, size, bits from flags order by id',
      rowsAsArray: true,
    }
    const expected = [
      [1, 5, Buffer.from([1])],
      [2, null, null],
    ]
    expect(await app.query(query)).toEqual(expected)
    expect(await app.as(1, () => app.pool.query(query).stream().toArray())).toEqual(expected)
  })

  test("a user set's ids are not rounded", async () => {
    const userSet = { sql: 'select 9007199254740993' }
    const app = await site.open({}, [allow('notes', 'id = 1', { userSet })], { store: 'database' })
    expect(await app.query(sql, [0], { id: '9007199254740993' })).toHaveLength(1)
    expect(await app.query(sql, [0], { id: '9007199254740992' })).toEqual([])
  })

  test('what the guard cannot follow is refused', async () => {
    const app = await site.open({ multipleStatements: true })
    const several = 'select 1 as a; select id from notes'
    for (const query of [
      several,
      { sql: 'select * from notes', nestTables: true },
      { sql: "load data local infile 'x' into table notes", infileStreamFactory: () => null },
      "prepare s from 'select * from notes'",
    ])
      await expect(app.query(query)).rejects.toMatchObject(UNSUPPORTED)
    await withConnection(app, async (connection) => {
      await expect(connection.changeUser({})).rejects.toMatchObject(UNSUPPORTED)
      expect(() => connection.createBinlogStream({})).toThrow('binary log')
    })
    const [rows] = await app.rbac.unrestricted('look', () => app.pool.promise().query(several))
    expect(rows.map((each) => each.length)).toEqual([1, 3])
    const nested = { sql: 'select t.a from (select 1 as a) t where 1 in (?)', nestTables: true }
    expect(await app.query(nested, [[1, 2]])).toEqual([{ t: { a: 1 } }])
    await expect(site.open({ nestTables: true })).rejects.toThrow('"nestTables"')
    await expect(site.open({ queryFormat: (text) => text })).rejects.toThrow('"queryFormat"')
  })

  test('a reset at the release waits for the checked write', async () => {
    const app = await site.open({ size: 1, resetOnRelease: true }, CHECKED_AFTERWARDS)
    await app.as(1, async () => {
      const connection = await app.pool.promise().getConnection()
      const writing = connection.query("update notes set owner = 1, body = 'x'")
      connection.release()
      await writing
    })
    expect(await site.stored('body')).toEqual(['x', 'b', 'x'])
    expect(await app.query(sql, [0])).toHaveLength(2)
  })
})
