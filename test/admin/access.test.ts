import { Readable } from 'node:stream'
import { shopPolicy, shopPolicyWith, useShop } from '../store/shop'
import { refusal, ROUTES, startAdmin } from './client'

const shop = useShop('sqlite')
const statusFor = async ({ send }, user) =>
  (await send('GET /api/policy', undefined, { user })).status

describe('who gets in', () => {
  test('every endpoint, page and file is closed to strangers and to other users', async () => {
    const { send, call } = await startAdmin(shop)
    for (const route of [...ROUTES, 'GET /', 'GET /assets/index.js', 'GET /api/unknown']) {
      expect([route, (await send(route, {}, { user: null })).status]).toEqual([route, 401])
      const manager = { id: 'cy', roles: ['manager'] }
      expect([route, (await send(route, {}, { user: manager })).status]).toEqual([route, 403])
    }
    const { items } = await call('GET /api/audit?kind=denial&user=cy')
    expect(items[0].details).toEqual({
      code: 'DATA_RBAC_FUNCTION_DENIED',
      route: 'admin',
      ip: '192.0.2.1',
    })
  })

  test('the role counts from user.roles and from the members given in code', async () => {
    const admin = await startAdmin(
      shop,
      { role: 'manager' },
      { policy: shopPolicyWith({ members: { 7: ['manager'] } }) },
    )
    expect(await statusFor(admin, { id: 'x', roles: ['manager'] })).toBe(200)
    expect(await statusFor(admin, { id: 7 })).toBe(200)
    for (const user of [{ id: 'root' }, { id: '__proto__' }, { id: 'x', roles: 'manager' }]) {
      expect(await statusFor(admin, user)).toBe(403)
    }
    expect(await statusFor(admin, { roles: ['manager'] })).toBe(401)
  })

  test('no edit of the policy locks an administrator out, or lets another user in', async () => {
    const admin = await startAdmin(shop)
    await admin.call('PUT /api/policy', {
      policy: { version: 1, members: { ann: ['admin'] } },
      revision: 1,
    })
    expect(await statusFor(admin, { id: 'root' })).toBe(200)
    expect(await statusFor(admin, { id: 'ann' })).toBe(403)
  })

  test('a check decides alone, may read governed tables, and must answer true', async () => {
    const authorize = async (user, request) => {
      const [{ owner }] = await admin.dataSource.query('select owner from orders where id = 1')
      return user.id === owner ? request.route === 'GET /api/policy' : user.id
    }
    const admin = await startAdmin(shop, { authorize })
    expect(await statusFor(admin, { id: 'ann' })).toBe(200)
    expect(await statusFor(admin, { id: 'root', roles: ['admin'] })).toBe(403)
  })

  test('a callback that fails lets nobody in, and its cause goes to the log alone', async () => {
    const { send, logged } = await startAdmin(shop)
    const reply = await send('GET /api/policy', undefined, {
      user: () => Promise.reject(new Error('secret')),
    })
    expect(reply).toMatchObject(refusal(500, 'INTERNAL'))
    expect(reply.body.message).not.toContain('secret')
    expect(logged).toContainEqual({ level: 'error', message: expect.stringContaining('secret') })
  })

  test.each([
    [{ authorise: () => true }, 'Did you mean "authorize"'],
    [{ authorize: true }, '"admin.authorize"'],
    [{ role: '*' }, '"admin.role"'],
    [{ role: 'boss', authorize: () => true }, 'either'],
    [{ users: { find: () => null } }, '"admin.users"'],
    [{ trialRows: 0 }, '"admin.trialRows"'],
  ])('the options %j are refused at the start', (options, message) =>
    expect(startAdmin(shop, options)).rejects.toThrow(message),
  )
})

describe('requests from other sites', () => {
  const save = { policy: shopPolicy('id = 6'), revision: 1 }

  test.each([
    { 'sec-fetch-site': 'cross-site' },
    { 'sec-fetch-site': 'same-site', origin: 'https://blog.shop.test' },
    { origin: 'http://other.test' },
    { origin: 'http://shop.test:8080' },
    { origin: 'null' },
  ])('are refused with the headers %j', async (headers) => {
    const { send, ids } = await startAdmin(shop)
    expect(await send('PUT /api/policy', save, { headers })).toMatchObject(
      refusal(403, 'CROSS_SITE'),
    )
    expect(await send('GET /api/export', undefined, { headers })).toMatchObject(
      refusal(403, 'CROSS_SITE'),
    )
    expect(await ids()).toEqual([1, 2])
  })

  test('are refused in any type that a form can send', async () => {
    const { send } = await startAdmin(shop)
    for (const type of [
      'text/plain',
      'text/plain; application/json',
      'application/x-www-form-urlencoded',
      'multipart/form-data',
      undefined,
    ]) {
      for (const route of ['POST /api/rollback', 'POST /api/import']) {
        const reply = await send(
          route,
          { to: 1, revision: 1 },
          { headers: { 'content-type': type } },
        )
        expect(reply).toMatchObject(refusal(415, 'UNSUPPORTED_TYPE'))
      }
    }
  })

  test.each([
    { 'sec-fetch-site': 'same-origin', origin: 'https://proxy.test' },
    { origin: 'https://shop.test' },
  ])('are told from those of the UI, which has the headers %j', async (headers) => {
    const { call } = await startAdmin(shop)
    expect(await call('PUT /api/policy', save, { headers })).toMatchObject({ revision: 2 })
  })
})

describe('bad requests', () => {
  test.each([
    ['GET /api/nothing', undefined, refusal(404, 'NOT_FOUND')],
    ['GET /api/history/:revision', undefined, refusal(404, 'NOT_FOUND')],
    ['GET /api/history/99999999999', undefined, refusal(404, 'NOT_FOUND')],
    ['DELETE /api/policy', undefined, { status: 405, headers: { allow: 'GET, PUT' } }],
    ['POST /', {}, { status: 405, headers: { allow: 'GET' } }],
    [
      'GET /api/audit?limit=201',
      undefined,
      refusal(400, 'BAD_REQUEST', { problems: [{ path: 'limit' }] }),
    ],
    [
      'GET /api/audit?from=2030-02-30',
      undefined,
      refusal(400, 'BAD_REQUEST', { problems: [{ path: 'from' }] }),
    ],
    [
      'PUT /api/policy',
      { policy: {} },
      refusal(400, 'BAD_REQUEST', { problems: [{ path: 'revision' }] }),
    ],
    ['PUT /api/policy', Buffer.from('{"policy":'), refusal(400, 'BAD_REQUEST')],
    [
      'POST /api/view-as',
      { userId: 'ann', function: 'orders', ip: 'here' },
      refusal(400, 'BAD_REQUEST'),
    ],
  ])('%s with %j gets a clear refusal', async (route, body, expected) => {
    const { send } = await startAdmin(shop)
    expect(await send(route, body)).toMatchObject(expected)
  })

  test('no malformed body or draft makes an endpoint fail on its own side', async () => {
    const { send } = await startAdmin(shop)
    const drafts = [{}, { version: 1, userSets: null, rights: 3 }, { userSets: { a: null } }]
    const bodies = [
      null,
      [],
      'text',
      ...drafts.flatMap((policy) => [
        { policy },
        { policy, name: 'a' },
        { policy, revision: 1 },
        { right: policy },
        { draft: policy, userId: 'ann', function: 'orders' },
      ]),
    ]
    const failures = []
    for (const route of ROUTES.filter((each) => !each.startsWith('GET'))) {
      for (const body of bodies) {
        if ((await send(route, body)).status >= 500) failures.push({ route, body })
      }
    }
    expect(failures).toEqual([])
  })

  test('a body past the limit is refused, whether or not it says so', async () => {
    const { send } = await startAdmin(shop)
    const headers = { 'content-length': String(2 ** 30) }
    expect(await send('POST /api/validate', {}, { headers })).toMatchObject(
      refusal(413, 'TOO_LARGE'),
    )
    const long = Readable.from(Array(40).fill(Buffer.alloc(2 ** 20, ' ')))
    expect(await send('POST /api/import', long)).toMatchObject(refusal(413, 'TOO_LARGE'))
  })
})
