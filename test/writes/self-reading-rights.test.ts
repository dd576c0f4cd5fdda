import { describeEachDriver } from '../support/databases'
import { DENIED, runAll, unordered, useDatabase } from '../support/guarded'
import { allow } from '../support/rules'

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
