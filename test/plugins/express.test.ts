import { expressDataRbac } from 'data-rbac/express'
import express5 from 'express'
import express4 from 'express4'
import request from 'supertest'
import { policyFor, SALESMEN, useOrders, userOf } from './fixture'

const site = useOrders('sqlite')
const sendIds = (_req, res, next) => site.ids().then((ids) => res.json(ids), next)
const get = (app, path, user) => request(app).get(path).set('x-user', user)

async function createGuard() {
  const policy = policyFor()
  policy.functions.reports = { roles: ['manager'] }
  const rbac = await site.guard(policy)
  return { rbac, guard: expressDataRbac({ rbac, user: userOf }) }
}

describe.each([
  ['Express 4', express4],
  ['Express 5', express5],
])('%s', (_name, express) => {
  test('one guard covers a whole router, and nothing beside it', async () => {
    const { guard } = await createGuard()
    const router = express.Router().use(guard('orders')).get('/a', sendIds)
    const app = express().use('/in', router).get('/out', sendIds)
    await get(app, '/in/a', 's1').expect(200, [10, 11])
    await get(app, '/in/a', 'guest').expect(403)
    await get(app, '/out', 's1').expect(500, /DATA_RBAC_NO_CONTEXT/)
  })

  test("of two guards both must pass, and the later one's function decides the data", async () => {
    const { guard } = await createGuard()
    const app = express()
      .get('/a', guard('reports'), guard('orders'), sendIds)
      .get('/b', guard('orders'), guard('reports'), sendIds)
    await get(app, '/a', 's1').expect(403)
    await get(app, '/b', 's1').expect(403)
    expect((await get(app, '/a', 'm1')).body).toHaveLength(2 * SALESMEN)
    await get(app, '/b', 'm1').expect(200, [])
  })

  test("a refusal in a mounted app reaches the outer app's error handler", async () => {
    const { guard } = await createGuard()
    const app = express().use('/shop', express().get('/a', guard('orders'), sendIds))
    app.use((error, _req, res, next) =>
      error.code ? res.status(418).end(error.code) : next(error),
    )
    await get(app, '/shop/a', 's1').expect(200, [10, 11])
    await get(app, '/shop/a', 'guest').expect(418, 'DATA_RBAC_FUNCTION_DENIED')
  })

  test('the admin API lists guarded routes with their functions', async () => {
    const { guard } = await createGuard()
    const app = express()
      .post('/orders/:id', guard('orders'), sendIds)
      .use('/v1', express.Router().get('/report', guard('reports'), sendIds))
      .use('/admin', guard.admin())
    await get(app, '/admin/api/routes', 'a1').expect(200, {
      routes: [
        { method: 'POST', pattern: '/orders/:id', function: 'orders' },
        { method: 'GET', pattern: '/…/report', function: 'reports' },
      ],
    })
  })
})

test('an async handler in Express 5 needs no catch', async () => {
  const { guard } = await createGuard()
  const app = express5().get('/a', guard('orders'), async () => {
    await site.orders().insert({ id: 1, owner: 's2', client: 'x' })
  })
  await get(app, '/a', 's1').expect(403, /DATA_RBAC_WRITE_DENIED/)
})

test('a misspelled function is logged once, with the near miss', async () => {
  const { guard } = await createGuard()
  for (const name of ['orders', 'ordres', 'ordres']) guard(name)
  expect(site.messages('warn')).toEqual([expect.stringMatching(/"ordres".*Did you mean "orders"/)])
})

test('wrong options are refused at start, by name', async () => {
  const { rbac, guard } = await createGuard()
  expect(() => expressDataRbac()).toThrow(/needs the option "rbac"/)
  expect(() => expressDataRbac({ rbac })).toThrow(/needs the option "user"/)
  expect(() => expressDataRbac({ rbac, user: userOf, policy: {} })).toThrow(/"policy"/)
  expect(() => guard()).toThrow(/needs the name of a function/)
})
