// Examples 1 to 6 of Wang, Sun and Ma, "Specification and enforcement of personalized privacy
// policy for social network" (2012). Commenting and tagging are updates.
import { describeEachDatabase } from '../support/databases'
import { DENIED, idsOf, useDatabase } from '../support/guarded'
import { allow, deny, policyWith, shownPath, summaries } from './policies'

const is = (attribute, equals) => ({ attribute, equals })
const friend = {
  rule: {
    and: [
      { attribute: 'age', gt: 25 },
      is('city', 'Jinan'),
      { attribute: 'hobbies', contains: 'swimming' },
    ],
  },
}
const groupmember = { rule: is('project', 'mobileApplication') }
const alice = { id: 'Alice', age: 35, city: 'Jinan', hobbies: ['swimming', 'music'] }
const anny = { ...alice, id: 'Anny', age: 28, project: 'mobileApplication' }

const tagged = (type, tag) =>
  `type = '${type}' and exists (select 1 from tags where tags.item = items.id and tags.tag = '${tag}')`
const on = (who, ...actions) => ({ table: 'items', who, actions })
const commentOnParties = allow(tagged('photo', 'party'), on('friend', 'read', 'update'))

describeEachDatabase((name) => {
  const site = useDatabase(name, [
    'create table items (id integer primary key, type varchar(9), topic varchar(9), remark varchar(9))',
    `insert into items (id, type, topic) values (1, 'photo', null), (2, 'photo', null), (3, 'log', 'work'), (4, 'log', 'personal')`,
    'create table tags (item integer, tag varchar(9))',
    `insert into tags values (1, 'party'), (1, 'red'), (2, 'holiday'), (2, 'red'), (3, 'party')`,
  ])
  const comment = (app, user, id) =>
    app.affected(`update items set remark = '${user.id}' where id = ${id}`, [], user)

  test('example 1: a swimmer from Jinan who is over 25 is a friend', async () => {
    const { rbac } = await site.guard({ version: 1, roles: { friend } })
    const rolesOf = async (user) =>
      (await rbac.trace({ user })).roles.map(({ path }) => shownPath(path))
    expect(await rolesOf(alice)).toEqual(['user Alice > rule friend'])
    for (const change of [
      { age: 25 },
      { city: 'Beijing' },
      { hobbies: ['music'] },
      { age: undefined },
    ]) {
      expect(await rolesOf({ ...alice, ...change })).toEqual([])
    }
  })

  test('example 2: friends may comment on party photos, and on nothing else', async () => {
    const app = await site.guard(policyWith({ commentOnParties }))
    const counts = []
    for (const id of [1, 2, 3])
      counts.push(await comment(app, { id: 'Bob', roles: ['friend'] }, id))
    expect(counts).toEqual([1, 0, 0])
    await expect(app.query('insert into items (id) values (9)', [], alice)).rejects.toMatchObject(
      DENIED,
    )
  })

  test('example 3: Alice may comment on photo 1 through her attributes', async () => {
    const app = await site.guard(policyWith({ commentOnParties }, { roles: { friend } }))
    expect(await comment(app, { ...alice, age: 20 }, 1)).toBe(0)
    expect(await comment(app, alice, 1)).toBe(1)
    const traced = await app.rbac.trace({
      user: alice,
      table: 'items',
      row: { id: 1 },
      action: 'update',
    })
    expect(traced.decisions).toMatchObject([{ verdict: 'yes', strategies: ['commentOnParties'] }])
    expect(shownPath(traced.strategies[0].path)).toBe(
      'user Alice > rule friend > userSet friend > strategy commentOnParties > right commentOnParties-right',
    )
    expect(await app.rbac.analyze({ users: [alice] })).toEqual([])
  })

  test('example 4: work logs by day contradict no work logs at the weekend', async () => {
    const logs = `type = 'log' and topic = 'work'`
    const strategies = {
      byDay: allow(logs, { ...on('groupmember', 'read'), when: { hours: ['08:00', '18:00'] } }),
      weekend: deny(logs, { ...on('groupmember', 'read'), when: { days: ['sat', 'sun'] } }),
    }
    const app = await site.guard(policyWith(strategies, { roles: { groupmember } }))
    const findings = await app.rbac.analyze({ now: new Date('2030-01-02T12:00Z') })
    expect(summaries(findings)).toEqual(['note contradiction byDay weekend'])
    expect(findings[0].example).toEqual({
      row: { type: 'log', topic: 'work' },
      at: '2030-01-05T08:00:00.000Z',
    })

    const readAt = async (time) =>
      idsOf(
        await app.rbac.runAs({ user: anny, function: 'work', now: new Date(time) }, () =>
          app.dataSource.query('select id from items'),
        ),
      )
    expect(await readAt('2030-01-04T08:00Z')).toEqual([3])
    expect(await readAt(findings[0].example.at)).toEqual([])
  })

  test('example 5: every classmate is a schoolmate, so their rights conflict', async () => {
    const graduate = is('graduate', 'Shandong University')
    const roles = {
      schoolmate: { rule: graduate },
      classmate: { rule: { and: [graduate, is('className', '0122-41')] } },
    }
    const logs = `type = 'log' and topic = 'personal'`
    const strategies = {
      mayTag: allow(logs, on('schoolmate', 'update')),
      mayNot: deny(logs, on('classmate', 'update')),
    }
    const findings = await (await site.guard(policyWith(strategies, { roles }))).rbac.analyze()
    expect(summaries(findings)).toEqual(['note inheritance mayTag mayNot'])
    expect(findings[0].paths.map(shownPath)).toEqual([
      'role classmate > implies schoolmate > userSet schoolmate > strategy mayTag > right mayTag-right',
      'role classmate > userSet classmate > strategy mayNot > right mayTag-right',
    ])
  })

  test('example 6: Anny and photo 1 bring two unrelated rules into conflict', async () => {
    const strategies = {
      comment: allow(tagged('photo', 'party'), on('friend', 'update')),
      noRed: deny(tagged('photo', 'red'), on('groupmember', 'read')),
      look: allow(`type = 'log'`, on('groupmember', 'read')),
    }
    const { rbac } = await site.guard(policyWith(strategies, { roles: { friend, groupmember } }))
    expect(await rbac.analyze()).toEqual([])
    expect(await rbac.analyze({ users: [alice] })).toEqual([])
    const findings = await rbac.analyze({ users: [alice, anny] })
    expect(findings).toMatchObject([
      { kind: 'instance', user: 'Anny', table: 'items', row: { id: 1 }, actions: ['update'] },
    ])
    expect(findings[0].paths.map(shownPath)).toEqual([
      'user Anny > rule friend > userSet friend > strategy comment > right comment-right',
      'user Anny > rule groupmember > userSet groupmember > strategy noRed > right noRed-right',
    ])
  })
})
