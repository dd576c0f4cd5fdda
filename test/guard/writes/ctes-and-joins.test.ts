import { describeOn } from '../../support/databases'
import { DENIED, runAll, UNSUPPORTED, useDatabase } from '../../support/guarded'
import { allow, deny, hide } from '../../support/rules'

const TABLES = [
  'create table docs (id int primary key, team int, size int, author varchar(20))',
  'create table copies (id int, team int, size int, author varchar(20))',
  'create table factors (id int, factor int)',
  'insert into factors values (1, 2), (2, 2), (3, 3)',
]
const RESET = [
  'delete from copies',
  'delete from docs',
  "insert into docs values (1, 2, 30, 'c'), (2, 1, 10, 'a'), (3, 1, 20, 'b')",
]
const RULES = [
  allow('docs', 'team = :user.id'),
  hide('docs', ['author']),
  allow('copies', 'size < 15'),
]

function useDocs(name) {
  const site = useDatabase(name, TABLES)
  beforeEach(() => runAll(site.bare, RESET))
  const sizes = async () =>
    (await site.bare.query('select size from docs order by id')).map(({ size }) => size)
  return { site, sizes }
}

describeOn(['postgres'], (name) => {
  const { site, sizes } = useDocs(name)
  const masked = { id: 4, team: 1, size: 5, author: 'no access' }

  test.each([
    [
      'with w as (delete from docs where size > 15 returning id, author) table w',
      [{ id: 3, author: 'no access' }],
      [30, 10],
    ],
    [
      'with w as (insert into docs values (4, 1, 5) returning *) table w',
      [masked],
      [30, 10, 20, 5],
    ],
    [
      'with w as (insert into docs values (4, 1, 5) returning id + 1, size as s) table w',
      [{ '?column?': 5, s: 5 }],
      [30, 10, 20, 5],
    ],
    [
      'with w (a) as (update docs set team = 1, size = 1 where id < 3 returning id) table w',
      [{ a: 2 }],
      [30, 1, 20],
    ],
    [
      'with w as (update docs set size = 60 / (30 - size)) select 1 as one',
      [{ one: 1 }],
      [30, 3, 6],
    ],
    [
      'with w as (delete from docs where id = 2 returning *) insert into copies select id, team, size from w returning id',
      [{ id: 2 }],
      [30, 20],
    ],
    [
      'with w as (insert into docs values (2, 1, 5), (4, 1, 5) on conflict (id) do update set size = 7 returning size) table w',
      [{ size: 7 }, { size: 5 }],
      [30, 7, 20, 5],
    ],
  ])('%s', async (sql, rows, after) => {
    expect(await (await site.shared(RULES)).query(sql)).toEqual(rows)
    expect(await sizes()).toEqual(after)
  })

  test.each([
    'with w as (insert into docs values (4, 2, 5)) select 1',
    'with w as (insert into docs values (4, 2, 5) returning 1) select 1 where false',
    'with w as (insert into docs values (4, 1, 5), (5, 2, 5) returning *) select size from w limit 1',
    'with w as (update docs set team = 2, size = 0 returning author) select count(*) from w',
    'with w as (insert into docs values (1, 1, 5) on conflict (id) do update set size = 0) select 1',
    'with w as (delete from docs returning *) insert into copies select id, team, size from w',
    'with w as (delete from docs returning *), c as (insert into copies select id, team, size from w) select 1',
    'with w as (insert into docs values (4, 2, 5)) insert into factors values (9, 9)',
  ])('denied as a whole: %s', async (sql) => {
    await expect((await site.shared(RULES)).query(sql)).rejects.toMatchObject(DENIED)
    expect(await sizes()).toEqual([30, 10, 20])
    expect(await site.bare.query('table copies')).toEqual([])
  })

  test('a row may rest on one that a CTE of the same statement inserts', async () => {
    const app = await site.guard([
      allow('docs', 'team = :user.id'),
      allow('copies', 'id in (select id from docs where team = :user.id)'),
    ])
    await app.query(
      'with w as (insert into docs values (4, 1, 5) returning id) insert into copies select id from w',
    )
    expect(await site.bare.query('select id from copies')).toEqual([{ id: 4 }])
  })

  test('a write in a CTE is refused under a right that reads its own table', async () => {
    const app = await site.guard([allow('docs', 'team in (select team from docs where id = 2)')])
    const sql = 'with w as (insert into docs values (4, 1, 5)) select 1'
    await expect(app.query(sql)).rejects.toMatchObject(UNSUPPORTED)
  })

  test.each([
    ['10.6', 11],
    ["'12'", 12],
    ['size * 1.5', 15],
    ['(select 7::bigint)', 7],
    ['default', null],
  ])('a partly masked column takes %s as an assignment would', async (value, size) => {
    const app = await site.shared([deny('docs', 'team = 2', { columns: ['size', 'author'] })])
    await app.query(`update docs set size = ${value}, author = 5 where id = 2`)
    expect(await site.bare.query('select size, author from docs where id = 2')).toEqual([
      { size, author: '5' },
    ])
  })

  test('constraints can be deferred', async () => {
    const app = await site.shared(RULES)
    const defer = (manager) => manager.query('set constraints all deferred')
    await expect(app.as(1, () => app.dataSource.transaction(defer))).resolves.toEqual([])
  })
})

describeOn(['mariadb', 'mysql8'], (name) => {
  const { site, sizes } = useDocs(name)
  // It overflows for the hidden row alone.
  const FAILS = 'exp(d.size * 30) > f.factor'

  test.each([
    [
      'update docs d join (select 2 as factor) f on d.size % f.factor = 0 set d.size = d.size * f.factor',
      [30, 20, 40],
    ],
    [`update docs d join factors f on f.id = d.id and ${FAILS} set d.size = f.factor`, [30, 2, 3]],
    [
      `update factors f straight_join docs d on ${FAILS} and f.id = d.id set d.size = f.factor, d.team = 1`,
      [30, 2, 3],
    ],
    [
      `update docs d left join factors f on ${FAILS} and f.id = d.id + 1 set d.size = f.factor`,
      [30, 3, null],
    ],
    [`delete d from docs d join factors f on f.id = d.id and ${FAILS} and f.factor = 2`, [30, 20]],
  ])('%s', async (sql, after) => {
    await (await site.shared(RULES)).query(sql)
    expect(await sizes()).toEqual(after)
  })

  test.each([
    'update docs d join (select id, exp(factor) as e from factors) f on f.id = d.id set d.size = f.e',
    'update factors f join factors g on exp(f.id) > g.id join docs d on d.id = f.id set d.size = 1',
    'update docs d, factors f join factors g on exp(f.id) > g.id set d.size = 1',
  ])('refused, as the rights cannot be tested first: %s', async (sql) => {
    await expect((await site.shared(RULES)).query(sql)).rejects.toMatchObject(UNSUPPORTED)
  })
})
