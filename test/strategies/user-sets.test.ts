import { describeEachDatabase } from '../support/databases'
import { idsOf } from '../support/guarded'
import { allow, deny, hide, policyOf } from '../support/rules'
import { useShop } from '../support/shop'

const roles = { clerk: {}, manager: { inherits: ['clerk'] }, director: { inherits: ['manager'] } }
const members = { 1: ['clerk'], 2: ['manager'], 3: ['director'] }

describeEachDatabase((name) => {
  const site = useShop(name)

  /** Which of the users see any order, if only `userSet` is allowed to. */
  async function reached(userSet, users = [1, 2, 3, 4], rules = []) {
    const policy = policyOf([allow('orders', undefined, { userSet }), ...rules], { roles, members })
    const app = await site.guard(policy)
    const found = []
    for (const user of users) {
      if ((await app.query('select id from orders', [], user)).length > 0) found.push(user)
    }
    return found
  }

  test.each([
    [{ role: 'manager' }, [2, 3]],
    [{ role: 'manager', reach: 'exact' }, [2]],
    [{ role: 'manager', reach: 'juniors' }, [1, 2]],
    [{ role: '*' }, [1, 2, 3, 4]],
    [{ users: [1, '4'] }, [1, 4]],
    [{ sql: 'select member_id from teams' }, [3]],
    [{ sql: "select id from users where name like 'ywy%' order by id desc limit 2" }, [2, 3]],
    [{ sql: 'select lead_id from teams union select null -- leads' }, [1]],
    [{ sql: 'with t as (select * from teams) select member_id from t' }, [3]],
    [{ sql: 'select owner from orders where money = 7000' }, [2]],
  ])('the user set %j reaches the users %j', async (userSet, expected) => {
    expect(await reached(userSet)).toEqual(expected)
  })

  test('roles on the user count like those in members', async () => {
    const user = { id: 9, roles: ['director', 'unknown'] }
    expect(await reached({ role: 'manager' }, [user, 9])).toEqual([user])
  })

  test('a SQL set matches an id as text or number, and nothing that only starts like it', async () => {
    const users = ['3', '3x', '03', ' 3', "3' or '1'='1", 'ann']
    expect(await reached({ sql: 'select member_id from teams' }, users)).toEqual(['3'])
    expect(await reached({ sql: 'select name from users' }, [0, 'idle', 'idl%'])).toEqual(['idle'])
  })

  test('a SQL set sees rows that the user may not', async () => {
    const rules = [deny('teams')]
    expect(await reached({ sql: 'select member_id from teams' }, [1, 3], rules)).toEqual([3])
  })

  test('a change to the data behind a SQL set shows at once without a cache', async () => {
    const userSet = { sql: 'select member_id from teams' }
    const app = await site.guard([allow('orders', undefined, { userSet })], { userSetCacheMs: 0 })
    expect(await app.query('select id from orders', [], 4)).toHaveLength(0)
    await site.bare.query('insert into teams values (2, 4)')
    expect(await app.query('select id from orders', [], 4)).toHaveLength(8)
    await site.bare.query('delete from teams where lead_id = 2')
    expect(await app.query('select id from orders', [], 4)).toHaveLength(0)
  })

  test.each([
    ['an allow for others', allow('orders', undefined, { userSet: { users: [9] } }), 0],
    ['a row deny for others', deny('orders', 'id = 1', { userSet: { users: [9] } }), 0],
    ['a mask for others', hide('orders', ['client'], { userSet: { users: [9] } }), 8],
    ['an allow of another function', allow('orders', 'id = 1', { functions: ['other'] }), 8],
    ['an allow of every function', allow('orders', 'id = 1', { functions: ['*'] }), 1],
    ['an allow of updates only', allow('orders', 'id = 1', { actions: ['update'] }), 8],
  ])('with %s the user reads the rows that it leaves open', async (_, rule, count) => {
    const app = await site.guard([rule])
    expect(await app.query('select id from orders')).toHaveLength(count)
  })

  test('a strategy applies only at its times and addresses, and closes the table always', async () => {
    const when = { days: ['sat'], timeZone: 'UTC', ips: ['10.1.0.0/16'] }
    const { rbac, dataSource } = await site.guard([allow('orders', 'id = 1', { when })])
    const read = (day, ip) =>
      rbac.runAs({ user: { id: 1 }, function: 'work', now: new Date(day), ip }, async () =>
        idsOf(await dataSource.query('select id from orders')),
      )
    expect(await read('2024-06-01T12:00Z', '10.1.2.3')).toEqual([1])
    expect(await read('2024-06-02T12:00Z', '10.1.2.3')).toEqual([])
    expect(await read('2024-06-01T12:00Z', '10.2.2.3')).toEqual([])
    expect(await read('2024-06-01T12:00Z', undefined)).toEqual([])
  })
})
