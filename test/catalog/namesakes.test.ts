import { randomBytes } from 'node:crypto'
import { describeOn } from '../support/databases'
import { DENIED, idsOf, NO_CONTEXT, runAll, UNSUPPORTED, useDatabase } from '../support/guarded'
import { allow, hide, policyOf } from '../support/rules'

const own = allow('notes', 'owner = :user.id')
const tables = (prefix) => [
  `create table ${prefix}notes (id int primary key, owner int, secret varchar(9))`,
  `insert into ${prefix}notes values (1, 1, 'a'), (2, 2, 'b')`,
]

describeOn(['postgres', 'mariadb', 'mysql8'], (name) => {
  // Hooks run in this order, and the next line's closes the connection.
  afterAll(() => site.bare.query(`drop schema ${archive}${name === 'postgres' ? ' cascade' : ''}`))
  const site = useDatabase(name, [...tables(''), 'create table tags (owner int, secret int)'])
  // On MySQL a schema is a database, which all the server's users share.
  const archive = `archive_${randomBytes(6).toString('hex')}`

  beforeAll(async () => {
    await site.bare.query(`create schema ${archive}`)
    await runAll(site.bare, [
      ...tables(`${archive}.`),
      `create table ${archive}.tags as select secret as word from notes`,
    ])
  })

  test('a bare name governs its namesake in another schema', async () => {
    const app = await site.guard([own, hide('notes', ['secret'], { actions: ['read'] })])
    const read = `select * from ${archive}.notes`
    expect(await app.query(read)).toEqual([{ id: 1, owner: 1, secret: 'no access' }])
    await expect(app.query(`update ${archive}.notes set owner = 2`)).rejects.toMatchObject(DENIED)
    await expect(app.dataSource.query(read)).rejects.toMatchObject(NO_CONTEXT)
  })

  test.each([
    [allow('tags', 'owner = :user.id'), { message: expect.stringMatching(/owner/) }],
    [hide('tags', ['secret']), UNSUPPORTED],
  ])("a namesake that lacks the right's column shows nothing", async (rule, error) => {
    const app = await site.guard([rule])
    await expect(app.query(`select * from ${archive}.tags`)).rejects.toMatchObject(error)
    expect(await app.query('select * from tags')).toEqual([])
    const caller = { user: { id: 1 }, function: 'work' }
    expect((await app.rbac.explain(caller)).tables).toHaveLength(1)
    await expect(app.rbac.analyze()).resolves.toEqual(expect.any(Array))
    await expect(app.rbac.trace({ user: caller.user })).resolves.toEqual(expect.any(Object))
  })

  test('a namesake with rights of its own keeps to those', async () => {
    const app = await site.guard([own, allow(`${archive}.notes`, 'id = 2')])
    expect(idsOf(await app.query(`select id from ${archive}.notes`))).toEqual([2])
  })

  test('an allow does not open a namesake that a pattern protects', async () => {
    const app = await site.guard(policyOf([own], { protectedTables: [`${archive}.*`] }))
    expect(await app.query(`select id from ${archive}.notes`)).toEqual([])
  })
})
