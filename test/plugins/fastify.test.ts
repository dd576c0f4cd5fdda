import { AsyncResource } from 'node:async_hooks'
import { Writable } from 'node:stream'
import auth from '@fastify/auth'
import { fastifyDataRbac } from 'data-rbac/fastify'
import Fastify from 'fastify'
import supertest from 'supertest'
import { describeEachDatabase } from '../support/databases'
import { policyFor, SALESMEN, useOrders, userOf } from './fixture'

const user = (request) => request.user
const signIn = async (request) => void (request.user = userOf(request))
async function get(app, url, id, method = 'GET') {
  await app.ready()
  const request = supertest(app.server)[method.toLowerCase()](url)
  return request.set(id ? { 'x-user': id } : {})
}
const bodyOf = async (...call) => (await get(...call)).body
const statusOf = async (...call) => (await get(...call)).status

describeEachDatabase((database) => {
  const site = useOrders(database)

  function createApp(options) {
    const app = Fastify(options)
    site.afterTest(() => app.close())
    return app
  }

  async function guarded(routes = ['GET /orders'], options = {}) {
    const rbac = await site.guard(policyFor(routes))
    const app = createApp()
    await app.register(auth)
    await app.register(fastifyDataRbac, { rbac, user, ...options })
    return { app, rbac }
  }

  describe('authentication', () => {
    const ways = {
      'an onRequest hook': (app) => app.addHook('onRequest', signIn).get('/orders', site.ids),
      'a preHandler hook': (app) => app.addHook('preHandler', signIn).get('/orders', site.ids),
      "the route's preHandler": (app) => app.get('/orders', { preHandler: signIn }, site.ids),
      '@fastify/auth': (app) => app.get('/orders', { preHandler: app.auth([signIn]) }, site.ids),
      '@fastify/auth, with the check as a verifier': (app) => {
        const onRequest = app.auth([signIn, app.verifyDataRbac], { relation: 'and' })
        app.get('/orders', { onRequest }, site.ids)
      },
      '@fastify/auth, where another verifier would do instead': (app) => {
        app.get('/orders', { preHandler: app.auth([app.verifyDataRbac, signIn]) }, site.ids)
      },
      'a hook that a later plugin appends to each route': (app) => {
        app.addHook('onRoute', (route) => {
          route.preHandler = [route.preHandler ?? [], signIn].flat()
        })
        app.get('/orders', site.ids)
      },
    }

    test.each(Object.keys(ways))('works in %s', async (way) => {
      const { app } = await guarded()
      ways[way](app)
      expect(await bodyOf(app, '/orders', 's1')).toEqual([10, 11])
      expect(await statusOf(app, '/orders', 'guest')).toBe(403)
      expect(await statusOf(app, '/orders')).toBe(401)
    })
  })

  test('the verifier refuses before the body is parsed', async () => {
    const { app } = await guarded(['POST /orders'])
    const onRequest = app.auth([signIn, app.verifyDataRbac], { relation: 'and' })
    app.post('/orders', { onRequest }, site.ids)
    const headers = { 'x-user': 'guest', 'content-type': 'application/json' }
    await app.ready()
    const { body } = await supertest(app.server).post('/orders').set(headers).send('{')
    expect(body.code).toBe('DATA_RBAC_FUNCTION_DENIED')
  })

  test('a hook that queries before the check is guarded, once there is a user', async () => {
    const { app } = await guarded()
    const load = async (request) => void (request.loaded = await site.ids())
    app.get('/orders', { onRequest: [signIn, load] }, async (request) => request.loaded)
    expect(await bodyOf(app, '/orders', 's2')).toEqual([20, 21])
    expect(await bodyOf(app, '/orders', 'guest')).toMatchObject({ statusCode: 403 })
    expect(await bodyOf(app, '/orders')).toMatchObject({ code: 'DATA_RBAC_NO_CONTEXT' })
  })

  test('the handler runs for the last user, if a hook changes it after an early query', async () => {
    const { app } = await guarded()
    const impersonate = async (request) => {
      await site.ids()
      request.user = { id: 's3', roles: ['salesman'] }
    }
    app.get('/orders', { onRequest: signIn, preHandler: impersonate }, site.ids)
    expect(await bodyOf(app, '/orders', 'm1')).toEqual([30, 31])
  })

  test("a hook that calls back in another request's context does not pass it on", async () => {
    const { app } = await guarded()
    let callBack = (done) => done()
    const preHandler = (_request, _reply, done) => callBack(done)
    app.get('/orders', { onRequest: signIn, preHandler }, () => {
      callBack = AsyncResource.bind((done) => done())
      return site.ids()
    })
    expect(await bodyOf(app, '/orders', 'm1')).toHaveLength(2 * SALESMEN)
    expect(await bodyOf(app, '/orders', 's1')).toEqual([10, 11])
  })

  test('a server that starts in an unrestricted job does not inherit the bypass', async () => {
    const { app, rbac } = await guarded()
    app.get('/open', { config: { dataRbac: 'public' } }, site.ids)
    const body = await rbac.unrestricted('test', () => bodyOf(app, '/open'))
    expect(body.code).toBe('DATA_RBAC_NO_CONTEXT')
  })

  test('routes registered before the plugin are checked too', async () => {
    const rbac = await site.guard(policyFor(['GET /orders', 'GET /child']))
    const app = createApp().addHook('onRequest', signIn)
    app.get('/orders', site.ids).get('/unlisted', async () => 'secret')
    app.get('/open', { config: { dataRbac: 'public' } }, async () => 'hello')
    await app.register(async (child) => void child.get('/child', site.ids))
    await app.register(fastifyDataRbac, { rbac, user })
    for (const url of ['/orders', '/child']) {
      expect(await bodyOf(app, url, 's1')).toEqual([10, 11])
      expect(await statusOf(app, url, 'guest')).toBe(403)
    }
    expect(await statusOf(app, '/unlisted', 'm1')).toBe(403)
    expect(await statusOf(app, '/open')).toBe(200)
    expect(site.messages('warn')).toEqual([])
  })

  test('the log explains a 401 that comes from registering a route too early', async () => {
    const rbac = await site.guard(policyFor(['GET /orders']))
    const app = createApp().register(fastifyDataRbac, { rbac, user })
    app.get('/orders', { preHandler: signIn }, site.ids)
    expect(await statusOf(app, '/orders', 's1')).toBe(401)
    expect(await statusOf(app, '/orders', 's1')).toBe(401)
    expect(site.messages('warn')).toEqual([expect.stringContaining('await app.register')])
  })

  test("a prefix's own route has one name, with and without the slash", async () => {
    const { app } = await guarded()
    app.register(async (child) => void child.get('/', { preHandler: signIn }, site.ids), {
      prefix: '/orders',
    })
    for (const url of ['/orders', '/orders/']) {
      expect(await bodyOf(app, url, 's1')).toEqual([10, 11])
      expect(await statusOf(app, url, 's1', 'HEAD')).toBe(200)
    }
    expect(site.messages('warn')).toEqual([])
  })

  test('a sign-in hook may query on an unlisted route, where those are allowed', async () => {
    const rbac = await site.guard(policyFor(['GET /a']), { dangerouslyAllowUnlistedRoutes: true })
    const app = createApp()
    await app.register(fastifyDataRbac, { rbac, user })
    app.addHook('onRequest', async () => void (await site.ids()))
    app.get('/a', site.ids).get('/b', site.ids)
    expect(await bodyOf(app, '/a')).toMatchObject({ code: 'DATA_RBAC_NO_CONTEXT' })
    expect(await bodyOf(app, '/b')).toHaveLength(2 * SALESMEN)
  })

  test("publicRoutes opens another plugin's routes, by method where one is given", async () => {
    const { app } = await guarded([], { publicRoutes: ['/assets/*', 'get /status'] })
    await app.register(async (files) => void files.get('/*', async () => 'a'), {
      prefix: '/assets',
    })
    app.route({ method: ['GET', 'POST'], url: '/status', handler: async () => 'up' })
    expect(await statusOf(app, '/assets/css/page.css')).toBe(200)
    expect(await statusOf(app, '/status')).toBe(200)
    expect(await statusOf(app, '/status', undefined, 'POST')).toBe(401)
  })

  test('the admin takes a prefix and its own sign-in, and brings no warning', async () => {
    const { app } = await guarded([], { admin: { prefix: '/staff/access/', preHandler: signIn } })
    expect(await bodyOf(app, '/staff/access/api/session', 'a1')).toMatchObject({ readOnly: true })
    expect(await statusOf(app, '/staff/access/api/session', 'm1')).toBe(403)
    expect(await statusOf(app, '/admin/api/session', 'a1')).toBe(404)
    expect(site.messages('warn')).toEqual([])
  })

  test('start-up warns of routes in no function, and of routes that do not exist', async () => {
    const { app } = await guarded(['get /orders', 'GET /orders/:id', 'GET /gone', 'GET /open'])
    app.get('/orders', site.ids).get('/orders/:key', site.ids).post('/orders', site.ids)
    app.get('/open', { config: { dataRbac: 'public' } }, site.ids)
    await app.ready()
    expect(
      site.logged.filter((log) => log.level === 'warn').map((log) => log.details.routes),
    ).toEqual([
      ['GET /orders/:key', 'POST /orders'],
      ['GET /orders/:id (orders)', 'GET /gone (orders)'],
      ['GET /open'],
    ])
  })

  test("the plugin can create the instance, which logs to the app's log and closes with it", async () => {
    const lines = []
    const stream = new Writable({
      write: (line, _encoding, done) => done(void lines.push(`${line}`)),
    })
    const dataSource = await site.connect()
    const app = createApp({ logger: { stream } })
    const policy = policyFor(['GET /orders', 'GET /gone'])
    await app.register(fastifyDataRbac, { dataSource, policy, maskLiteral: '***', user: userOf })
    app.get('/orders', () => site.orders().findOneBy({ id: 10 }))
    expect(await bodyOf(app, '/orders', 'm1')).toMatchObject({ client: '***' })
    expect(lines.join('')).toContain('GET /gone')
    const close = jest.spyOn(app.dataRbac, 'close')
    await app.close()
    expect(close).toHaveBeenCalledTimes(1)
  })

  test('an instance that was given stays open when the app closes', async () => {
    const { app, rbac } = await guarded()
    await app.close()
    const job = { user: { id: 's1', roles: ['salesman'] }, function: 'orders' }
    expect(await rbac.runAs(job, site.ids)).toEqual([10, 11])
  })

  test('wrong options are refused at start, by name', async () => {
    const rbac = await site.guard(policyFor())
    const refusals = [
      [{ rbac }, /needs the option "user"/],
      [{ user }, /needs the option "rbac", or "dataSource"/],
      [{ user, rbac: Promise.resolve(rbac) }, /Await createDataRbac/],
      [{ user, rbac, publicRoute: [] }, /"publicRoute"/],
      [{ user, rbac, publicRoutes: ['health'] }, /holds "health"/],
      [{ user, rbac, admin: { prefix: 'admin' } }, /"admin.prefix" must be a path/],
    ]
    for (const [options, message] of refusals) {
      await expect(Fastify().register(fastifyDataRbac, options).ready()).rejects.toThrow(message)
    }
    const { app } = await guarded()
    expect(() => app.get('/a', { config: { dataRbac: 'open' } }, site.ids)).toThrow(/'public'/)
  })
})
