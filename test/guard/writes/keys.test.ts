import { describeEachDriver } from '../../support/databases'
import { DENIED, dialectOf, unordered, UNSUPPORTED, useDatabase } from '../../support/guarded'
import { allow } from '../../support/rules'

// Each table has `owner` and `n`, and a key that is hard to find a row by again.
const tables = {
  'no key': { sql: '', values: [''] },
  'a composite key': {
    columns: 'a, b',
    sql: 'a int, b varchar(9), primary key (a, b)',
    values: ["1, '1,1'", "1, '1'", "2, '1'"],
  },
  'a key beyond 2^53': {
    columns: 'a',
    sql: 'a bigint primary key',
    values: ['9007199254740992', '9007199254740993', '9007199254740995'],
  },
  'a key in microseconds': {
    columns: 'a',
    sql: (dialect) => `a ${dialect === 'mariadb' ? 'datetime' : 'timestamp'}(6) primary key`,
    values: [1, 2, 3].map((n) => `'2020-01-01 00:00:00.00000${n}'`),
  },
  'a binary key': {
    columns: 'a',
    sql: (dialect) => `a ${dialect === 'postgres' ? 'bytea' : 'varbinary(4)'} primary key`,
    values: (dialect) =>
      ['ff00', 'fe00', 'fd00'].map((hex) => (dialect === 'postgres' ? `'\\x${hex}'` : `x'${hex}'`)),
  },
  'a key that the database draws': {
    sql: (dialect) =>
      `a varchar(40) primary key default (${{ postgres: 'gen_random_uuid()', mariadb: 'uuid()', sqlite: 'hex(randomblob(9))' }[dialect]})`,
    values: [''],
  },
  'a nullable unique key': { columns: 'a', sql: 'a int unique', values: ['null'] },
  'no rowid': {
    columns: 'a',
    sql: 'a int primary key',
    suffix: 'without rowid',
    values: ['1', '2', '3'],
    only: 'sqlite',
  },
}

describeEachDriver((name) => {
  const dialect = dialectOf(name)
  const here = (value) => (typeof value === 'function' ? value(dialect) : value)
  const list = (...parts) => parts.filter(Boolean).join(', ')
  const titles = Object.keys(tables).filter((title) => (tables[title].only ?? name) === name)
  const site = useDatabase(name)

  describe.each(titles)('a table with %s', (title) => {
    const { columns, sql, suffix = '' } = tables[title]
    const values = here(tables[title].values)
    const table = `things_${titles.indexOf(title)}`
    const insert = (index, owner) =>
      `insert into ${table} (${list('owner, n', columns)}) values (${list(`${owner}, 0`, values[index] ?? values[0])})`
    const content = async () =>
      unordered((await site.bare.query(`select owner, n from ${table}`)).map(Object.values))
    let app

    beforeAll(() =>
      site.bare.query(`create table ${table} (${list('owner int, n int', here(sql))}) ${suffix}`),
    )
    beforeEach(async () => {
      await site.bare.query(`delete from ${table}`)
      await site.bare.query(insert(0, 2))
      await site.bare.query(insert(1, 1))
      app = await site.shared([allow(table, 'owner = :user.id and n < 5')])
    })

    test('takes an own row and no foreign one', async () => {
      await expect(app.query(insert(2, 2))).rejects.toMatchObject(DENIED)
      expect(await app.affected(insert(2, 1))).toBe(1)
      expect(await content()).toEqual(['[1,0]', '[1,0]', '[2,0]'])
    })

    test('updates own rows within the right and no further', async () => {
      expect(await app.affected(`update ${table} set n = n + 3`)).toBe(1)
      await expect(app.query(`update ${table} set n = n + 3`)).rejects.toMatchObject(DENIED)
      expect(await content()).toEqual(['[1,3]', '[2,0]'])
    })

    test('deletes only own rows', async () => {
      expect(await app.affected(`delete from ${table}`)).toBe(1)
      expect(await content()).toEqual(['[2,0]'])
    })
  })
})

describeEachDriver((name) => {
  const site = useDatabase(name, [
    'create table sales (id int primary key, price int, qty int, total int generated always as (price * qty) stored)',
    'insert into sales (id, price, qty) values (1, 10, 1)',
  ])

  test('a generated column is checked as the database computes it', async () => {
    const app = await site.shared([allow('sales', 'total < 100')])
    await expect(app.query('update sales set qty = 10')).rejects.toMatchObject(DENIED)
    await expect(
      app.query('insert into sales (id, price, qty) values (2, 10, 10)'),
    ).rejects.toMatchObject(DENIED)
    await app.query('update sales set qty = 9')
    expect(await site.bare.query('select id, total from sales')).toEqual([{ id: 1, total: 90 }])
  })
})

describeEachDriver((name) => {
  const site = useDatabase(name, [
    'create table pages (book int, nth int, title varchar(9) not null unique, n int, primary key (book, nth))',
    'create table limits (n int)',
    'insert into limits values (1), (2)',
  ])
  const stored = async () =>
    (await site.bare.query('select * from pages order by book, nth')).map(Object.values)
  const OTHER = [2, 1, 'b', 1]
  let app
  beforeEach(async () => {
    await site.bare.query('delete from pages')
    await site.bare.query("insert into pages values (1, 1, 'a', 1), (2, 1, 'b', 1)")
    app = await site.shared([allow('pages', undefined, { after: 'n in (select n from limits)' })])
  })

  test('a row that is written back with all its keys is checked as any other', async () => {
    const write = (n) =>
      app.affected(`update pages set book = 1, nth = 1, title = 'c', n = ${n} where book = 1`)
    await expect(write(3)).rejects.toMatchObject(DENIED)
    expect(await stored()).toEqual([[1, 1, 'a', 1], OTHER])
    expect(await write(2)).toBe(1)
    expect(await stored()).toEqual([[1, 1, 'c', 2], OTHER])
  })

  test('a row whose keys all change does not escape its check', async () => {
    const failure = dialectOf(name) === 'mariadb' ? UNSUPPORTED : DENIED
    for (const key of ['book = 3', 'nth = 2', 'nth = nth + 1']) {
      const write = app.query(`update pages set ${key}, title = 'c', n = 3 where book = 1`)
      await expect(write).rejects.toMatchObject(failure)
    }
    expect(await stored()).toEqual([[1, 1, 'a', 1], OTHER])
  })
})
