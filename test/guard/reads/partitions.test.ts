import { EntitySchema } from 'typeorm'
import { describeOn } from '../../support/databases'
import { DENIED, idsOf, NO_CONTEXT, UNSUPPORTED, useDatabase } from '../../support/guarded'
import { allow, hide, policyOf } from '../../support/rules'

describeOn(['postgres'], (name) => {
  const site = useDatabase(name, [
    'create table docs (id int, team int, author text) partition by range (id)',
    'create table docs_low partition of docs for values from (0) to (10) partition by range (id)',
    'create table docs_lowest partition of docs_low for values from (0) to (10)',
    'create table docs_high (author text, team int, id int)',
    'alter table docs attach partition docs_high for values from (10) to (20)',
    "insert into docs values (1, 2, 'a'), (2, 1, 'b'), (11, 2, 'c'), (12, 1, 'd')",
    'create table teams (id int primary key)',
    'insert into teams values (1), (2)',
    'create view low as select * from docs_low',
    'create table notes (id int, team int, author text)',
    'create table memos (topic text) inherits (notes)',
    "insert into memos values (1, 2, 'a', 'oak'), (2, 1, 'b', 'fir')",
  ])
  const rulesOn = (table) => [allow(table, `${table}.team = :user.id`), hide(table, ['author'])]
  const RULES = [...rulesOn('docs'), ...rulesOn('notes')]
  const row = (id) => ({ id, team: 1, author: 'no access' })

  test.each([
    ['docs_low', row(2)],
    ['docs_lowest', row(2)],
    ['low', row(2)],
    ['docs_high', { author: 'no access', team: 1, id: 12 }],
    ['memos', { ...row(2), topic: 'fir' }],
  ])("%s has its parent's rights, and its own columns", async (table, expected) => {
    const app = await site.shared(RULES)
    const rows = await app.query(`select * from ${table}`)
    expect(JSON.stringify(rows)).toBe(JSON.stringify([expected]))
    await expect(app.dataSource.query(`table ${table}`)).rejects.toMatchObject(NO_CONTEXT)
  })

  test.each([
    ['one pattern', [allow('docs*', 'team = :user.id')]],
    ['a tenant', policyOf([], { tenant: { column: 'team', value: ':user.id' } })],
    [
      'follows',
      policyOf([allow('teams', 'id = :user.id')], {
        follows: { docs: { column: 'team', parent: 'teams' } },
      }),
    ],
    ['protectedTables', policyOf(RULES, { protectedTables: ['*'] })],
  ])('a parent and its partitions can be read under %s', async (_, policy) => {
    const app = await site.guard(policy)
    expect(idsOf(await app.query('select id from docs'))).toEqual([2, 12])
    expect(idsOf(await app.query('select id from docs_low'))).toEqual([2])
    expect(idsOf(await app.query('select id from docs_high'))).toEqual([12])
  })

  test('different rights on a parent and its partition refuse both, but no sibling', async () => {
    const app = await site.guard([...RULES, allow('docs_low', 'id = 1')])
    await expect(app.query('table docs')).rejects.toMatchObject(UNSUPPORTED)
    await expect(app.query('table docs_lowest')).rejects.toMatchObject(UNSUPPORTED)
    expect(idsOf(await app.query('table docs_high'))).toEqual([12])
  })

  test("a mask passes through no transformer of a partition's entity", async () => {
    const transformer = { from: (text) => `<${text}>`, to: (text) => text.slice(1, -1) }
    const columns = { id: { type: 'int', primary: true }, author: { type: 'text', transformer } }
    const Low = new EntitySchema({ name: 'Low', tableName: 'docs_low', columns })
    const app = await site.guard(RULES, { connection: { entities: [Low] } })
    const found = await app.as(1, () => app.dataSource.manager.find(Low))
    expect(found).toEqual([{ id: 2, author: 'no access' }])
  })

  test('a trusted partition has only its own rights', async () => {
    const app = await site.guard(RULES, { trustedViews: ['docs_low'] })
    expect(idsOf(await app.query('table docs_low'))).toEqual([1, 2])
  })

  test("a write to a partition is held to its parent's rights", async () => {
    const app = await site.shared(RULES)
    await expect(app.query('insert into docs_low values (3, 2)')).rejects.toMatchObject(DENIED)
    await expect(app.query('update docs_low set team = 2')).rejects.toMatchObject(DENIED)
    await expect(app.query('delete from memos')).rejects.toMatchObject(UNSUPPORTED)
    expect(await app.affected('delete from docs_low')).toBe(1)
    expect(idsOf(await site.bare.query('table docs'))).toEqual([1, 11, 12])
  })
})
