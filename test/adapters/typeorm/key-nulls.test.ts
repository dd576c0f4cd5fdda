import { EntitySchema } from 'typeorm'
import { describeEachDatabase } from '../../support/databases'
import { DENIED, runAll, useDatabase } from '../../support/guarded'
import { allow } from '../../support/rules'

const id = { type: Number, primary: true }
const key = { type: Number, nullable: true }
const toTeam = (name) => ({ type: 'many-to-one', target: 'team', joinColumn: { name } })
const entities = [
  new EntitySchema({ name: 'team', columns: { id, owner: { type: Number } } }),
  new EntitySchema({
    name: 'game',
    columns: { id, title: { type: String }, home_id: key, away_id: key },
    relations: { home: toTeam('home_id'), away: toTeam('away_id') },
  }),
]

describeEachDatabase((name) => {
  const site = useDatabase(name, ['insert into team (id, owner) values (7, 2)'], { entities })
  const stored = () => site.bare.query('select home_id, away_id from game order by id')
  const KEPT = { home_id: 7, away_id: 7 }

  async function as(work) {
    const app = await site.shared([allow('team', 'owner = :user.id')])
    return app.as(1, () => work(app.dataSource.getRepository('game')))
  }

  beforeEach(() =>
    runAll(site.bare, [
      'delete from game',
      "insert into game (id, title, home_id, away_id) values (1, 'a', 7, 7), (2, 'b', 7, 7)",
    ]),
  )

  test.each([
    ['save', (games, form) => games.save(form)],
    ['update', (games, form) => games.update(form.id, form)],
    ['upsert', (games, form) => games.upsert(form, ['id'])],
  ])("a null in the key's own property unlinks a hidden row, by %s", async (_, write) => {
    const load = (games, id) =>
      games.findOne({ where: { id }, relations: { home: true, away: true } })
    await as(async (games) => {
      await write(games, { id: 1, title: 'x', home_id: null, away: null })
      await write(games, { ...(await load(games, 2)), title: 'x' })
    })
    expect(await stored()).toEqual([{ home_id: null, away_id: 7 }, KEPT])
    await as(async (games) => write(games, { ...(await load(games, 2)), away_id: null }))
    expect((await stored())[1]).toEqual({ home_id: 7, away_id: null })
  })

  test("a reference is kept where the hidden row's right reads the written table", async () => {
    const app = await site.shared([allow('team', 'id in (select home_id from game where id = 99)')])
    const form = { title: 'x', home: null }
    await app.as(1, () => app.dataSource.getRepository('game').update(1, form))
    expect(await stored()).toEqual([KEPT, KEPT])
    expect(await site.bare.query("select id from game where title = 'x'")).toEqual([{ id: 1 }])
  })

  test('an upsert whose rows mean different things by their nulls is denied', async () => {
    const rows = [
      { id: 1, title: 'x', home_id: null },
      { id: 2, title: 'x', home: null },
    ]
    await expect(as((games) => games.upsert(rows, ['id']))).rejects.toMatchObject(DENIED)
    expect(await stored()).toEqual([KEPT, KEPT])
  })
})
