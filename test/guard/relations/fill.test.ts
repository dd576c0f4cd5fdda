import { describeEachDriver } from '../../support/databases'
import { DENIED, dialectOf, placeholders, useDatabase } from '../../support/guarded'
import { allow, policyOf } from '../../support/rules'
import { useShop } from './shop'

const owning = (table, fill) =>
  allow(table, 'owner = :user.id', { fill: { owner: ':user.id', ...fill } })

describeEachDriver((name) => {
  const site = useDatabase(name, [
    'create table labels (owner int not null, code int, uses int, primary key (owner, code))',
    'create table notes (owner int, code char(3), body varchar(5), price decimal(5, 2))',
  ])
  const notes = async (columns) =>
    (await site.bare.query(`select ${columns} from notes`)).map(Object.values)
  const app = () => site.shared([owning('notes')])
  const isMysql = dialectOf(name) === 'mariadb'

  beforeEach(() => site.bare.query('delete from notes'))

  test.each([
    ["insert into notes (code) values ('abc')", 1],
    ["insert into notes(code)values('abc'),('abc')", 2],
    ["insert into notes (code, owner) values ('abc', null), ('abc', 7), ('abc', nullif(1, 1))", 3],
    ["insert into notes values (null, 'abc', null, null)", 1],
    ["insert into notes (code) select 'abc' union all select 'abc'", 2],
    ["insert into notes (owner, code) select null, 'abc'", 1],
    ["insert into notes (code) with c as (select 'abc' as n) select n from c", 1],
    ...(name === 'sqlite' ? [] : [["insert into notes (owner, code) values (default, 'abc')", 1]]),
    ...(isMysql ? [["insert into notes set code = 'abc'", 1]] : []),
  ])('the owner is filled in: %s', async (sql, count) => {
    await (await app()).query(sql, [], 7)
    expect(await notes('owner, code')).toEqual(Array(count).fill([7, 'abc']))
  })

  test("an upsert that meets its row sets the filled value, and not the insert's NULL", async () => {
    await site.bare.query('insert into labels values (7, 1, 0)')
    const update = isMysql
      ? 'on duplicate key update owner = values(owner), uses = 1'
      : 'on conflict (owner, code) do update set owner = excluded.owner, uses = 1'
    const { query } = await site.shared([owning('labels')])
    await query(`insert into labels values (null, 1, 0) ${update}`, [], 7)
    expect(await site.bare.query('select * from labels')).toEqual([{ owner: 7, code: 1, uses: 1 }])
  })

  test('so it is in a row of defaults, and for a parameter that is null', async () => {
    const { query } = await app()
    await query(`insert into notes ${isMysql ? '() values ()' : 'default values'}`, [], 7)
    const sql = placeholders(name, 'insert into notes (owner) values (?)')
    await query(sql, [null], 8)
    await expect(query(sql, [7], 8)).rejects.toMatchObject(DENIED)
    expect((await notes('owner')).sort()).toEqual([[7], [8]])
  })

  if (name !== 'sqlite') {
    test('a text that is too long fails, and is not cut', async () => {
      const attempt = (await app()).query("insert into notes (body) select 'too long'")
      await expect(attempt).rejects.toThrow(/too long/)
    })
  }

  test('two allows that disagree fill nothing in that column', async () => {
    const other = allow('notes', undefined, { fill: { code: "'two'" } })
    await (
      await site.guard([owning('notes', { code: "'one'" }), other])
    ).query('insert into notes (price) values (1)')
    expect(await notes('owner, code')).toEqual([[1, null]])
  })
})

describeEachDriver((name) => {
  const site = useShop(name)

  test('saved entities show what was filled in, at no cost for each row', async () => {
    const run = await site.open([owning('orders', { state: "lower('NEW')" })], 7)
    const saved = await run((db) => db.save('orders', [{}, { owner: null }, { state: 'own' }]))
    expect(saved).toMatchObject(['new', 'new', 'own'].map((state) => ({ owner: 7, state })))
    const sentFor = async (length) => {
      const before = run.sent.length
      await run((db) =>
        db.insert(
          'orders',
          Array.from({ length }, () => ({})),
        ),
      )
      return run.sent.length - before
    }
    expect(await sentFor(40)).toBe(await sentFor(2))
  })

  test('an update fills nothing, and an upsert keeps the stored value', async () => {
    const run = await site.open([allow('orders', undefined, { fill: { owner: ':user.id' } })], 7)
    await run((db) =>
      db.upsert(
        'orders',
        [101, 150].map((id) => ({ id, state: 'n' })),
        ['id'],
      ),
    )
    await run((db) => db.update('orders', 102, { state: 'n', owner: null }))
    expect(await site.stored("select owner from orders where state = 'n' order by id")).toEqual([
      [1],
      [null],
      [7],
    ])
  })

  test("the policy's own value may point at a hidden row, in any row of an insert", async () => {
    const rules = [
      allow('orders', 'owner = :user.id'),
      allow('items', undefined, { fill: { order_id: 102 } }),
    ]
    const run = await site.open(policyOf(rules, { checkReferences: true }))
    await run((db) => db.insert('items', [{ sku: 'n' }, { sku: 'n', order: { id: 101 } }]))
    expect(await site.stored("select order_id from items where sku = 'n' order by 1")).toEqual([
      [101],
      [102],
    ])
    await expect(
      run((db) => db.insert('items', [{}, { order: { id: 103 } }])),
    ).rejects.toMatchObject(DENIED)
  })
})
