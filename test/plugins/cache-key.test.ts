import request from 'supertest'
import { policyFor, useOrders } from './fixture'
import { FRAMEWORKS, serve } from './frameworks'

const site = useOrders('sqlite')
const keyOf = (rbac, id, role) =>
  rbac.runAs({ user: { id, roles: [role] }, function: 'orders' }, () => rbac.current().cacheKey)

test.each(FRAMEWORKS)(
  'in %s, only users with the same rights share a cache key',
  async (framework) => {
    const routes = { 'GET /key': ({ dataRbac }) => [dataRbac.cacheKey] }
    const { url } = await serve(framework, site, { routes })
    const keys = []
    for (const user of ['s1', 's2', 'm1', 's1', 'm2'])
      keys.push((await request(url).get('/key').set('x-user', user).expect(200)).body[0])
    expect(keys.map((key) => keys.indexOf(key))).toEqual([0, 1, 2, 0, 2])
  },
)

test('a cache key holds in another instance, but not under another policy or in report-only mode', async () => {
  const changed = policyFor()
  changed.rights.own.rows = 'id = 1'
  const keys = []
  for (const [policy, options] of [
    [policyFor()],
    [policyFor()],
    [changed],
    [policyFor(), { dangerouslyReportOnly: true }],
  ])
    keys.push(await keyOf(await site.guard(policy, options), 's1', 'salesman'))
  expect(keys.map((key) => keys.indexOf(key))).toEqual([0, 0, 2, 3])
})
