import { describeEachDriver } from '../../support/databases'
import { DENIED, dialectOf, REFUSED, runAll, useDatabase } from '../../support/guarded'
import { allow, policyOf, restrict } from '../../support/rules'

const inMyClub = 'club in (select club from members where who = :user.id)'
const clubs = [allow('members', inMyClub, { after: inMyClub })]
const closing = [
  allow('orders', undefined, { actions: ['read'] }),
  allow('orders', "state = 'open'", {
    actions: ['create', 'update'],
    after: 'state in (select state from endings)',
  }),
]

describeEachDriver((name) => {
  const site = useDatabase(name, [
    'create table members (id int primary key, club varchar(9), who int)',
    'create table orders (id int primary key, state varchar(9))',
    'create table endings (state varchar(9))',
    'create table clubs (code varchar(9) primary key)',
    "insert into clubs values ('o''k?'), ('other')",
    "insert into endings values ('closed')",
  ])
  const stored = async (table) =>
    (await site.bare.query(`select * from ${table} order by id`)).map(Object.values)
  const onConflict = (column) =>
    dialectOf(name) === 'mariadb'
      ? `on duplicate key update ${column} = values(${column})`
      : `on conflict (id) do update set ${column} = excluded.${column}`

  beforeEach(() =>
    runAll(site.bare, [
      'delete from members',
      'delete from orders',
      "insert into members values (1, 'o''k?', 1), (2, 'o''k?', 3), (3, 'other', 2)",
      "insert into orders values (1, 'open'), (2, 'paid')",
    ]),
  )

  test('"rows" picks the rows, and "after" judges what becomes of them', async () => {
    const app = await site.shared(closing)
    expect(await app.affected("update orders set state = 'closed'")).toBe(1)
    expect(await app.affected("update orders set state = 'open'")).toBe(0)
    await app.query("insert into orders values (3, 'closed')")
    expect(await stored('orders')).toEqual([
      [1, 'closed'],
      [2, 'paid'],
      [3, 'closed'],
    ])
  })

  test.each([
    ["update orders set state = 'paid'", DENIED],
    ['update orders set state = state', DENIED],
    ["insert into orders values (3, 'open')", DENIED],
    [`insert into orders values (1, 'paid') ${onConflict('state')}`, DENIED],
    ["update orders set id = 9, state = 'paid' where id = 1", REFUSED],
    // A count of the rows that break the right would stay the same.
    [
      `insert into orders values (0 + 1, 'closed'), (0 + 3, 'paid') ${onConflict('state')}`,
      REFUSED,
    ],
  ])('changes nothing: %s', async (sql, refusal) => {
    const before = await stored('orders')
    await expect((await site.shared(closing)).query(sql)).rejects.toMatchObject(refusal)
    expect(await stored('orders')).toEqual(before)
  })

  test.each([
    ["insert into members values (4, 'other', 1)", DENIED],
    ["insert into members values (4, 'other', 1), (5, 'other', 1)", DENIED],
    ["insert into members values (4, 'o''k?', 5), (5, 'other', 1)", DENIED],
    ["update members set club = 'other' where id = 1", DENIED],
    ["update members set club = 'other', who = 1", DENIED],
    ["insert into members select 4, 'other', 1", REFUSED],
    [`insert into members values (1, 'other', 1) ${onConflict('club')}`, REFUSED],
  ])('no row vouches for itself or another of the statement: %s', async (sql, refusal) => {
    const before = await stored('members')
    await expect((await site.shared(clubs)).query(sql)).rejects.toMatchObject(refusal)
    expect(await stored('members')).toEqual(before)
  })

  test("a new membership doesn't open its own parent", async () => {
    const joined = allow('clubs', 'code in (select club from members where who = :user.id)')
    const follows = { members: { column: 'club', parent: 'clubs' } }
    const app = await site.guard(policyOf([joined], { follows }))
    await app.query("insert into members values (4, 'o''k?', 5)")
    for (const sql of [
      "insert into members values (5, 'other', 1)",
      "update members set club = lower('OTHER') where id = 1",
    ])
      await expect(app.query(sql)).rejects.toMatchObject(DENIED)
    expect((await stored('members')).filter(([, club]) => club === 'other')).toHaveLength(1)
  })

  test('beside "after", a restrict still sees the table as the statement leaves it', async () => {
    const fewerThanFour = '(select count(*) from members m where m.club = members.club) < 4'
    const app = await site.guard([
      ...clubs,
      restrict('members', fewerThanFour, { actions: ['create'] }),
    ])
    const adding = (...ids) =>
      app.query(`insert into members values ${ids.map((id) => `(${id}, 'o''k?', ${id})`)}`)
    await expect(adding(4, 5)).rejects.toMatchObject(DENIED)
    await expect(app.query("insert into members values (4, 'other', 1)")).rejects.toMatchObject(
      DENIED,
    )
    await adding(4)
    expect(await stored('members')).toHaveLength(4)
  })

  test('a membership that the statement ends still counts', async () => {
    const app = await site.shared(clubs)
    await app.query("insert into members values (4, 'o''k?', 5), (5, 'o''k?', 6)")
    expect(await app.affected('update members set who = who + 10')).toBe(4)
    expect((await stored('members')).map(([, , who]) => who)).toEqual([11, 13, 2, 15, 16])
  })
})
