import { describeEachDriver } from '../../support/databases'
import { DENIED, dialectOf, runAll, useDatabase } from '../../support/guarded'
import { allow, hide } from '../../support/rules'

// User 1 reads and updates every row, and creates only their own.
const rules = [
  allow('stock', undefined, { actions: ['read', 'update'] }),
  allow('stock', 'owner = :user.id', { actions: ['create'] }),
]

describeEachDriver((name) => {
  const site = useDatabase(name, [
    'create table stock (id int primary key, owner int, qty int not null, label varchar(20))',
  ])
  const onConflict =
    dialectOf(name) === 'mariadb' ? 'on duplicate key update' : 'on conflict (id) do update set'
  const upsert = (rows, set) =>
    `insert into stock (id, owner, qty) values ${rows} ${onConflict} ${set}`
  const stock = async () =>
    (await site.bare.query('select id, qty from stock order by id')).map(Object.values)

  beforeEach(() =>
    runAll(site.bare, ['delete from stock', "insert into stock values (1, 2, 5, 'O''Neil')"]),
  )

  test('each row of an upsert is judged as what it turns out to be', async () => {
    const app = await site.shared(rules)
    await expect(app.query(upsert('(1, 2, 0), (2, 2, 0)', 'qty = 6'))).rejects.toMatchObject(DENIED)
    await app.query(upsert('(1, 2, 0), (2, 1, 0)', 'qty = 7'))
    expect(await stock()).toEqual([
      [1, 7],
      [2, 0],
    ])
  })

  test('after an upsert that failed in its update, a new row is still judged as new', async () => {
    const app = await site.shared(rules)
    await expect(app.query(upsert('(1, 1, 0)', 'qty = null'))).rejects.toThrow(/null/i)
    await expect(app.query(upsert('(2, 2, 0)', 'qty = 6'))).rejects.toMatchObject(DENIED)
    expect(await stock()).toEqual([[1, 5]])
  })

  test('a mask with a quote in it, sent back as a literal, keeps the stored value', async () => {
    const app = await site.shared([
      hide('stock', ['label'], { actions: ['read'], mask: { keepLast: 5 } }),
    ])
    expect(await app.query('select label from stock')).toEqual([{ label: "*'Neil" }])
    await app.query("update stock set label = '*''Neil'")
    expect(await site.bare.query('select label from stock')).toEqual([{ label: "O'Neil" }])
  })
})
