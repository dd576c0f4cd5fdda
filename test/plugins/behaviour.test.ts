import request from 'supertest'
import { describeEachDatabase } from '../support/databases'
import { useOrders, userOf } from './fixture'
import { FRAMEWORKS, serve } from './frameworks'

describeEachDatabase((database) => {
  const site = useOrders(database)
  const list = { 'GET /orders': () => site.ids() }

  describe.each(FRAMEWORKS)('%s', (framework) => {
    async function start(app) {
      const { url } = await serve(framework, site, app)
      return (user) => request.agent(url).set(user ? { 'x-user': user } : {})
    }

    test('a handler gets the rows and cells of its user', async () => {
      const as = await start({
        routes: { 'GET /orders/:id': ({ params }) => site.orders().findBy({ id: params.id }) },
      })
      await as('s1')
        .get('/orders/10')
        .expect(200, [{ id: 10, owner: 's1', client: 'client 10' }])
      await as('s2').get('/orders/10').expect(200, [])
      await as('m1')
        .get('/orders/10')
        .expect(200, [{ id: 10, owner: 's1', client: 'no access' }])
    })

    test('the handler does not run without a user, a role or a function', async () => {
      const handler = jest.fn(() => [])
      const as = await start({ routes: { 'GET /a': handler }, unlisted: { 'GET /b': handler } })
      await as().get('/a').expect(401, {
        statusCode: 401,
        code: 'DATA_RBAC_UNAUTHENTICATED',
        error: 'Unauthorized',
        message: 'Sign in to continue.',
      })
      const denied = {
        statusCode: 403,
        code: 'DATA_RBAC_FUNCTION_DENIED',
        error: 'Forbidden',
        message: 'You may not use this function.',
      }
      await as('guest').get('/a').expect(403, denied)
      await as('m1').get('/b').expect(403, denied)
      expect(handler).not.toHaveBeenCalled()
    })

    test('every spelling of a mounted route that the router accepts is guarded', async () => {
      const as = await start({ prefix: '/api/v1', routes: list })
      for (const path of [
        '/api/v1/orders',
        '/API/V1/Orders',
        '/api/v1/orders/',
        '/api/v1/orders?a',
      ]) {
        await as('s3').get(path).expect(200, [30, 31])
        await as('guest').get(path).expect(403)
      }
    })

    test('HEAD counts as GET', async () => {
      const as = await start({ routes: list })
      await as('s3').head('/orders').expect(200).expect('content-length', `${'[30,31]'.length}`)
      await as('guest').head('/orders').expect(403)
      await as().head('/orders').expect(401)
    })

    test('an unknown path is a 404 for everybody', async () => {
      const as = await start({ routes: list })
      await as().get('/nothing').expect(404)
      await as('s1').get('/nothing').expect(404)
    })

    test('a public route needs no user, and cannot read a governed table', async () => {
      const as = await start({
        routes: list,
        open: {
          'GET /health': () => site.dataSource.query("select 'yes' as up"),
          'GET /leak': site.ids,
        },
      })
      await as()
        .get('/health')
        .expect(200, [{ up: 'yes' }])
      await as('m1').get('/orders').expect(200)
      const { body } = await as('m1').get('/leak').expect(500)
      expect(body.code).toBe('DATA_RBAC_NO_CONTEXT')
      expect(site.messages('error')).toEqual([expect.stringContaining('orders')])
    })

    test('the user callback may be async, and reads governed tables unguarded', async () => {
      const user = async () => {
        const { owner } = await site.orders().findOneByOrFail({ id: 50 })
        return { id: owner, roles: ['salesman'] }
      }
      const as = await start({ routes: list, user })
      await as().get('/orders').expect(200, [50, 51])
    })

    test('a user with no id counts as signed out, and the log says why', async () => {
      const as = await start({ routes: list, user: () => ({ sub: 'm1', roles: ['manager'] }) })
      await as().get('/orders').expect(401)
      await as().get('/orders').expect(401)
      expect(site.messages('warn')).toEqual([expect.stringContaining('no "id"')])
    })

    test.each([new Error('The session store is down.'), undefined, 'route'])(
      'a user callback that rejects with %p lets nobody in',
      async (reason) => {
        const handler = jest.fn(() => [])
        const as = await start({
          routes: { 'GET /a': handler },
          user: () => Promise.reject(reason),
        })
        await as('m1').get('/a').expect(500)
        expect(handler).not.toHaveBeenCalled()
      },
    )

    test('request.dataRbac tells the user, the function and the masked columns', async () => {
      const describe = async ({ dataRbac }) => ({
        user: dataRbac.user.id,
        function: dataRbac.function,
        masked: dataRbac.maskedColumns('orders'),
        readable: await dataRbac.can('read', 'orders', [10, 20]),
      })
      const as = await start({ routes: { 'GET /me': describe } })
      await as('m1')
        .get('/me')
        .expect(200, { user: 'm1', function: 'orders', masked: ['client'], readable: [10, 20] })
      await as('s2')
        .get('/me')
        .expect(200, { user: 's2', function: 'orders', masked: [], readable: [20] })
    })

    test.each([
      [true, [10, 11]],
      [false, []],
    ])('with trust in proxies %p, a forwarded address gives %p', async (trustProxy, ids) => {
      const policy = (base) => {
        base.strategies['salesmen-own'].when = { ips: ['10.1.0.0/16'] }
        return base
      }
      const as = await start({ routes: list, policy, trustProxy })
      await as('s1').get('/orders').set('x-forwarded-for', '10.1.2.3').expect(200, ids)
    })

    describe('a refused statement', () => {
      const routes = {
        'POST /orders': ({ body }) => site.orders().insert(body),
        'GET /odd': () => site.dataSource.query('drop table orders'),
        'GET /caught': () =>
          site.dataSource.query('drop table orders').catch(({ message }) => [message]),
      }
      const foreign = { id: 1, owner: 's2', client: 'x' }

      test('answers with its status, code and public message, and logs its cause', async () => {
        const as = await start({ routes })
        await as('s1').post('/orders').send(foreign).expect(403, {
          statusCode: 403,
          code: 'DATA_RBAC_WRITE_DENIED',
          error: 'Forbidden',
          message: 'You may not make this change.',
        })
        await as('s1').get('/odd').expect(500, {
          statusCode: 500,
          code: 'DATA_RBAC_UNSUPPORTED_SQL',
          error: 'Internal Server Error',
          message: 'A statement could not be guarded.',
        })
        expect(site.messages('error')).toEqual([expect.stringMatching(/Cannot guard.*drop/i)])
        expect(await site.bare.query('select id from orders where id = 1')).toEqual([])
      })

      test("shows no detail through the app's own error handler or catch", async () => {
        const as = await start({ routes, onError: ({ message, stack }) => ({ message, stack }) })
        const shown = (message) => ({ message, stack: `DataRbacError: ${message}` })
        await as('s1')
          .post('/orders')
          .send(foreign)
          .expect(403, shown('You may not make this change.'))
        await as('s1').get('/odd').expect(500, shown('A statement could not be guarded.'))
        await as('guest').get('/odd').expect(403, shown('You may not use this function.'))
        await as('s1').get('/caught').expect(200, ['A statement could not be guarded.'])
      })
    })

    test("the app's own errors pass unchanged", async () => {
      const fail = () =>
        Promise.reject(Object.assign(new Error('Out of stock'), { statusCode: 409 }))
      const as = await start({ routes: { 'GET /a': fail }, user: userOf })
      await as('s1')
        .get('/a')
        .expect(409, /Out of stock/)
    })
  })
})
