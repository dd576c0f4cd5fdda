import { describeOn } from '../../support/databases'
import { idsOf, placeholders, runAll, useDatabase } from '../../support/guarded'
import { allow } from '../../support/rules'

// Row 2 is hidden, and each condition fails on it. A right with a subquery runs after the condition.
const teams = ['create table teams (who int, team int)', 'insert into teams values (1, 1)']
const rules = [
  allow('docs', 'exists (select 1 from teams where teams.team = docs.team and who = :user.id)'),
]

async function expectNoError(site, sql, parameters) {
  await expect(site.bare.query(sql, parameters)).rejects.toThrow()
  const app = await site.shared(rules)
  return app.query(sql, parameters)
}

describeOn(['postgres'], (name) => {
  const site = useDatabase(name, [
    ...teams,
    'create domain amount as numeric',
    `create table docs (id int primary key, team int, ratio float8, body json, size numeric,
      cost amount, day date, moment timestamp, grid int[], bytes bytea)`,
    `insert into docs values (1, 1, 0, '{"a": "x"}', 1, 1, '2020-01-01', null, '{1}', 'a'),
      (2, 2, 0, '{"a": "\\u0000"}', 1e400, 1e400, '300000-01-01', null, '{{{1}}}', '\\xff')`,
  ])

  test.each([
    "select id from docs where body ->> 'a' = 'x'",
    "select id from docs where body #>> '{a}' = 'x'",
    "select id from (select * from docs) d where d.body ->> 'a' = 'x'",
    "with d as (select id, body as b from docs) select id from d where b ->> 'a' = 'x'",
    'select id from docs where size > ratio',
    'select id from docs where cost > ratio',
    'select id from docs where size > 0.5::float8',
    'select id from docs d (id, team, r, b, s) where s > r',
    'select id from docs where coalesce(moment, day) is not null',
    "select id from docs where grid || '{2}'::int[] is not null",
    "select id from docs where length(bytes, 'UTF8') = 1",
  ])('a hidden row causes no error in: %s', async (sql) => {
    expect(idsOf(await expectNoError(site, sql))).toEqual([1])
  })

  test.each(['size > ratio', "body ->> 'a' = 'x'"])('nor in a write, where %s', async (where) => {
    const [rows] = await expectNoError(site, `update docs set team = 1 where ${where} returning id`)
    expect(idsOf(rows)).toEqual([1])
  })
})

describeOn(['sqlite'], (name) => {
  const site = useDatabase(name, [
    ...teams,
    'create table docs (id int primary key, team int, body text)',
    `insert into docs values (1, 1, '{"a": 1}'), (2, 2, 'not json')`,
    "alter table docs add column a as (json_extract(body, '$.a'))",
  ])

  test.each([
    'select id from docs where a = 1',
    'select id from (select * from docs) where a = 1',
    'select id from docs join teams on a = who',
    'update docs set team = 1 where a = 1 returning id',
  ])("a hidden row's virtual column causes no error in: %s", async (sql) => {
    expect(idsOf(await expectNoError(site, sql))).toEqual([1])
  })
})

describeOn(['mariadb', 'mysql8'], (name) => {
  const site = useDatabase(name, [
    ...teams,
    'create table docs (id int primary key, team int, code varchar(20), n int, seen int)',
  ])
  beforeEach(() =>
    runAll(site.bare, [
      'delete from docs',
      "insert into docs values (1, 1, '5', 5, 0), (2, 2, 'hush', 5, 0)",
    ]),
  )

  test.each([
    ['code = 5'],
    ['code = ?', [5]],
    ['code in (?, ?)', ['4', 5]],
    ['code between 4 and 6'],
    ['code = n'],
    ['code'],
    ['id = 7 or code > 1'],
    ['code in (select 5 from teams)'],
  ])('a hidden text that is no number fails no write where %s', async (...[where, parameters]) => {
    const sql = placeholders(name, `update docs set seen = 1 where ${where}`)
    const app = await site.shared([...rules, allow('docs', 'team + 0 = :user.id')])
    // The same text with a text parameter must not lend its plan.
    if (parameters)
      await app.query(
        sql,
        parameters.map(() => 'none'),
      )
    expect(await app.affected(sql, parameters)).toBe(1)
  })
})
