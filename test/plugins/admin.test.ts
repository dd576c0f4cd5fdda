import request from 'supertest'
import { useOrders } from './fixture'
import { FRAMEWORKS, serve } from './frameworks'

const site = useOrders('sqlite')

describe.each(FRAMEWORKS)('the admin API in %s', (framework) => {
  async function start(app = {}) {
    const routes = { 'GET /orders': site.ids }
    const options = { store: 'database' }
    const { url } = await serve(framework, site, { routes, admin: {}, options, ...app })
    return (user) => request.agent(url).set(user ? { 'x-user': user } : {})
  }
  afterEach(() => site.bare.query('delete from data_rbac_policies'))

  test('lets in only administrators', async () => {
    const as = await start()
    for (const path of ['/admin/', '/admin/api/policy', '/ADMIN/api/policy']) {
      await as().get(path).expect(401)
      await as('m1').get(path).expect(403)
    }
    const { body } = await as('a1').get('/ADMIN/api/policy?fresh').expect(200)
    expect(body.policy.protectedTables).toEqual(['orders'])
    await as('a1').get('/admin').expect(302).expect('location', './admin/')
    await as('a1').get('/admin/api/nothing').expect(404)
  })

  test("gives the framework's request to authorize", async () => {
    const authorize = (user, { headers }) => user.id === 'm1' && headers['x-key'] === 'yes'
    const as = await start({ admin: { authorize } })
    await as('m1').get('/admin/api/policy').set('x-key', 'yes').expect(200)
    await as('m1').get('/admin/api/policy').expect(403)
    await as('a1').get('/admin/api/policy').set('x-key', 'yes').expect(403)
  })

  test.each([true, false])(
    'a saved policy governs the next request (the app parses bodies first: %p)',
    async (parsesFirst) => {
      const as = await start({ parsesFirst })
      const { policy, revision } = (await as('a1').get('/admin/api/policy')).body
      policy.rights.own.rows = 'id = 70'
      await as('a1').put('/admin/api/policy').send({ policy, revision }).expect(200)
      await as('s1').get('/orders').expect(200, [70])
      await as('a1').put('/admin/api/policy').send({ policy, revision }).expect(409)
    },
  )

  test("takes a file's bytes as they are, past the framework's limit for bodies", async () => {
    const as = await start({ parsesFirst: true })
    const text = `\uFEFFversion: 1\r\nroles: { Käufer: {} }\r\n#${' '.repeat(2 ** 20)}`
    const { body } = await as('a1')
      .post('/admin/api/import')
      .type('application/octet-stream')
      .send(Buffer.from(text, 'utf16le'))
      .expect(200)
    expect(body.policy).toEqual({ version: 1, roles: { Käufer: {} } })
  })

  test("lists the app's routes, without its own", async () => {
    const as = await start()
    const { body } = await as('a1').get('/admin/api/routes').expect(200)
    expect(body.routes).toMatchObject([{ method: 'GET', pattern: '/orders' }])
  })

  test('streams the findings', async () => {
    const as = await start()
    const reply = await as('a1').post('/admin/api/findings').send({}).responseType('blob')
    expect(JSON.parse(reply.body.toString().trim().split('\n').at(-1))).toHaveProperty('findings')
  })

  test.each([
    [true, 200],
    [false, 403],
  ])('with trust in proxies %p, a forwarded origin gives %p', async (trustProxy, status) => {
    const as = await start({ trustProxy })
    const headers = { origin: 'http://shop.example:8080', 'x-forwarded-host': 'shop.example:8080' }
    await as('a1').get('/admin/api/policy').set(headers).expect(status)
  })
})
