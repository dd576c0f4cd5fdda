import { DOMParser } from '@xmldom/xmldom'
import supertest from 'supertest'
import { accountInKmlLink, kmlToken } from '../../../examples/panoramas/kml-tokens'
import { polygonOf, positionOf } from '../../../examples/panoramas/seed/town'
import { describeInBrowser, launchBrowser } from '../../support/browser'
import { editPolicy, expectAdminOnly } from '../admin-ui'
import { openAs, switchAccount } from '../running-example'
import { spawnExample, START_TIMEOUT } from '../spawned-example'
import * as oracle from './oracle'

const CLIENTS = ['council', 'insurer', 'prospect']
const WINDOW = [5.412, 52.103, 5.428, 52.111]

let example
beforeAll(async () => {
  // PGlite, unless an empty database on a server with PostGIS is given.
  example = await spawnExample('panoramas', process.env.PANORAMAS_DATABASE_URL)
}, START_TIMEOUT)
afterAll(() => example?.stop())

const get = async (account, path, query = {}) =>
  (await example.as(account).get(path).query(query).expect(200)).body
const imagesOf = async (account, path = '/images', query = {}) =>
  (await get(account, path, query)).features.map(({ properties, geometry }) => ({
    ...properties,
    at: geometry.coordinates,
  }))
const sorted = (images) => images.map(({ id, takenAt, at }) => `${takenAt} ${at} ${id}`).sort()
const withoutIds = (images) => images.map((image) => ({ ...image, id: 'no access' }))

async function kmlOf(account, path, query = {}) {
  const reply = await example
    .as(account)
    .get(path)
    .query({ ...query, format: 'kml' })
    .responseType('blob')
    .expect('content-type', /application\/vnd.google-earth.kml\+xml/)
  const document = new DOMParser().parseFromString(reply.body.toString(), 'text/xml')
  const marks = document.getElementsByTagNameNS('http://www.opengis.net/kml/2.2', 'Placemark')
  return [...marks].map((mark) => (tag) => mark.getElementsByTagName(tag)[0].textContent)
}

describe.each(CLIENTS)('%s', (client) => {
  it('sees only its own contracts', async () => {
    const { features } = await get(client, '/contracts')
    const contracts = features.map(({ properties, geometry }) => ({
      ...properties,
      area: geometry,
    }))
    expect(contracts).toMatchObject(oracle.contractsOf(client))
  })

  it('gets the images that its contracts cover, in all and in a window', async () => {
    const licensed = oracle.licensedTo(client)
    expect(sorted(await imagesOf(client))).toEqual(sorted(licensed))
    expect(sorted(await imagesOf(client, '/images', { bbox: WINDOW.join() }))).toEqual(
      sorted(oracle.inWindow(licensed, WINDOW)),
    )
  })

  it('gets all the other images from the second function, with their ids masked', async () => {
    expect(sorted(await imagesOf(client, '/unlicensed-images'))).toEqual(
      sorted(withoutIds(oracle.unlicensedTo(client))),
    )
  })

  it('can’t tell an unlicensed id from one that does not exist', async () => {
    const [{ id }] = oracle.unlicensedTo(client)
    const unlicensed = await example.as(client).get(`/images/${id}`).expect(404)
    expect(unlicensed.body).toEqual((await example.as(client).get('/images/none')).body)
  })
})

it('an image under two contracts appears once', async () => {
  const twice = oracle.images.filter((image) =>
    oracle.contractsOf('council').every((contract) => oracle.covers(contract, image)),
  )
  expect(twice.length).toBeGreaterThan(10)
  const ids = new Set(twice.map(({ id }) => id))
  const found = (await imagesOf('council')).filter(({ id }) => ids.has(id))
  expect(sorted(found)).toEqual(sorted(twice))
  expect(await imagesOf('council', `/images/${twice[0].id}`)).toEqual([twice[0]])
})

it('a reply past the limit holds the newest licensed images, and says that it is cut', async () => {
  const licensed = oracle.licensedTo('insurer')
  expect(sorted(await imagesOf('insurer', '/images', { limit: 5 }))).toEqual(
    sorted(licensed).slice(-5),
  )
  expect((await get('insurer', '/images', { limit: 5 })).truncated).toBe(true)
  expect((await get('insurer', '/images', { limit: licensed.length })).truncated).toBe(false)
})

describe('the nearest image', () => {
  const places = [-900, 130, 1010, 1790, 2900].flatMap((east) =>
    [-300, 470, 1410].map((north) => positionOf([east, north])),
  )

  it.each(['council', 'insurer'])('is licensed to %s, though others lie closer', async (client) => {
    const licensed = oracle.licensedTo(client)
    let passedOver = 0
    for (const place of places) {
      const [lon, lat] = place
      const expected = oracle.nearest(licensed, place)
      const metres = expect.closeTo(oracle.metresBetween(expected.at, place), 2)
      expect(await imagesOf(client, '/images/nearest', { lon, lat })).toEqual([
        { ...expected, metres },
      ])
      if (oracle.nearest(oracle.images, place) !== expected) passedOver++
    }
    expect(passedOver).toBeGreaterThan(8)
  })

  it('is none for a client with no contract, even right on top of an image', async () => {
    const [lon, lat] = oracle.images[0].at
    expect(await imagesOf('prospect', '/images/nearest', { lon, lat })).toEqual([])
  })
})

describe('the newest images', () => {
  it.each([
    { metres: 20, days: 30 },
    { metres: 12, days: 800 },
    { metres: 45, days: 0 },
  ])('have no successor within $metres m and over $days days later', async (outdated) => {
    const licensed = oracle.licensedTo('council')
    const expected = oracle.inWindow(oracle.newest(licensed, outdated), WINDOW)
    const query = { bbox: WINDOW.join(), newest: true, ...outdated }
    expect(sorted(await imagesOf('council', '/images', query))).toEqual(sorted(expected))
    expect(expected.length).toBeLessThan(oracle.inWindow(licensed, WINDOW).length)
  })

  it('include an image whose only successors are unlicensed', async () => {
    const outdated = { metres: 20, days: 30 }
    const expected = oracle.newest(oracle.licensedTo('insurer'), outdated)
    const newestOfAll = new Set(oracle.newest(oracle.images, outdated))
    expect(expected.some((image) => !newestOfAll.has(image))).toBe(true)
    expect(sorted(await imagesOf('insurer', '/images', { newest: true }))).toEqual(sorted(expected))
  })
})

it.each([
  ['/images', oracle.licensedTo('insurer')],
  ['/unlicensed-images', withoutIds(oracle.unlicensedTo('insurer'))],
])('%s gives the same images as KML', async (path, expected) => {
  const images = (await kmlOf('insurer', path, { bbox: WINDOW.join() })).map((text) => ({
    id: text('name'),
    takenAt: text('when'),
    at: text('coordinates'),
  }))
  expect(sorted(images)).toEqual(sorted(oracle.inWindow(expected, WINDOW)))
})

it('tells each step of its start', () => {
  expect(example.output()).toMatch(/^1\/4 .*^2\/4 .*^3\/4 .*^4\/4 .*running at/ms)
})

it('the administrator alone edits the policy, and an edit holds at once', async () => {
  await expectAdminOnly((account, path) => example.as(account).get(path), ['sales', 'council'])
  const setRoles = (roles) =>
    editPolicy(
      example.as('admin'),
      ({ functions }) => (functions['unlicensed-images'].roles = roles),
    )
  await setRoles(['sales'])
  try {
    await example.as('council').get('/unlicensed-images').expect(403)
  } finally {
    await setRoles(['client'])
  }
})

it('a picture is served for a licensed image, and for no other', async () => {
  const pictureOf = ({ id }) => example.as('insurer').get(`/images/${id}/picture`)
  const { body } = await pictureOf(oracle.licensedTo('insurer')[0]).expect('content-type', /svg/)
  const drawing = new DOMParser().parseFromString(body.toString(), 'image/svg+xml')
  expect(drawing.documentElement.tagName).toBe('svg')
  const unlicensed = await pictureOf(oracle.unlicensedTo('insurer')[0]).expect(404)
  expect(unlicensed.body).toEqual((await pictureOf({ id: 'none' })).body)
})

it.each([
  { until: '2023-06-05' },
  { from: '2023-06-05' },
  { from: '2023-06-05', until: '2023-06-05' },
])('the period %j narrows the window, the newest and the nearest images', async (period) => {
  const { from = '0', until = '9' } = period
  const expected = oracle
    .licensedTo('council')
    .filter(({ takenAt }) => takenAt.slice(0, 10) >= from && takenAt.slice(0, 10) <= until)
  expect(expected.length).toBeGreaterThan(0)
  expect(sorted(await imagesOf('council', '/images', period))).toEqual(sorted(expected))
  const query = { ...period, newest: true, bbox: WINDOW.join() }
  expect(sorted(await imagesOf('council', '/images', query))).toEqual(
    sorted(oracle.inWindow(oracle.newest(expected, { metres: 20, days: 30 }), WINDOW)),
  )
  const [lon, lat] = positionOf([410, 610])
  expect(await imagesOf('council', '/images/nearest', { lon, lat, ...period })).toMatchObject([
    oracle.nearest(expected, [lon, lat]),
  ])
})

describe('a KML link', () => {
  const withNoSession = (path, query) => supertest(example.url).get(path).query(query)
  const tokenOf = async (account) => (await get(account, '/me')).kmlTokens['/images']

  it('gives its account’s images with no session', async () => {
    const query = { format: 'kml', token: await tokenOf('insurer') }
    const { body } = await withNoSession('/images', query).responseType('blob').expect(200)
    const ids = [...body.toString().matchAll(/<Placemark><name>(\w+)/g)].map(([, id]) => id)
    expect(ids.sort()).toEqual(
      oracle
        .licensedTo('insurer')
        .map(({ id }) => id)
        .sort(),
    )
  })

  it('holds for no other route, format, account or time', async () => {
    const token = await tokenOf('insurer')
    for (const path of ['/me', '/contracts', '/unlicensed-images']) {
      await withNoSession(path, { format: 'kml', token }).expect(401)
    }
    await withNoSession('/images', { token }).expect(401)
    for (const altered of [token.replace(/insurer$/, 'sales'), `9${token}`, '']) {
      await withNoSession('/images', { format: 'kml', token: altered }).expect(401)
    }
  })

  it('expires after a day', () => {
    const madeHoursAgo = (hours) => {
      const token = kmlToken('insurer', '/images', Date.now() - hours * 3_600_000)
      return { query: { format: 'kml', token }, routeOptions: { url: '/images' } } as never
    }
    expect(accountInKmlLink(madeHoursAgo(23))).toBe('insurer')
    expect(() => accountInKmlLink(madeHoursAgo(25))).toThrow('expired')
  })
})

it('requests at the same time each get their own client’s images', async () => {
  const clients = [...CLIENTS, ...CLIENTS, ...CLIENTS]
  const replies = await Promise.all(clients.map((client) => imagesOf(client)))
  expect(replies.map(sorted)).toEqual(clients.map((client) => sorted(oracle.licensedTo(client))))
})

describe('a new contract', () => {
  const [outline] = polygonOf([90, 90], [1510, 110], [1490, 1110], [110, 1090]).coordinates
  const [hole] = polygonOf([530, 530], [930, 530], [930, 930]).coordinates
  const contract = {
    client: 'prospect',
    name: '<Ring> & "road" ]]> 环路',
    area: { type: 'Polygon', coordinates: [outline, hole] },
    // Both days count, and both are days of a drive.
    firstDay: '2021-04-12',
    lastDay: '2023-06-05',
  }

  it('licenses its images at once, and no longer once it has ended', async () => {
    const sales = example.as('sales')
    const { id } = (await sales.post('/contracts').send(contract).expect(201)).body
    try {
      const expected = oracle.images.filter((image) => oracle.covers(contract, image))
      expect(sorted(await imagesOf('prospect'))).toEqual(sorted(expected))
      const [text] = await kmlOf('prospect', '/contracts')
      expect(text('name')).toBe(contract.name)
      expect(text('innerBoundaryIs')).toBe(hole.join(' '))
    } finally {
      await sales.delete(`/contracts/${id}`).expect(204)
    }
    expect(await imagesOf('prospect')).toEqual([])
  })

  it('can’t be made or ended by a client', async () => {
    await example.as('prospect').post('/contracts').send(contract).expect(403)
    await example.as('council').delete('/contracts/1').expect(403)
  })

  const area = (coordinates) => ({ area: { type: 'Polygon', coordinates } })
  it.each([
    ['Self-intersection', { area: polygonOf([0, 0], [500, 500], [500, 0], [0, 500]) }],
    ['must end where it starts', area([outline.slice(0, -1)])],
    ['comes before the first', { lastDay: '2020-01-01' }],
    ['firstDay', { firstDay: '2021-02-30' }],
    ['no such client', { client: 'nobody' }],
    ['name', { name: 'bell\u0007' }],
  ])('is refused with "%s"', async (message, change) => {
    const request = example.as('sales').post('/contracts')
    const { body } = await request.send({ ...contract, ...change }).expect(400)
    expect(body.message).toContain(message)
    expect((await get('sales', '/contracts')).features).toHaveLength(3)
  })
})

it.each([
  '/images?bbox=1,2,3',
  '/images?bbox=5,52,,53',
  '/images?bbox=6,52,5,53',
  '/images?bbox=5,52,6,91',
  '/images?newest=true&metres=100000',
  '/images?format=shp',
  '/images?until=2021-02-30',
  '/images/nearest?lon=5',
  '/images/nearest?lon=5&lat=NaN',
])('%s is refused as a bad request', (path) => example.as('council').get(path).expect(400))

describeInBrowser('the map', () => {
  let browser
  beforeAll(async () => (browser = await launchBrowser()))
  afterAll(() => browser?.close())

  const waitForCount = (page, kind, { length }) =>
    page.waitForSelector(`[data-count="${kind}"]:text-is("${length.toLocaleString('en')}")`)

  it('counts each client’s images and finds the nearest, asking no other server', async () => {
    const { page, problems } = await openAs(browser, example.url, 'council')
    const origins = new Set()
    page.on('request', (request) => origins.add(new URL(request.url()).origin))
    await waitForCount(page, 'licensed', oracle.licensedTo('council'))

    await switchAccount(page, 'insurer')
    const licensed = oracle.licensedTo('insurer')
    await waitForCount(page, 'unlicensed', oracle.unlicensedTo('insurer'))
    await page.check('[name=newest]')
    await waitForCount(page, 'licensed', oracle.newest(licensed, { metres: 20, days: 30 }))
    await page.click('.map', { position: { x: 60, y: 4 } })
    expect(licensed.map(({ id }) => id)).toContain(await page.textContent('#details code'))
    await page.locator('.picture').evaluate((image) => image.decode())

    await page.uncheck('[name=newest]')
    await page.getByLabel('Up to').fill('2022-12-31')
    await waitForCount(
      page,
      'licensed',
      licensed.filter(({ takenAt }) => takenAt < '2023'),
    )
    const link = await page.getByRole('link', { name: 'KML' }).first().getAttribute('href')
    await supertest(example.url).get(link).expect(200)
    expect([...origins]).toEqual([example.url])
    expect(problems).toEqual([])
  })

  it('lets the sales desk draw a contract, and end it', async () => {
    const { page, problems } = await openAs(browser, example.url, 'sales')
    await page.click('text=New contract')
    await page.click('.map', { position: { x: 150, y: 100 } })
    await page.click('.map', { position: { x: 450, y: 120 } })
    await page.click('.map', { position: { x: 300, y: 380 } })
    await page.click('text=Finish')
    await page.selectOption('[name=client]', 'prospect')
    await page.fill('[name=name]', '<b>Triangle</b>')
    await page.click('dialog button.primary')
    await page.waitForSelector('.leaflet-tooltip :text-is("<b>Triangle</b>")')
    expect((await imagesOf('prospect')).length).toBeGreaterThan(0)

    await page.getByLabel('End <b>Triangle</b>').click()
    await page.click('dialog button.danger')
    await page.waitForSelector('dialog', { state: 'detached' })
    expect(await imagesOf('prospect')).toEqual([])
    expect(problems).toEqual([])
  })
})
