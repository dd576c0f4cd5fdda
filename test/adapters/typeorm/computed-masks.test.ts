import { EntitySchema } from 'typeorm'
import { describeEachDatabase } from '../../support/databases'
import { DENIED, dialectOf, UNSUPPORTED, useDatabase } from '../../support/guarded'
import { deny } from '../../support/rules'

const optional = (type, more) => ({ type, nullable: true, ...more })
const hex = {
  to: (value) => value && Buffer.from(value).toString('hex'),
  from: (value) => value && Buffer.from(value, 'hex').toString(),
}
const columns = {
  id: { type: Number, primary: true },
  note: optional(String),
  pay: optional(Number),
  bonus: optional(Number),
  price: optional('decimal', { precision: 8, scale: 2 }),
  seen: optional(Date),
  born: optional('date'),
  active: optional(Boolean),
  prefs: optional('json'),
  secret: optional(String, { transformer: hex }),
}
const ROW = {
  note: 'old',
  pay: 4321,
  bonus: 77,
  price: 4321.55,
  seen: new Date('2021-06-15T12:00:00Z'),
  born: '1990-03-04',
  active: true,
  prefs: { a: 1, token: 't' },
  secret: 'ssn',
}
const unread = (column, mask, rows) =>
  deny('person', rows, { columns: [column], mask, actions: ['read'] })
const naming = (column) => ({ ...DENIED, message: expect.stringContaining(`"${column}"`) })

describeEachDatabase((name) => {
  const site = useDatabase(name, [], { entities: [new EntitySchema({ name: 'person', columns })] })
  const stored = () => site.bare.manager.findOneBy('person', { id: 1 })
  let before

  beforeEach(async () => {
    await site.bare.query('delete from person')
    await site.bare.manager.insert('person', { id: 1, ...ROW })
    before = await stored()
  })

  async function writeBack(rules, edit, way = 'update') {
    const app = await site.shared(rules)
    const people = app.dataSource.getRepository('person')
    await app.as(1, async () => {
      const loaded = await people.findOneBy({ id: 1 })
      const form = { ...loaded, note: 'new', ...edit?.(loaded) }
      await (way === 'update' ? people.update(1, form) : people[way](form, ['id']))
    })
  }

  test.each([
    ['pay', 'pay - pay % 1000', 4001, String],
    ['pay', "'hidden'", 5],
    ['price', 'round(price)', 4322.01, (read) => Number(read).toFixed(2)],
    ['seen', "'2000-01-01 00:00:00'", new Date('2000-01-05T00:00:00Z')],
    ['seen', "'hidden'", new Date('2000-01-05T00:00:00Z')],
    ['born', "'2000-01-01'", '2000-01-02'],
    ['active', 'false', true],
  ])('%s, masked as %s, keeps its value and takes a new one', async (...row) => {
    const [column, sql, value, asSent = (read) => read] = row
    const rules = [unread(column, { sql })]
    for (const way of ['update', 'upsert']) {
      await writeBack(rules, (loaded) => ({ [column]: asSent(loaded[column]) }), way)
      expect(await stored()).toEqual({ ...before, note: 'new' })
    }
    await site.bare.manager.update('person', 1, { [column]: null })
    await writeBack(rules, () => ({ [column]: value }))
    expect(String((await stored())[column])).toBe(String(value))
  })

  test('what was parsed from a mask of another type is not stored', async () => {
    const rules = [unread('pay', { sql: "'4000 or more'" })]
    await expect(writeBack(rules, () => ({ pay: 4000 }))).rejects.toMatchObject(naming('pay'))
    await writeBack(rules, () => ({ pay: null }))
    expect(await stored()).toEqual({ ...before, note: 'new' })
  })

  test.each([
    ['prefs', { sql: `'{"a": 1}'` }, { a: 1 }],
    ['prefs', { sql: "'hidden'" }, 'hidden'],
    ['active', 'literal', null],
    ['seen', 'literal', null],
  ])('%s, masked as %j, reads as %j', async (column, mask, read) => {
    await writeBack([unread(column, mask)], (loaded) => expect(loaded[column]).toEqual(read))
    expect(await stored()).toEqual({ ...before, note: 'new' })
  })

  test.each([
    ['a masked cell', undefined, undefined, 'no access!'],
    ['a readable cell', undefined, 'id = 2', 'no access!'],
    ['a readable cell', { sql: "'on file'" }, 'id = 2', 'on file'],
  ])('a text that passed no transformer is not stored in %s (%j)', async (...row) => {
    const [, mask, rows, secret] = row
    const rules = [unread('secret', mask, rows)]
    for (const edit of [{}, { id: 3 }])
      for (const way of ['save', 'upsert'])
        await expect(writeBack(rules, () => ({ ...edit, secret }), way)).rejects.toMatchObject(
          naming('secret'),
        )
    expect(await site.bare.manager.find('person')).toEqual([before])
  })

  test('each mask is judged by the row as it was', async () => {
    const rules = [
      unread('bonus', { sql: 'pay + 1' }, "note = 'old'"),
      unread('pay', { sql: 'pay - pay % 1000' }, "note = 'old'"),
    ]
    await writeBack(rules, () => ({ pay: 9 }))
    expect(await stored()).toEqual({ ...before, note: 'new', pay: 9 })
  })

  if (dialectOf(name) !== 'mariadb') return

  test("the application's own order of assignments stays", async () => {
    const app = await site.shared([unread('bonus', { sql: '0' }, "note = 'old'")])
    await app.query("update person set note = 'new', pay = 5, price = pay + bonus")
    expect(await stored()).toEqual({ ...before, note: 'new', pay: 5, price: '5.00' })
  })

  test('masks that depend on each other are refused by name', async () => {
    const rules = [unread('pay', 'null', 'bonus > 0'), unread('bonus', 'null', 'pay > 0')]
    await expect(writeBack(rules)).rejects.toMatchObject({
      ...UNSUPPORTED,
      message: expect.stringContaining('sets "pay", "bonus", where'),
    })
    await writeBack(rules, undefined, 'save')
    expect(await stored()).toEqual({ ...before, note: 'new' })
  })
})
