import { describeEachDriver, describeOn } from '../../support/databases'
import { DENIED, dialectOf, placeholders, runAll, useDatabase } from '../../support/guarded'
import { allow, deny, hide } from '../../support/rules'

const unread = (column, mask, rows) =>
  deny('staff', rows, { columns: [column], mask, actions: ['read'] })
const naming = (column) => ({ ...DENIED, message: expect.stringContaining(`"${column}"`) })

describeEachDriver((name) => {
  const json = name === 'postgres' ? 'jsonb' : 'json'
  const site = useDatabase(name, [
    `create table staff (id int primary key, name varchar(20), phone varchar(30), pay int not null check (pay > 0), prefs ${json})`,
  ])
  const staff = () => site.bare.query('select * from staff order by id')
  const onConflict = (...columns) =>
    dialectOf(name) === 'mariadb'
      ? `on duplicate key update ${columns.map((each) => `${each} = values(${each})`)}`
      : `on conflict (id) do update set ${columns.map((each) => `${each} = excluded.${each}`)}`
  const joined = (...parts) => (name === 'sqlite' ? parts.join(' || ') : `concat(${parts})`)
  let before

  beforeEach(async () => {
    await runAll(site.bare, [
      'delete from staff',
      `insert into staff values (1, 'a', '13812345678', 900, '{"theme": "dark", "token": "t1"}'), (2, 'b', '555', 70, null)`,
    ])
    before = await staff()
  })

  async function run(rules, sql, parameters) {
    return (await site.shared(rules)).query(placeholders(name, sql), parameters)
  }

  test.each([
    ['an appended text', unread('phone'), `phone = ${joined('phone', "'!'")}`],
    ['a default for NULL', unread('phone', 'null'), "phone = coalesce(phone, 'none')"],
    ['a raise', unread('pay'), 'pay = pay + 1'],
    ['a raise of a rounded number', unread('pay', { sql: 'pay - pay % 500' }), 'pay = pay + 1'],
    ['a raise in one masked row of two', unread('pay', undefined, 'id = 2'), 'pay = pay * 2'],
    ['a subquery on its own row', unread('pay'), 'pay = (select pay + 1)'],
    [
      "another row's mask",
      unread('pay', { sql: '1' }, 'id = 2'),
      'pay = (select min(p) from (select pay as p from staff) s) where id = 1',
    ],
    ['a text that the app appended to', unread('phone'), 'phone = ?', ['no access!']],
    ['a text in capitals', unread('phone'), 'phone = ?', ['NO ACCESS']],
    [
      'other last digits',
      unread('phone', { keepLast: 4 }),
      'phone = ? where id = 1',
      ['*******9999'],
    ],
    ['a prefix to the stars', unread('phone', { keepLast: 4 }), 'phone = ?', ['+86 *******5678']],
    [
      'a note on a computed text',
      unread('phone', { sql: "'on file'" }),
      'phone = ?',
      ['on file (old)'],
    ],
  ])('a value made from a mask is denied: %s', async (...[, rule, set, parameters]) => {
    await expect(run([rule], `update staff set ${set}`, parameters)).rejects.toMatchObject(
      naming(rule.columns[0]),
    )
    expect(await staff()).toEqual(before)
  })

  test('a column can be counted up in the rows where it is readable', async () => {
    await run(
      [unread('pay', undefined, "name = 'b'")],
      "update staff set name = 'b', pay = pay + 1 where id = 1",
    )
    expect(await staff()).toEqual([{ ...before[0], name: 'b', pay: 901 }, before[1]])
  })

  test("a text with the mask's words is stored in a cell that the user can read", async () => {
    const rules = [unread('phone', undefined, 'id = 2')]
    await run(rules, 'update staff set phone = ? where id = 1', ['no access by night'])
    expect((await staff())[0].phone).toBe('no access by night')
  })

  test('a trimmed JSON value can come back as it is, but not edited', async () => {
    const sql = name === 'postgres' ? "prefs - 'token'" : "json_remove(prefs, '$.token')"
    const save = (prefs) =>
      run([unread('prefs', { sql })], "update staff set name = 'x', prefs = ? where id = 1", [
        prefs,
      ])
    await expect(save('{"theme":"light"}')).rejects.toMatchObject(naming('prefs'))
    await save('{"theme":"dark"}')
    expect(await staff()).toEqual([{ ...before[0], name: 'x' }, before[1]])
  })

  test('a mask from another function is kept where the user may read everything', async () => {
    const rules = [hide('staff', ['phone'], { functions: ['other'] })]
    await run(rules, "update staff set name = 'x', phone = ? where id = 1", ['no access'])
    expect(await staff()).toEqual([{ ...before[0], name: 'x' }, before[1]])
  })

  test('a denial tells nothing of a mask that another one hides', async () => {
    const rules = [
      hide('staff', ['pay']),
      hide('staff', ['pay'], { mask: { sql: 'pay - pay % 500' } }),
    ]
    for (const guess of [500, 1000])
      await expect(
        run(rules, 'update staff set pay = ? where id = 1', [guess]),
      ).rejects.toMatchObject(DENIED)
  })

  test('a value that equals its own mask does not get past a deny', async () => {
    const rules = [
      deny('staff', 'pay > 5000', { columns: ['pay'], mask: { sql: 'pay - pay % 500' } }),
    ]
    await expect(run(rules, 'update staff set pay = ? where id = 1', [7000])).rejects.toMatchObject(
      DENIED,
    )
  })

  test.each([
    ['a value', "values (3, 'no access', 1)"],
    ['one row of two', "values (3, '1', 1), (4, 'no access', 1)"],
    ['an edited mask', "values (3, 'no access (copy)', 1)"],
    ['a query', 'select id + 10, phone, 1 from staff'],
    ['an upsert', `values (3, 'no access', 1) ${onConflict('phone')}`],
    ['one row of an upsert', `values (1, '1', 1), (3, 'no access', 1) ${onConflict('phone')}`],
  ])('a new row gets no mask from %s', async (_, source) => {
    await expect(
      run([unread('phone')], `insert into staff (id, phone, pay) ${source}`),
    ).rejects.toMatchObject(naming('phone'))
    expect(await staff()).toEqual(before)
  })

  test('an upsert of several rows keeps masks that its columns could not hold', async () => {
    const sql = `insert into staff (id, name, pay) values (?, ?, ?), (?, ?, ?) ${onConflict('name', 'pay')}`
    await run([hide('staff', ['pay'])], sql, [1, 'x', null, 2, 'y', null])
    expect(await staff()).toEqual([
      { ...before[0], name: 'x' },
      { ...before[1], name: 'y' },
    ])
  })

  test("the stored value that stands in for an upsert's mask can't be copied out", async () => {
    const offered = dialectOf(name) === 'mariadb' ? 'values(pay)' : 'excluded.pay'
    const sql = `insert into staff (id, pay) values (1, null) ${onConflict('pay')}, name = ${offered}`
    await expect(run([unread('pay')], sql)).rejects.toMatchObject(naming('pay'))
    expect(await staff()).toEqual(before)
  })
})

describeOn(['postgres'], (name) => {
  const site = useDatabase(name, [
    'create extension citext',
    'create domain address as citext',
    'create table logins (id int primary key, email citext, backup address, code char(6))',
    "insert into logins values (1, 'Ann@a.org', 'Ann@b.org', 'ab'), (2, 'Bob@a.org', 'Bob@b.org', 'cd')",
  ])

  test.each([{ keepLast: 4 }, { sql: 'left(email, 1)' }])(
    'the mask %j leaves the other cells their type',
    async (mask) => {
      const columns = ['email', 'backup', 'code']
      const app = await site.shared([deny('logins', 'id = 2', { columns, mask })])
      const sql = "select * from logins where email = 'ann@a.org' and backup = 'ann@b.org'"
      expect(await app.query(sql)).toEqual(await site.bare.query(sql))
    },
  )
})

describeOn(['mariadb', 'mysql', 'mysql8'], (name) => {
  const keepsTotal = (event, change) =>
    `create trigger on_${event} after ${event} on cart_lines for each row update carts set total = total + ${change} where id = ${event === 'delete' ? 'old' : 'new'}.cart_id`
  const site = useDatabase(name, [
    'create table carts (id int primary key, owner int, total int)',
    'create table cart_lines (id int primary key, cart_id int, price int)',
    'insert into carts values (1, 1, 0), (2, 2, 0)',
    keepsTotal('insert', 'new.price'),
    keepsTotal('update', 'new.price - old.price'),
    keepsTotal('delete', '-old.price'),
    'insert into cart_lines values (9, 2, 7)',
  ])

  test('triggers may change the table that a right reads', async () => {
    const app = await site.shared([
      allow('cart_lines', 'cart_id in (select id from carts where owner = :user.id)'),
    ])
    await app.query('insert into cart_lines values (1, 1, 4), (2, 1, 6)')
    expect(await app.affected('update cart_lines set price = price + 1')).toBe(2)
    for (const sql of [
      'insert into cart_lines values (3, 2, 1)',
      'update cart_lines set cart_id = 2',
    ])
      await expect(app.query(sql)).rejects.toMatchObject(DENIED)
    expect(await app.affected('delete from cart_lines where price > 5 order by id limit 5')).toBe(1)
    expect(await site.bare.query('select total from carts order by id')).toEqual([
      { total: 5 },
      { total: 7 },
    ])
    expect(await app.affected('delete from cart_lines')).toBe(1)
  })
})
