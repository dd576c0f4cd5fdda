import { describeEachDriver } from '../support/databases'
import { DENIED, idsOf, placeholders, UNSUPPORTED, useDatabase } from '../support/guarded'
import { allow, hide } from '../support/rules'

const rules = [allow('notes', 'owner = :user.id'), hide('notes', ['body'], { actions: ['read'] })]
const range = (length) => Array.from({ length }, (_, index) => index + 1)
const nested = (depth, inner) => '('.repeat(depth) + inner + ')'.repeat(depth)

describeEachDriver((name) => {
  const site = useDatabase(name, ['create table notes (id int primary key, owner int, body text)'])
  const count = async () => Number((await site.bare.query('select count(*) as n from notes'))[0].n)
  let app

  beforeEach(async () => {
    await site.bare.query('delete from notes')
    await site.bare.query("insert into notes values (1, 1, 'a'), (2, 2, 'b')")
    app = await site.shared(rules)
  })

  test('an insert of 10 MB works, and is denied for one foreign row', async () => {
    const rows = range(10_000).map((id) => `(${id + 2}, 1, '${'x'.repeat(1040)}')`)
    await expect(app.query(`insert into notes values ${rows}, (0, 2, '')`)).rejects.toMatchObject(
      DENIED,
    )
    expect(await count()).toBe(2)
    expect(await app.affected(`insert into notes values ${rows}`)).toBe(10_000)
  })

  test('an insert and an update of 70,000 rows are checked', async () => {
    await app.query(
      `insert into notes (id, owner) values ${range(70_000).map((id) => `(${id + 2}, 1)`)}`,
    )
    const handOver = 'update notes set owner = case when id = 70000 then 2 else 1 end'
    await expect(app.query(handOver)).rejects.toMatchObject(DENIED)
    expect(await app.affected('update notes set owner = 1')).toBe(70_001)
  })

  test('an IN list of 50,000 works in a read and a write', async () => {
    const where = `where id in (${range(50_000)})`
    expect(idsOf(await app.query(`select id from notes ${where}`))).toEqual([1])
    expect(await app.affected(`update notes set owner = 1 ${where}`)).toBe(1)
    expect(await app.affected(`delete from notes ${where}`)).toBe(1)
  })

  test('30,000 parameters keep their places', async () => {
    const ids = range(30_000).reverse()
    const sql = placeholders(name, `update notes set owner = ? where id in (${ids.map(() => '?')})`)
    expect(await app.affected(sql, [1, ...ids])).toBe(1)
  })

  test('200 nested brackets work', async () => {
    const sql = `select ${nested(200, 'select count(*) from notes')} + 0 as n from notes where ${nested(200, 'id > 0')}`
    expect((await app.query(sql)).map(({ n }) => Number(n))).toEqual([1])
  })

  test.each([
    ['brackets', () => `select ${nested(100_000, '1')} from notes`],
    [
      'subqueries',
      () => `${'select * from ('.repeat(20_000)}select * from notes${') t'.repeat(20_000)}`,
    ],
    ['text', () => `select '${'x'.repeat(32 * 2 ** 20)}' from notes`],
  ])('a statement with too much in %s is refused before it is sent', async (_, statement) => {
    const before = app.sent.length
    await expect(app.query(statement())).rejects.toMatchObject(UNSUPPORTED)
    expect(app.sent).toHaveLength(before)
  })
})
