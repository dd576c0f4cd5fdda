import Fastify from 'fastify'
import { fastifyDataRbac } from 'data-rbac/fastify'
import { describeEachDatabase } from '../support/databases'
import { DENIED, idsOf, placeholders, useDatabase } from '../support/guarded'
import { allow, deny, hide, policyOf } from '../support/rules'

const upTo = (length, first = 1) => Array.from({ length }, (_, index) => index + first)

describeEachDatabase((name) => {
  const bytes = name === 'postgres' ? 'bytea' : 'varbinary(4)'
  const collation = name === 'sqlite' ? 'collate nocase' : ''
  const site = useDatabase(name, [
    `create table doc (id int primary key, owner int, note varchar(40) ${collation}, code ${bytes},
      big bigint, made ${name === 'postgres' ? 'timestamp' : 'datetime'})`,
  ])
  const HOSTILE = "it's \\' $1 ? \"{"
  const MADE = new Date('2020-01-02T03:04:05Z')
  const run = (text, values) => site.bare.query(placeholders(name, text), values)

  beforeEach(async () => {
    await run('delete from doc')
    await run('insert into doc values (1, 1, ?, ?, 9007199254740993, ?)', [
      HOSTILE,
      Buffer.from([0, 255]),
      name === 'sqlite' ? '2020-01-02 03:04:05.000' : MADE,
    ])
    await run("insert into doc (id, owner, note, big) values (2, 2, '7', 9007199254740992)")
  })

  test('a list of 100,000 values serves reads and checked writes', async () => {
    const app = await site.shared([allow('doc', 'owner in (:user.team)')])
    const user = { id: 1, team: upTo(100_000, 2) }
    expect(idsOf(await app.query('select id from doc', [], user))).toEqual([2])
    expect(await app.affected('update doc set owner = 3', [], user)).toBe(1)
    await expect(app.query('update doc set owner = 1', [], user)).rejects.toMatchObject(DENIED)
    await app.query('insert into doc (id, owner) values (3, 100001)', [], user)
    expect((await run('select owner from doc order by id')).map(({ owner }) => owner)).toEqual([
      1, 3, 100_001,
    ])
  })

  test('a right that reads its own table takes such a list too', async () => {
    const app = await site.shared([
      allow('doc', 'id in (select d.id from doc d where d.owner in (:user.team))'),
    ])
    const user = { id: 1, team: upTo(100_000, 2) }
    expect(await app.affected('update doc set owner = 3', [], user)).toBe(1)
    await expect(app.query('update doc set owner = 1', [], user)).rejects.toMatchObject(DENIED)
  })

  test('can() takes 100,000 ids', async () => {
    const functions = { work: { routes: ['GET /'], roles: ['*'] } }
    const { rbac } = await site.guard(
      policyOf([allow('doc', 'owner in (:user.team)')], { functions }),
    )
    const server = Fastify()
    await server.register(fastifyDataRbac, {
      rbac,
      user: () => ({ id: 1, team: upTo(100_000, 2) }),
    })
    server.get('/', ({ dataRbac }) => dataRbac.can('update', 'doc', upTo(100_000)))
    const address = await server.listen({ host: '127.0.0.1', port: 0 })
    const answer = fetch(address).then((reply) => reply.json())
    expect(await answer.finally(() => server.close())).toEqual([2])
  })

  test('lists of any length get one statement', async () => {
    const app = await site.shared([allow('doc', 'owner in (:user.team)')])
    for (const length of [1, 2, 30, 400])
      await app.query('select id from doc', [], { id: 1, team: upTo(length) })
    expect(new Set(app.sent).size).toBe(1)
  })

  test.each([
    ['note', [HOSTILE, 'x'], [1]],
    ['note', [7, 'x'], [2]],
    ['note', [HOSTILE.toUpperCase()], name === 'postgres' ? [] : [1]],
    ['owner', ['2', 5], [2]],
    ['code', [Buffer.from([0, 255]), Buffer.from([1])], [1]],
    ['big', [9007199254740993n, 1n], [1]],
    ['made', [MADE], [1]],
  ])('%s in the list %p compares as with one value', async (column, list, expected) => {
    const app = await site.shared([allow('doc', `${column} in (:user.list)`)])
    expect(idsOf(await app.query('select id from doc', [], { id: 1, list }))).toEqual(expected)
  })

  const limit = { sqlite: 32_766, postgres: 65_535 }[name]
  if (!limit) return

  describe("a statement that has all the driver's parameters", () => {
    const rules = [
      allow(
        'doc',
        'owner = :user.id and note in (:user.notes) and code = :user.code and made = :user.made',
      ),
      deny('doc', 'big = :user.big or note = :user.note'),
      hide('doc', ['big'], { actions: ['read'] }),
    ]
    const user = {
      id: 1,
      notes: [HOSTILE, 'new'],
      code: Buffer.from([0, 255]),
      made: MADE,
      big: -5n,
      note: "'\\",
    }
    const among = (count) => `id in (${'?, '.repeat(count - 1)}?)`

    test('is still filtered', async () => {
      const app = await site.shared(rules)
      const text = placeholders(name, `select id from doc where ${among(limit)}`)
      expect(idsOf(await app.query(text, upTo(limit), user))).toEqual([1])
    })

    test('is still checked, and keeps a mask that is sent back', async () => {
      const app = await site.shared(rules)
      const text = placeholders(name, `update doc set note = ?, big = ? where ${among(limit - 2)}`)
      const update = (note) => app.affected(text, [note, null, ...upTo(limit - 2)], user)
      await expect(update('other')).rejects.toMatchObject(DENIED)
      expect(await update('new')).toBe(1)
      expect(await run('select note, cast(big as text) as big from doc where id = 1')).toEqual([
        { note: 'new', big: '9007199254740993' },
      ])
    })
  })
})
