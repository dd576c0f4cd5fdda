import { describeEachDriver } from '../../support/databases'
import {
  DENIED,
  dialectOf,
  runAll,
  unordered,
  UNSUPPORTED,
  useDatabase,
} from '../../support/guarded'
import { allow, deny } from '../../support/rules'

const myClubs = [allow('members', 'club in (select club from members where who = :user.id)')]

describeEachDriver((name) => {
  const site = useDatabase(name, ['create table members (id int primary key, club int, who int)'])
  const members = async () =>
    unordered((await site.bare.query('select club, who from members')).map(Object.values))

  beforeEach(() =>
    runAll(site.bare, [
      'delete from members',
      'insert into members values (1, 1, 1), (2, 1, 3), (3, 2, 2)',
    ]),
  )

  test('a member adds others to their own club, and to no other', async () => {
    const app = await site.shared(myClubs)
    await app.query('insert into members values (4, 1, 4)')
    await expect(app.query('insert into members values (5, 2, 4)')).rejects.toMatchObject(DENIED)
    expect(await members()).toEqual(['[1,1]', '[1,3]', '[1,4]', '[2,2]'])
  })

  test('a delete reaches the rows that the user had when it began', async () => {
    const app = await site.shared(myClubs)
    expect(await app.affected('delete from members')).toBe(2)
    expect(await members()).toEqual(['[2,2]'])
  })

  describe.each([
    'insert into members values (4, 2, 1)',
    'update members set club = 2 where id = 1',
  ])('%s', (sql) => {
    test('meets the right by itself, since rights are checked on the table as it is afterwards', async () => {
      const app = await site.shared(myClubs)
      expect(await app.affected(sql)).toBe(1)
      expect(await members()).toContain('[2,1]')
    })

    test('changes nothing once the right is for reading only', async () => {
      const app = await site.shared([{ ...myClubs[0], actions: ['read'] }])
      expect([0, DENIED.code]).toContain(await app.affected(sql).catch((error) => error.code))
      expect(await members()).toEqual(['[1,1]', '[1,3]', '[2,2]'])
    })
  })
})

describeEachDriver((name) => {
  const site = useDatabase(name, [
    'create table tasks (id int primary key, after_id int, done int)',
  ])
  const tasks = async () =>
    (await site.bare.query('select id, done from tasks order by id')).map(Object.values)
  // The first row needs no look at the table, so a server may change it before it looks.
  const under = (test) => [allow('tasks', `after_id is null or ${test}`)]
  const earlier = 'select 1 from tasks t where t.id = tasks.after_id'

  beforeEach(() =>
    runAll(site.bare, [
      'delete from tasks',
      'insert into tasks values (1, null, 0), (2, 1, 0), (3, null, 0)',
    ]),
  )

  if (name === 'mysql8') {
    test('an update with a join is refused where nothing holds it to the rows it began with', async () => {
      const [reading] = under(`exists (${earlier} and t.done = 1)`)
      const app = await site.shared([
        { ...reading, actions: ['read'] },
        allow('tasks', 'id > 0', { actions: ['update'] }),
      ])
      await expect(
        app.query('update tasks join (select 1 as n) one set done = one.n'),
      ).rejects.toMatchObject(UNSUPPORTED)
    })
  }

  const endings = [
    '',
    ...(dialectOf(name) === 'mariadb'
      ? ['limit 9', 'order by id', 'where id > 0 order by id limit 9']
      : []),
  ]

  describe.each(endings)('a write that ends in "%s"', (ending) => {
    test('does not delete a row that its own first delete uncovers', async () => {
      const app = await site.shared(under(`not exists (${earlier})`))
      expect(await app.affected(`delete from tasks ${ending}`)).toBe(2)
      expect(await tasks()).toEqual([[2, 0]])
    })

    test('deletes a row that its own first delete hides', async () => {
      const app = await site.shared(under('after_id in (select tasks.id from tasks)'))
      expect(await app.affected(`delete from tasks ${ending}`)).toBe(3)
    })

    test('does not update a row that its own first update uncovers', async () => {
      const app = await site.shared(under(`exists (${earlier} and t.done = 1)`))
      expect(await app.affected(`update tasks set done = 1 ${ending}`)).toBe(2)
      expect(await tasks()).toEqual([
        [1, 1],
        [2, 0],
        [3, 1],
      ])
    })
  })
})

describeEachDriver((name) => {
  const others = Array.from({ length: 20 }, (_, index) => `(${index + 10}, 1, ${index + 10})`)
  const site = useDatabase(name, [
    'create table cards (id int primary key, suit int, deck int, note int)',
    `insert into cards (id, suit, deck) values (1, null, 99), ${others}`,
  ])
  const nextDeck = 'from cards c where c.deck = cards.deck + 1'
  const update = 'update cards set note = 1 where id = 1'
  const denying = (rows) => site.shared([allow('cards'), deny('cards', rows)])

  test.each([
    `suit not in (select c.suit ${nextDeck})`,
    `not (suit in (select c.suit ${nextDeck}))`,
    `(suit in (select c.suit ${nextDeck})) is false`,
  ])('a deny holds for a NULL beside an empty list: %s', async (rows) => {
    const outcome = await (await denying(rows)).affected(update).catch((error) => error.message)
    expect(outcome).toEqual(name === 'mysql8' ? expect.stringContaining('NOT EXISTS') : 0)
    expect(await site.bare.query('select id from cards where note = 1')).toEqual([])
  })

  test.each([
    `not exists (select 1 ${nextDeck})`,
    'deck not in (1, 2) and deck in (select deck from cards where id is not null)',
  ])('a deny needs no refusal: %s', async (rows) => {
    expect(await (await denying(rows)).affected(update)).toBe(0)
  })
})
