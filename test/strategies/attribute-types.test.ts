import { describeEachDatabase } from '../support/databases'
import { idsOf, useDatabase } from '../support/guarded'
import { allow, deny } from '../support/rules'

const ORG = '123e4567-e89b-12d3-a456-426614174000'
const OTHER_ORG = '223e4567-e89b-12d3-a456-426614174000'
const WRONG = 'fails closed'

describeEachDatabase((name) => {
  const isPostgres = name === 'postgres'
  const hasUuid = !name.startsWith('mysql')
  const state = { postgres: 'doc_state', sqlite: 'text' }[name] ?? "enum('open', 'shut')"
  const site = useDatabase(name, [
    ...(isPostgres
      ? ["create type doc_state as enum ('open', 'shut')", 'create domain rank as smallint']
      : []),
    `create table doc (id int primary key, owner varchar(20), level int, shared boolean, due date,
      org ${hasUuid ? 'uuid' : 'char(36)'}, state ${state})`,
    `insert into doc values (1, 'ann', 1, true, '2020-01-01', '${ORG}', 'open'),
      (2, 'bob', 0, false, '2030-01-01', '${OTHER_ORG}', 'shut')`,
    ...(isPostgres
      ? [
          'alter table doc add ip inet, add tags text[], add grade rank, add ratio real, add made timestamp',
          "update doc set ip = '10.0.0.1', tags = '{a}', grade = 1, ratio = 1.1, made = '2020-01-01' where id = 1",
        ]
      : []),
  ])

  const cases = [
    ['owner = :user.x', ['ann'], WRONG],
    ['owner <> :user.x', ['ann'], WRONG],
    ['owner like :user.x', ['ann'], WRONG],
    ['owner = lower(:user.x)', ['ann'], WRONG],
    ["owner in (:user.x, 'eve')", ['ann'], WRONG],
    ['owner = :user.x', { name: 'ann' }, WRONG],
    ['owner = :user.x', 'a\0', WRONG],
    ['level = :user.x', '', WRONG],
    ['level = :user.x', new Date(0), WRONG],
    ['level = :user.x', 1e30, WRONG],
    ['level = :user.x', '9223372036854775808', WRONG],
    ['level = :user.x', '1.0', [1]],
    ['level = (:user.x)', 'ann', WRONG],
    ['level = coalesce(:user.x, 5)', 'ann', WRONG],
    ['level in (:user.x)', [1, 'ann'], WRONG],
    ['level in (:user.x)', [1, 1.5], [1]],
    ['level in (7, :user.x)', 'ann', WRONG],
    ['level between :user.x and 5', 'ann', WRONG],
    ['level not between 1 and :user.x', 'ann', WRONG],
    ['level between 1 and :user.x', 1e12, [1]],
    ['level + 1 > :user.x', 'ann', WRONG],
    [':user.x in (select level from doc)', 'ann', WRONG],
    [':user.x >= 3', 'ann', WRONG],
    [':user.x >= 3', '1', []],
    [':user.x >= 3', 1e12, [1, 2]],
    [':user.x or level = 1', 'ann', WRONG],
    [':user.x', 'ann', WRONG],
    [':user.x', true, [1, 2]],
    ['case when :user.x then 1 else 0 end = 1', 'ann', WRONG],
    ['level < :user.x * 2', 'ann', WRONG],
    ['level < :user.x * 2', 0.25, [2]],
    [":user.x = 'ann'", 0, []],
    ['shared = :user.x', 'maybe', WRONG],
    ['shared = :user.x', 1, [1]],
    ['due < :user.x', 'soon', WRONG],
    ['due < :user.x', '2025-02-30', WRONG],
    ['due < :user.x', 5, WRONG],
    ['due < :user.x', '2025-02-28', [1]],
    ['org = :user.x', ORG, [1]],
    ['state = :user.x', 'open', [1]],
    ['state in (:user.x)', ['open', 'shut'], [1, 2]],
  ]
  if (hasUuid) cases.push(['org = :user.x', '', WRONG], ['org in (:user.x)', [ORG, 7], WRONG])
  if (name !== 'sqlite')
    cases.push(['state = :user.x', 'ajar', WRONG], ['level = :user.x', 2 ** 31, WRONG])
  if (isPostgres) {
    cases.push(
      ['level = any(:user.x)', [1], [1]],
      ['level = any(:user.x)', '{1}', [1]],
      ['level = any(:user.x)', 1, WRONG],
      ['level = any(:user.x)', ['ann'], WRONG],
      ['level = any(:user.x::int[])', [1], [1]],
      ['level = any(cast(:user.x as int[]))', ['ann'], WRONG],
      ["level = any(coalesce(:user.x, '{}'::int[]))", [1], [1]],
      ['level in (select unnest(:user.x::int[]))', [1], [1]],
      ['owner like any(:user.x)', ['a%'], [1]],
      ['tags && :user.x', ['a', 'b'], [1]],
      ['tags && :user.x', 'a', WRONG],
      [':user.x @> tags', ['a', 'b'], [1]],
      [':user.x = any(tags)', 'a', [1]],
      [':user.x = any(tags)', ['a'], WRONG],
      [':user.x = tags[1]', 'a', [1]],
      ['tstzrange(made, null) @> :now and level = :user.x', 1, [1]],
      ['org = :user.x::uuid', 'ann', WRONG],
      ['org::text = :user.x', 'ann', []],
      ['level is not distinct from :user.x', 'ann', WRONG],
      ['ip = :user.x', 'localhost', WRONG],
      ['ip <<= :user.x', '10.0.0.0/33', WRONG],
      ['ip <<= :user.x', '10.0.0.0/8', [1]],
      ['grade = :user.x', 40_000, WRONG],
      ['ratio = :user.x', 1e300, WRONG],
      ['ratio = :user.x', 1.1, [1]],
      ['now() - made > :user.x', '7 days', [1]],
    )
  }

  // Each case has a user set of its own, so that two guards serve them all.
  const only = (index) => ({ userSet: { users: [index] } })
  const allows = cases.map(([rows], index) => allow('doc', rows, only(index)))
  const denies = [allow('doc'), ...cases.map(([rows], index) => deny('doc', rows, only(index)))]

  test.each(cases.map((each, id) => [...each, id]))('%s with %p: %j', async (_, x, matched, id) => {
    const visible = async (rules) =>
      idsOf(await (await site.shared(rules)).query('select id from doc', [], { id, x }))
    expect(await visible(allows)).toEqual(matched === WRONG ? [] : matched)
    expect(await visible(denies)).toEqual(
      matched === WRONG ? [] : [1, 2].filter((each) => !matched.includes(each)),
    )
  })

  test('a table made during the request has its types tried too', async () => {
    const app = await site.guard([allow('late*', 'due < :user.day')])
    const rows = await app.as({ id: 1, day: '2025-01-01' }, async () => {
      await site.bare.query('create table late (id int primary key, due date)')
      await site.bare.query("insert into late values (1, '2020-01-01'), (2, '2030-01-01')")
      return app.dataSource.query('select id from late')
    })
    expect(idsOf(rows)).toEqual([1])
  })
})
