import { EntitySchema } from 'typeorm'
import { describeEachDriver } from '../../support/databases'
import { DENIED, runAll, useDatabase } from '../../support/guarded'
import { allow, hide, restrict } from '../../support/rules'

const id = { type: Number, primary: true, generated: true }
const optional = (type, more) => ({ type, nullable: true, ...more })
const transformed = []
const spy = (value) => (transformed.push(value), value)

const entities = [
  new EntitySchema({
    name: 'shelf',
    columns: {
      aisle: { type: Number, primary: true },
      place: { type: Number, primary: true },
      owner: { type: Number },
      label: optional(String, { default: 'plain' }),
    },
  }),
  new EntitySchema({
    name: 'ticket',
    columns: {
      id,
      title: optional(String),
      owner: optional(Number),
      state: { type: String, default: 'new' },
      score: optional(Number, { default: 5, transformer: { to: spy, from: spy } }),
      code: optional(String, { transformer: [{ to: spy, from: spy }] }),
      version: { type: Number, version: true, default: 1 },
      gone: optional(Date, { deleteDate: true }),
    },
    relations: {
      parent: { type: 'many-to-one', target: 'ticket', joinColumn: { name: 'parent_id' } },
      shelf: {
        type: 'many-to-one',
        target: 'shelf',
        joinColumn: ['aisle', 'place'].map((name) => ({ name, referencedColumnName: name })),
      },
    },
  }),
]

const own = (table, ...actions) =>
  allow(table, 'owner = :user.id', actions.length > 0 ? { actions } : {})
const writesForOthers = (table) => [
  own(table, 'read'),
  allow(table, undefined, { actions: ['create', 'update'] }),
]

describeEachDriver((name) => {
  const site = useDatabase(name, [], { entities })
  const stored = async (key) => (await site.bare.query(`select * from ticket where id = ${key}`))[0]

  beforeEach(() =>
    runAll(site.bare, [
      'update ticket set parent_id = null',
      'delete from ticket',
      'delete from shelf',
      'insert into shelf (aisle, place, owner) values (1, 1, 1), (1, 2, 2)',
      "insert into ticket (id, owner, code, aisle, place) values (901, 2, 'x', 1, 1), (902, 1, 'y', 1, 2), (903, 1, 'z', 1, 1)",
      'update ticket set parent_id = 901 where id = 902',
    ]),
  )

  async function guarded(rules) {
    const app = await site.shared(rules)
    return (work, user = 1) =>
      app.as(user, () => work(app.dataSource.getRepository('ticket'), app.dataSource))
  }

  describe.each([
    ['the row', writesForOthers('ticket')],
    [
      'its cells',
      [
        hide('ticket', ['state', 'score', 'version'], {
          actions: ['read'],
          userSet: { users: [1] },
        }),
      ],
    ],
  ])('where the creator may not read %s', (_, rules) => {
    test('a new entity keeps what its caller gave', async () => {
      const as = await guarded(rules)
      const ticket = await as((tickets) => tickets.save({ owner: 2, state: 'urgent', score: 9 }))
      expect(ticket).toMatchObject({ state: 'urgent', score: 9 })
      await as((tickets) => tickets.save({ ...ticket, title: 'edited' }), 2)
      expect(await stored(ticket.id)).toMatchObject({ state: 'urgent', score: 9, version: 2 })
    })

    test('its defaults survive a second save', async () => {
      const as = await guarded(rules)
      const ticket = await as((tickets) => tickets.save({ owner: 2 }))
      expect([ticket.state, ticket.score]).toEqual([undefined, undefined])
      await as((tickets) => tickets.save({ ...ticket, title: 'edited' }), 2)
      expect(await stored(ticket.id)).toMatchObject({ title: 'edited', state: 'new', score: 5 })
    })
  })

  test("a new entity doesn't get another's key when a row between them is hidden", async () => {
    const as = await guarded(writesForOthers('shelf'))
    const shelves = [2, 1, 2, 1].map((owner, place) => ({ aisle: 7, place, owner }))
    await as((_, db) => db.manager.insert('shelf', shelves))
    expect(shelves.map(({ place, label }) => [place, label])).toEqual([
      [0, undefined],
      [1, 'plain'],
      [2, undefined],
      [3, 'plain'],
    ])
  })

  test('a masked version is still raised', async () => {
    const as = await guarded([hide('ticket', ['version'], { actions: ['read'] })])
    await as((tickets) => tickets.update(902, { title: 'x' }))
    expect(await stored(902)).toMatchObject({ title: 'x', version: 2 })
  })

  test('no transformer gets a mask, and each gets a new value', async () => {
    const as = await guarded([hide('ticket', ['score', 'code'], { actions: ['read'] })])
    transformed.length = 0
    await as(async (tickets) => tickets.update(902, await tickets.findOneBy({ id: 902 })))
    expect(transformed).toEqual([])
    await as((tickets) => tickets.update(902, { score: 6, code: 'w' }))
    expect(transformed).toEqual([6, 'w'])
  })

  test('increment and decrement of a masked column are denied by name', async () => {
    const as = await guarded([hide('ticket', ['score'], { actions: ['read'] })])
    for (const method of ['increment', 'decrement'])
      await expect(as((tickets) => tickets[method]({ id: 902 }, 'score', 1))).rejects.toThrow(
        /"score"/,
      )
    expect((await stored(902)).score).toBe(5)
  })

  test('an upsert of a loaded entity with a generated id updates its row', async () => {
    const as = await guarded([hide('ticket', ['code', 'score'])])
    const before = await stored(902)
    await as(async (tickets) =>
      tickets.upsert({ ...(await tickets.findOneBy({ id: 902 })), title: 'x' }, ['id']),
    )
    expect(await stored(902)).toEqual({ ...before, title: 'x' })
  })

  describe('a reference to a hidden row', () => {
    const rules = [own('ticket'), own('shelf')]

    test.each(['save', 'update'])('stays through %s, also if it is composite', async (way) => {
      const as = await guarded(rules)
      const write = (key) => (tickets) => {
        const form = { id: key, title: 'x', shelf: null, parent: null }
        return way === 'save' ? tickets.save(form) : tickets.update(key, form)
      }
      await as(write(902))
      await as(write(903))
      expect(await stored(902)).toMatchObject({ title: 'x', aisle: 1, place: 2, parent_id: 901 })
      expect(await stored(903)).toMatchObject({ title: 'x', aisle: null, place: null })
    })

    test('is neither cleared nor kept in silence by an update of nothing else', async () => {
      const as = await guarded(rules)
      await expect(as((tickets) => tickets.update(902, { parent: null }))).rejects.toThrow(
        /"parent_id"/,
      )
      expect((await stored(902)).parent_id).toBe(901)
    })

    test('can be cleared in plain SQL', async () => {
      const as = await guarded(rules)
      await as((tickets) => tickets.query("update ticket set parent_id = null, title = 'x'"))
      expect((await stored(902)).parent_id).toBeNull()
    })

    test("doesn't let a forbidden change past the check", async () => {
      const as = await guarded(rules)
      const before = await stored(902)
      await expect(
        as((tickets) => tickets.save({ id: 902, title: 'x', owner: 9, parent: null })),
      ).rejects.toMatchObject(DENIED)
      expect(await stored(902)).toEqual(before)
    })
  })

  describe('a soft delete', () => {
    test('is not allowed by the action update', async () => {
      const as = await guarded([own('ticket', 'read', 'create', 'update')])
      expect((await as((tickets) => tickets.softDelete(902))).affected).toBe(0)
      const gone = new Date()
      for (const work of [
        (tickets) => tickets.softRemove({ id: 902 }),
        (tickets) => tickets.save({ id: 902, gone }),
        (tickets) => tickets.update(902, { title: 'x', gone }),
        (tickets) => tickets.query("update ticket set title = 'x', gone = current_timestamp"),
      ])
        await expect(as(work)).rejects.toMatchObject(DENIED)
      await as((tickets) => tickets.update(902, { title: 'y', gone: null }))
      expect(await stored(902)).toMatchObject({ title: 'y', gone: null })
    })

    test('is allowed by the action delete, which changes nothing else', async () => {
      const as = await guarded([own('ticket', 'read', 'delete')])
      expect((await as((tickets) => tickets.softDelete([901, 902]))).affected).toBe(1)
      await as((tickets) => tickets.softRemove({ id: 903 }))
      await as((tickets) => tickets.update(902, { gone: new Date(), title: 'x' }))
      expect((await as((tickets) => tickets.restore(902))).affected).toBe(0)
      expect(await stored(902)).toMatchObject({ title: null, gone: expect.anything() })
      expect((await stored(903)).gone).not.toBeNull()
    })

    test('is held back by the rights of update where no strategy speaks of delete', async () => {
      const as = await guarded([
        own('ticket', 'update'),
        restrict('ticket', 'id > 902', { actions: ['update'] }),
      ])
      expect((await as((tickets) => tickets.softDelete([901, 902, 903]))).affected).toBe(1)
    })
  })
})
