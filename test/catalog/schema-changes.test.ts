import { describeEachDatabase } from '../support/databases'
import { runAll, UNSUPPORTED, useDatabase } from '../support/guarded'
import { allow, hide } from '../support/rules'

const own = allow('notes', 'owner = :user.id')
const masked = [own, hide('notes', ['secret'])]

describeEachDatabase((name) => {
  const site = useDatabase(name)

  beforeEach(() =>
    runAll(site.bare, [
      'drop view if exists late',
      'drop table if exists extra',
      'drop table if exists notes',
      'create table notes (id int primary key, owner int, secret varchar(9), spare int)',
      "insert into notes values (1, 1, 'a', 0), (2, 2, 'b', 0)",
    ]),
  )

  async function warmGuard(rules) {
    const app = await site.guard(rules)
    await app.query('select * from notes')
    return app
  }

  test('a column that another process adds can be read by name', async () => {
    const app = await warmGuard(masked)
    await site.bare.query('alter table notes add column fresh int default 7')
    expect(await app.query('select fresh, secret from notes')).toEqual([
      { fresh: 7, secret: 'no access' },
    ])
  })

  test('a new column is masked for a user who is allowed only some columns', async () => {
    const app = await warmGuard([allow('notes', 'id = 1', { columns: ['owner'] })])
    await site.bare.query('alter table notes add column fresh int default 7')
    expect(await app.affected('delete from notes where fresh = 7').catch(() => 0)).toBe(0)
    await app.rbac.refreshSchema()
    expect(await app.query('select * from notes')).toEqual([
      { id: 1, owner: 1, secret: 'no access', spare: null, fresh: null },
    ])
  })

  test('reads go on after another process drops a column', async () => {
    const app = await warmGuard(masked)
    await site.bare.query('alter table notes drop column spare')
    expect(await app.query('select * from notes')).toEqual([
      { id: 1, owner: 1, secret: 'no access' },
    ])
  })

  test('while the column of a right is gone nothing is read, and once it is back all is well', async () => {
    const app = await warmGuard([own])
    await site.bare.query('alter table notes rename column owner to former')
    await expect(app.query('select id from notes')).rejects.toThrow()
    const outer = 'select (select count(*) from notes) as n from (select 1 as owner) o'
    await expect(app.query(outer)).rejects.toThrow()
    await site.bare.query('alter table notes rename column former to owner')
    await app.rbac.refreshSchema()
    expect(await app.query('select id from notes')).toEqual([{ id: 1 }])
  })

  test('a masked column that is renamed does not show under its new name', async () => {
    const app = await warmGuard(masked)
    await site.bare.query('alter table notes rename column secret to renamed')
    await app.rbac.refreshSchema().catch(() => undefined)
    const rows = await app.query('select * from notes').catch(() => [])
    expect(rows.flatMap(Object.values)).not.toContain('a')
  })

  const uses = [
    'select renamed from notes',
    'select n.renamed as r from notes n',
    "select id as renamed from notes where renamed = 'a'",
    'update notes set spare = length(renamed)',
    "update notes set spare = 1 where renamed = 'a'",
    "update notes set renamed = 'x'",
    "delete from notes where renamed = 'a'",
    ...(name === 'mysql8' ? [] : ['delete from notes returning renamed']),
  ]

  test('no statement uses a masked column that another process has just renamed', async () => {
    const app = await site.guard(masked)
    for (const sql of uses) {
      await app.rbac.refreshSchema()
      await app.query('update notes set spare = (select renamed from (select 0 as renamed) t)')
      await site.bare.query('alter table notes rename column secret to renamed')
      await expect(app.query(sql)).rejects.toMatchObject(UNSUPPORTED)
      await site.bare.query('alter table notes rename column renamed to secret')
    }
  })

  test('a label gives no way to sort by a masked column that has just been renamed', async () => {
    const app = await site.guard([hide('notes', ['secret'])])
    await site.bare.query("update notes set secret = 'z' where id = 1")
    await site.bare.query('alter table notes rename column secret to renamed')
    const sql = "select id as renamed from notes order by concat(renamed, '') desc"
    expect(await app.query(sql).catch(() => [])).not.toEqual([{ renamed: 1 }, { renamed: 2 }])
  })

  test('a mask follows its values when their old name goes to a new column', async () => {
    const app = await warmGuard(masked)
    await runAll(site.bare, [
      'alter table notes rename column secret to renamed',
      'alter table notes add column secret varchar(9)',
    ])
    expect(await app.query('select renamed from notes')).toEqual([{ renamed: 'no access' }])
    expect(await app.affected("delete from notes where renamed = 'a'")).toBe(0)
    await site.bare.query('alter table notes add column fresh varchar(9)')
    await app.rbac.refreshSchema()
    expect(await app.query('select renamed, fresh from notes')).toEqual([
      { renamed: 'no access', fresh: null },
    ])
  })

  test('a view that is created later is no way round', async () => {
    const app = await warmGuard(masked)
    await site.bare.query('create view late as select * from notes')
    expect(await app.query('select id, secret from late')).toEqual([{ id: 1, secret: 'no access' }])
  })

  test('a table that is created later can be used', async () => {
    const app = await warmGuard(masked)
    await site.bare.query('create table extra (id int)')
    await app.query('insert into extra select id from notes')
    expect(await app.query('select id from extra')).toEqual([{ id: 1 }])
  })

  test('a migration run as unrestricted work shows at once', async () => {
    const app = await warmGuard(masked)
    await app.rbac.unrestricted('migration', () =>
      app.dataSource.query('alter table notes add column fresh int'),
    )
    expect(await app.query('select * from notes')).toEqual([
      { id: 1, owner: 1, secret: 'no access', spare: 0, fresh: null },
    ])
  })
})
