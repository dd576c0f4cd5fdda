import request from 'supertest'
import { describeOn } from '../support/databases'
import { useOrders } from './fixture'
import { FRAMEWORKS, serve } from './frameworks'

const withGuests = (policy) => ({
  ...policy,
  functions: { orders: { ...policy.functions.orders, guests: true } },
  userSets: { ...policy.userSets, guests: { guests: true } },
  rights: { ...policy.rights, shown: { table: 'orders', rows: 'id = 20' } },
  strategies: {
    ...policy.strategies,
    window: { functions: ['orders'], userSet: 'guests', right: 'shown', effect: 'allow' },
  },
})

describeOn(['sqlite'], (database) => {
  const site = useOrders(database)
  const routes = {
    'GET /orders': async ({ dataRbac }) => ({
      ids: await site.ids(),
      user: dataRbac.user?.id ?? null,
      functions: dataRbac.functions,
    }),
  }

  test.each(FRAMEWORKS)('%s serves guests where a function takes them', async (framework) => {
    const { url } = await serve(framework, site, {
      routes,
      unlisted: { 'GET /other': () => [] },
      policy: withGuests,
    })
    const get = (path, user) =>
      request(url)
        .get(path)
        .set(user ? { 'x-user': user } : {})
    await get('/orders').expect(200, { ids: [20], user: null, functions: ['orders'] })
    await get('/orders', 's1').expect(200, { ids: [10, 11], user: 's1', functions: ['orders'] })
    await get('/orders', 'x1').expect(403)
    await get('/other').expect(401)
  })
})
