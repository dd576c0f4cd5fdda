// What holds for the pools of both drivers.
import { once } from 'node:events'
import { promisify } from 'node:util'
import { createDataRbac } from 'data-rbac'
import { fastifyDataRbac } from 'data-rbac/fastify'
import Fastify from 'fastify'
import supertest from 'supertest'
import { describeOn } from '../../support/databases'
import { DENIED, idsOf, NO_CONTEXT, placeholders, UNSUPPORTED } from '../../support/guarded'
import { CHECKED_AFTERWARDS, OWN_NOTES, useNotes } from '../../support/notes'
import { createPool, endPool } from '../../support/pools'
import { allow, hide, policyOf } from '../../support/rules'

const ALL = 'select id from notes'
const OF_USER = { 1: [1, 3], 2: [2] }

describeOn(['postgres', 'mariadb', 'mysql8'], (name) => {
  const site = useNotes(name)
  const isPg = name === 'postgres'
  const [lend, opened] = isPg ? ['connect', 'connect'] : ['getConnection', 'connection']
  const checkOut = (pool) => promisify(pool[lend]).call(pool)
  const rowsIn = (answer) => answer.rows ?? answer
  const run = (client, sql) => promisify(client.query).call(client, sql).then(rowsIn)

  test('a callback that waited for the pool runs as its own caller', async () => {
    const app = await site.open({ size: 1 })
    const users = Array.from({ length: 20 }, (_, index) => (index % 2) + 1)
    const nested = (done) =>
      app.pool.query('select 1', () =>
        app.pool[lend]((_error, client) =>
          client.query(ALL, (_error, answer) => {
            client.release()
            done([app.rbac.current().user.id, idsOf(rowsIn(answer))])
          }),
        ),
      )
    const seen = await Promise.all(users.map((user) => app.as(user, () => new Promise(nested))))
    expect(seen).toEqual(users.map((user) => [user, OF_USER[user]]))
  })

  test('a waiter with no user gets nothing of the user who freed the client', async () => {
    const app = await site.open({ size: 1 })
    const client = await checkOut(app.pool)
    const waiting = run(app.pool, ALL)
    await app.rbac.unrestricted('free it', () => client.release())
    await expect(waiting).rejects.toMatchObject(NO_CONTEXT)
  })

  test('a client, a transaction, a waiter and a bound method from before the start are guarded', async () => {
    const pool = createPool(site.database, { size: 2 })
    const bound = promisify(pool.query).bind(pool)
    const client = await checkOut(pool)
    await run(client, 'begin')
    const app = await site.open({ pool }, CHECKED_AFTERWARDS)
    expect(idsOf(rowsIn(await app.as(2, () => bound(ALL))))).toEqual([2])
    await app.as(1, async () => {
      await run(client, "insert into notes (owner, body) values (1, 'new')")
      await expect(run(client, 'update notes set owner = 2')).rejects.toMatchObject(DENIED)
      expect(await run(client, ALL)).toHaveLength(3)
      await run(client, 'rollback')
    })
    client.release()
    expect(await site.stored('owner')).toEqual([1, 2, 1])
  })

  test('statements that are not awaited keep their order, though one waits for the catalog', async () => {
    const app = await site.open({ size: 1 })
    await app.rbac.unrestricted('migrate', () => run(app.pool, 'create table later (id int)'))
    await app.as(1, async () => {
      const client = await checkOut(app.pool)
      const sent = ['begin', "update notes set body = 'x'", 'rollback'].map((sql) =>
        run(client, sql),
      )
      client.release()
      await Promise.all(sent)
    })
    expect(await site.stored('body')).toEqual(['a', 'b', 'c'])
  })

  test('the next borrower of a client that was released mid-check cannot commit the denied row', async () => {
    const app = await site.open({ size: 1 }, CHECKED_AFTERWARDS)
    const client = await checkOut(app.pool)
    const denied = app
      .as(1, () => run(client, 'update notes set owner = 2'))
      .catch((error) => error)
    client.release()
    const next = await checkOut(app.pool)
    const [, seen] = await app.as(2, () => Promise.all([run(next, 'commit'), run(next, ALL)]))
    next.release()
    expect([await denied, idsOf(seen)]).toMatchObject([DENIED, [2]])
    expect(await site.stored('owner')).toEqual([1, 2, 1])
  })

  test('the store neither commits nor reads in a transaction that was left open', async () => {
    const app = await site.open({ size: 1 }, OWN_NOTES, { store: 'database' })
    await app.as(1, async () => {
      await run(app.pool, 'begin')
      await run(app.pool, "update notes set body = 'x'")
    })
    const { revision } = await app.rbac.policy.get()
    await app.rbac.policy.replace(policyOf([allow('notes', 'id = 2')]), { revision })
    await run(app.pool, 'rollback')
    expect(await site.stored('body')).toEqual(['a', 'b', 'c'])
    expect((await app.rbac.policy.get()).revision).toBe(revision + 1)
    expect(idsOf(await app.query(ALL))).toEqual([2])
  })

  test("the engine's own queries do not wait for ever for the pool's only client", async () => {
    const owners = { sql: 'select owner from notes' }
    const app = await site.open({ size: 1 }, [
      allow('notes', 'owner = :user.id', { userSet: owners }),
    ])
    const client = await checkOut(app.pool)
    const allowed = await app.as(1, () => app.rbac.current().can('update', 'notes', [1, 2]))
    client.release()
    expect(allowed).toEqual([1])
    expect(idsOf(await app.query(ALL))).toEqual([1, 3])
    expect(isPg ? app.pool.totalCount : app.pool._allConnections.length).toBe(1)
  })

  test("a listener prepares a new client unguarded, and the pool's other events have no user", async () => {
    const app = await site.open({ size: 2 })
    const first = await checkOut(app.pool)
    const setting = isPg ? 'set search_path = public' : 'set names utf8mb4'
    const outcomes = []
    app.pool.on(opened, (client) => {
      const preparing = run(client, setting).then(() => run(client, setting))
      outcomes.push(preparing.then(() => run(first, ALL)).catch((error) => error))
    })
    app.pool.once('acquire', (client) => outcomes.push(run(client, ALL).catch((error) => error)))
    expect(idsOf(await app.query(ALL, [], 2))).toEqual([2])
    expect(await Promise.all(outcomes)).toMatchObject([NO_CONTEXT, NO_CONTEXT])
    first.release()
    await expect(app.query(setting)).rejects.toMatchObject(UNSUPPORTED)
  })

  test('a client that its listener has made unreadable runs no guarded statement', async () => {
    const app = await site.open({ size: 2 })
    const first = await checkOut(app.pool)
    const setting = isPg
      ? 'set standard_conforming_strings = off'
      : "set sql_mode = 'NO_BACKSLASH_ESCAPES'"
    app.pool.on(opened, (client) => void run(client, setting))
    await expect(app.query(ALL)).rejects.toMatchObject({ code: 'DATA_RBAC_UNAVAILABLE' })
    first.release()
  })

  test('a pool has one rbac at a time, and the next one takes over', async () => {
    const app = await site.open()
    const options = {
      pool: isPg ? app.pool : app.pool.promise(),
      policy: policyOf([allow('notes', 'id = 2')]),
    }
    await expect(createDataRbac(options)).rejects.toThrow('This pool is guarded already')
    await app.rbac.close()
    expect(await run(app.pool, ALL)).toHaveLength(3)
    const next = await createDataRbac(options)
    const rows = await next.runAs({ user: { id: 1 }, function: 'work' }, () => run(app.pool, ALL))
    await next.close()
    expect(idsOf(rows)).toEqual([2])
  })

  test("a masked document that comes back as JSON's null keeps its value", async () => {
    await site.bare.query('create table cards (id int primary key, data json)')
    await site.bare.query("insert into cards values (1, '[1]'), (2, '[2]')")
    const app = await site.open({}, [
      hide('cards', ['data'], { rows: 'id = 1', actions: ['read'] }),
    ])
    await app.query(placeholders(name, 'update cards set data = ?'), [JSON.stringify(null)])
    const stored = await site.bare.query("select concat(data, '') as data from cards order by id")
    expect(stored.map(({ data }) => JSON.stringify(data).replaceAll('"', ''))).toEqual([
      '[1]',
      'null',
    ])
  })

  test('a number that was parsed from its mask is not stored, as NaN or as the text NaN', async () => {
    await site.bare.query(
      'create table prices (id int primary key, price decimal(8, 2), note text)',
    )
    await site.bare.query("insert into prices values (1, 11.25, 'a')")
    const app = await site.open({}, [
      hide('prices', ['price'], { mask: 'literal', actions: ['read'] }),
      hide('prices', ['note'], { mask: 'null', actions: ['read'] }),
    ])
    for (const sent of [NaN, 'NaN']) {
      await app.query(placeholders(name, 'update prices set price = ?, note = ?'), [sent, 'NaN'])
      const copy = app.query(placeholders(name, 'insert into prices (id, price) values (2, ?)'), [
        sent,
      ])
      // Only PostgreSQL has a NaN, and the others reject it themselves.
      await expect(copy).rejects.toMatchObject(isPg ? DENIED : { errno: expect.any(Number) })
    }
    expect(await site.bare.query('select * from prices')).toEqual([
      { id: 1, price: '11.25', note: 'NaN' },
    ])
  })

  test('a connection that is lost fails its statement, and the pool goes on', async () => {
    const app = await site.open({ size: 1 })
    const client = await checkOut(app.pool)
    client.on('error', () => undefined)
    const [{ id }] = await run(
      client,
      `select ${isPg ? 'pg_backend_pid' : 'connection_id'}() as id`,
    )
    const lost = once(client, 'error')
    await site.bare.query(isPg ? `select pg_terminate_backend(${id})` : `kill ${id}`)
    await lost
    await expect(app.as(1, () => run(client, 'update notes set owner = 1'))).rejects.toThrow()
    if (!isPg) await expect(app.as(1, () => client.query(ALL).stream().toArray())).rejects.toThrow()
    client.release()
    expect(idsOf(await app.query(ALL))).toEqual([1, 3])
  })

  test('report-only mode changes nothing, and reports a denial', async () => {
    const app = await site.open({}, OWN_NOTES, { dangerouslyReportOnly: true })
    const events = []
    app.rbac.subscribe((event) => events.push(event))
    expect(await app.query(ALL)).toHaveLength(3)
    const { rowCount, fields = [] } = await app.as(1, () =>
      app.send('insert into notes (owner) values (2)'),
    )
    expect([rowCount, fields]).toEqual([1, []])
    expect(events).toContainEqual(expect.objectContaining({ code: DENIED.code }))
  })

  test('the Fastify plugin takes a pool of one, with early queries and the admin API', async () => {
    const pool = createPool(site.database, { size: 1 })
    const policy = policyOf(OWN_NOTES, {
      roles: { admin: {} },
      functions: { work: { roles: ['*'], routes: ['GET /notes'] } },
    })
    const user = async () => ({ id: (await run(pool, 'select 2 as id'))[0].id, roles: ['admin'] })
    const server = Fastify()
    await server.register(fastifyDataRbac, { pool, policy, user, admin: {} })
    // It holds the only client while the user is looked up.
    const onRequest = async (request) => void (request.early = await run(pool, ALL))
    server.get('/notes', { onRequest }, (request) => request.early)
    try {
      const client = supertest((await server.ready()).server)
      await client.get('/notes').expect(200, [{ id: 2 }])
      const asked = { userId: 1, function: 'work', table: 'notes' }
      await client
        .post('/admin/api/view-as')
        .send(asked)
        .expect(200, /no access/)
    } finally {
      await server.close()
      await endPool(pool)
    }
  })
})

test.each([
  [{}, /either the option "dataSource".* or "pool"/],
  [{ pool: {}, dataSource: { isInitialized: true } }, /either the option/],
  [{ pool: 'postgres://' }, /"pool" must be a pool of pg or mysql2/],
  [{ pool: { query() {}, connect() {} } }, /A single client, a cluster/],
])('%j is refused, with the way out', (options, message) =>
  expect(createDataRbac({ policy: { version: 1 }, ...options })).rejects.toThrow(message),
)
