import { describeEachDatabase, describeOn } from '../../support/databases'
import { DENIED, runAll, useDatabase } from '../../support/guarded'
import { allow, policyOf } from '../../support/rules'

const shared = 'exists (select 1 from shares s where s.site = boxes.site and s.box = boxes.box)'
const policy = policyOf([allow('boxes', shared)], { follows: { parts: ['site', 'box'] } })

describeEachDatabase((name) => {
  const site = useDatabase(name, [
    'create table boxes (site int, box varchar(9), primary key (site, box))',
    'create table shares (site int, box varchar(9))',
    `create table parts (id int primary key, site int, box varchar(9),
      foreign key (site, box) references boxes (site, box))`,
    "insert into boxes values (1, 'a'), (1, 'b'), (2, 'a'), (2, 'b')",
    "insert into shares values (1, 'a'), (2, 'b')",
  ])
  const parts = async () =>
    (await site.bare.query('select * from parts order by id')).map(Object.values)

  beforeEach(() => runAll(site.bare, ['delete from parts', "insert into parts values (1, 1, 'a')"]))

  test.each([
    "insert into parts values (2, 1, 'b')",
    'insert into parts values (2, 1, null)',
    "insert into parts select 2, 1, 'a' union all select 3, 2, 'a'",
    'update parts set site = 2',
    "update parts set box = 'b'",
    "update parts set site = site + 1, box = 'a'",
    ...(name === 'sqlite'
      ? [
          `insert into parts values (1, 1, 'a') on conflict (id) do update set site = 2
            on conflict do update set box = 'b'`,
        ]
      : []),
  ])('a composite key is judged as a whole: %s', async (sql) => {
    await expect((await site.shared(policy)).query(sql)).rejects.toMatchObject(DENIED)
    expect(await parts()).toEqual([[1, 1, 'a']])
  })

  test('and moves to another permitted parent', async () => {
    const app = await site.shared(policy)
    await app.query("update parts set site = 2, box = 'b'")
    await app.query("insert into parts select 2, 1, 'a' union all select 3, 2, 'b'")
    expect(await parts()).toEqual([
      [1, 2, 'b'],
      [2, 1, 'a'],
      [3, 2, 'b'],
    ])
  })

  test("a CTE can't stand in for the parent, nor for what the parent's right reads", async () => {
    await site.bare.query("insert into parts values (2, 1, 'b')")
    const forged = "(select 1 as site, 'b' as box)"
    const sql = `with boxes as ${forged}, shares as ${forged} select id from parts`
    expect(await (await site.shared(policy)).query(sql)).toEqual([{ id: 1 }])
  })
})

describeOn(['postgres'], (name) => {
  const tenantId = '00000000-0000-4000-8000-000000000001'
  const site = useDatabase(name, [
    "create type mood as enum ('calm')",
    'create table notes (org uuid, mood mood, flags bit(3), tags varchar(5)[], body jsonb, day date)',
  ])

  test('a filled insert … select keeps values of every type', async () => {
    const app = await site.guard(
      policyOf([], { tenant: { column: 'org', value: ':user.tenantId' } }),
    )
    const values = `'calm', '101', '{ab,cd}', '{"a": 1}', $1`
    for (const source of [`values (${values})`, `select ${values}`]) {
      const sql = `insert into notes (mood, flags, tags, body, day) ${source}`
      await app.query(sql, ['2020-01-02'], { id: 1, tenantId })
    }
    const [given, selected] = await site.bare.query('select * from notes')
    expect(given).toMatchObject({ org: tenantId, flags: '101' })
    expect(selected).toEqual(given)
  })
})
