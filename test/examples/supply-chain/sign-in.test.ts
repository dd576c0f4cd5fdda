import supertest from 'supertest'
import { startDemo } from './demo'

let demo
let stranger
beforeAll(async () => {
  demo = await startDemo('sqlite', { moreOrders: 0 })
  stranger = supertest(demo.url)
})
afterAll(() => demo?.stop())
afterEach(() => jest.restoreAllMocks())

const signIn = (account, password = 'demo') => stranger.post('/session').send({ account, password })
const cookieOf = async (account) => (await signIn(account).expect(200)).headers['set-cookie'][0]

it('a stranger gets the page, but no data', async () => {
  await stranger
    .get('/')
    .expect(200)
    .expect('content-security-policy', /default-src 'self'/)
  await stranger.get('/assets/main.js').expect(200)
  await stranger.get('/shared/shell.css').expect(200)
  await stranger.get('/assets/missing.js').expect(404)
  for (const path of ['/orders', '/orders.csv', '/clients', '/admin/api/policy'])
    await stranger.get(path).expect(401)
})

it('a wrong password and an unknown account get the same refusal', async () => {
  const wrong = await signIn('ywy1', 'guess').expect(401)
  await signIn('nobody').expect(401, wrong.body)
  expect(wrong.headers['set-cookie']).toBeUndefined()
})

it('passwords are stored as salted hashes', async () => {
  const hashes = (await demo.plain.query('select * from credentials')).map(
    (row) => row.password_hash,
  )
  expect(new Set(hashes).size).toBe(12)
  for (const hash of hashes) expect(hash).toMatch(/^scrypt:[0-9a-f]{32}:[0-9a-f]{64}$/)
})

it('a cookie edited to name another account is worthless', async () => {
  const cookie = await cookieOf('ywy1')
  expect(cookie).toMatch(/HttpOnly.*SameSite=Strict/)
  await stranger.get('/orders').set('cookie', cookie).expect(200)
  await stranger.get('/orders').set('cookie', cookie.replace('ywy1', 'admin')).expect(401)
})

it('a session ends after twelve hours', async () => {
  const cookie = await cookieOf('ywy1')
  const later = Date.now() + 12 * 60 * 60 * 1000 + 1
  jest.spyOn(Date, 'now').mockReturnValue(later)
  const { body } = await stranger.get('/session').set('cookie', cookie).expect(200)
  expect(body.account).toBeNull()
})

it('signing out ends the session', async () => {
  await demo.as('ywy3').delete('/session').expect(204)
  await demo.as('ywy3').get('/orders').expect(401)
})

it.each([
  { 'sec-fetch-site': 'cross-site' },
  { 'sec-fetch-site': 'same-site' },
  { origin: 'https://shop.example' },
  { origin: 'null' },
])('a write or a sign-in with %j is refused', async (headers) => {
  await demo.as('ywy2').delete('/orders/O20121115000003').set(headers).expect(403)
  await signIn('admin').set(headers).expect(403)
  expect((await demo.list('ywy2')).orders).toHaveLength(4)
})

it("a write from the demo's own origin goes through", async () => {
  await signIn('admin').set('origin', demo.url).expect(200)
})
