import request from 'supertest'
import { describeEachDatabase } from '../support/databases'
import { SALESMEN, useOrders } from './fixture'
import { FRAMEWORKS, serve } from './frameworks'

describeEachDatabase((database) => {
  const site = useOrders(database)
  const count = async () => [await site.orders().count()]
  const ALL = [2 * SALESMEN]

  describe.each(FRAMEWORKS)('%s', (framework) => {
    async function start(options, app) {
      const { url, rbac } = await serve(framework, site, { options, ...app })
      const events = []
      rbac.subscribe((event) => events.push(event))
      return { events, as: (user) => request.agent(url).set(user ? { 'x-user': user } : {}) }
    }
    const failingUsers = [
      ['throws', ({ session }) => session.user],
      ['rejects', () => Promise.reject(new Error('No token'))],
    ]

    describe('in report-only mode', () => {
      const reporting = (app) => start({ dangerouslyReportOnly: true }, app)

      test('start-up says so, and reads are whole but reported', async () => {
        const routes = { 'GET /a': () => site.orders().findBy({ id: 10 }) }
        const { as, events } = await reporting({ routes })
        expect(site.messages('warn')).toEqual([expect.stringContaining('dangerouslyReportOnly')])
        for (const user of ['s2', 'm1']) {
          await as(user)
            .get('/a')
            .expect(200, [{ id: 10, owner: 's1', client: 'client 10' }])
        }
        const filtered = { type: 'report', outcome: 'filtered', tables: ['orders'] }
        expect(events).toMatchObject([
          { ...filtered, userId: 's2', function: 'orders' },
          { ...filtered, userId: 'm1', function: 'orders' },
        ])
        expect(site.messages('warn').slice(1)).toEqual([expect.stringMatching(/filtered.*orders/)])
      })

      test('a request with no user, role, function or context is answered, and reported', async () => {
        const { as, events } = await reporting({
          routes: { 'GET /a': count },
          unlisted: { 'GET /b': count },
          open: { 'GET /c': count },
        })
        await as().get('/a').expect(200, ALL)
        await as('guest').get('/a').expect(200, ALL)
        await as('s1').get('/b').expect(200, ALL)
        await as().get('/c').expect(200, ALL)
        expect(events.map(({ outcome, code }) => `${outcome} ${code}`)).toEqual([
          'denied DATA_RBAC_UNAUTHENTICATED',
          'denied DATA_RBAC_FUNCTION_DENIED',
          'denied DATA_RBAC_FUNCTION_DENIED',
          'refused DATA_RBAC_NO_CONTEXT',
        ])
      })

      test.each(failingUsers)('a user callback that %s fails no request', async (_how, user) => {
        const { as } = await reporting({ routes: { 'GET /a': count }, user })
        await as().get('/a').expect(200, ALL)
        expect(site.messages('warn')).toContainEqual(expect.stringContaining('callback failed'))
      })
    })

    describe('with unlisted routes allowed', () => {
      const routes = { routes: { 'GET /a': count }, forgotten: { 'GET /b': count } }
      const allowing = (app) =>
        start({ dangerouslyAllowUnlistedRoutes: true }, { ...routes, ...app })

      test('start-up says so, they run for anybody, and listed routes stay guarded', async () => {
        const { as } = await allowing()
        expect(site.messages('warn')[0]).toContain('dangerouslyAllowUnlistedRoutes')
        await as().get('/b').expect(200, ALL)
        await as('s1').get('/b').expect(200, ALL)
        await as('s1').get('/a').expect(200, [2])
        await as('guest').get('/a').expect(403)
        await as().get('/a').expect(401)
        await expect(count()).rejects.toMatchObject({ code: 'DATA_RBAC_NO_CONTEXT' })
      })

      test.each(failingUsers)('a user callback that %s fails only listed ones', async (_, user) => {
        const { as } = await allowing({ user })
        await as().get('/b').expect(200, ALL)
        await as().get('/a').expect(500)
      })

      test('without the option they reach no data', async () => {
        const { as } = await start({}, routes)
        await as('m1')
          .get('/b')
          .expect(framework === 'Fastify' ? 403 : 500)
      })
    })
  })
})
