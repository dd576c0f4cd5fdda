import { parse } from 'csv-parse/sync'
import { describeEachDatabase } from '../../support/databases'
import { figureRow, idsOf, startDemo } from './demo'
import { loadOracle } from './oracle'

const accounts = ['ywy2', 'ywy3', 'lead', 'lead-east', 'manager', 'supplier', 'admin']
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0)

function totalsOf(orders) {
  const money = orders.some((order) => order.money) ? sum(orders.map((order) => order.money)) : null
  return {
    orders: orders.length,
    money,
    average: money && Math.round(money / orders.length),
    crates: sum(orders.flatMap(({ items }) => items.map(({ crates }) => crates))),
  }
}

const holds = (search) => (order) =>
  [
    order.id,
    order.client,
    order.owner,
    order.ownerName,
    ...order.items.map(({ name }) => name),
  ].some((text) => text.toLowerCase().includes(search.toLowerCase()))

describeEachDatabase((database) => {
  let demo
  let ordersOf
  beforeAll(async () => {
    demo = await startDemo(database)
    ordersOf = await loadOracle(demo.plain)
  })
  afterAll(() => demo?.stop())

  const csvOf = async (account, query = {}) =>
    demo.as(account).get('/orders.csv').query(query).expect(200)

  it('ywy2 still has exactly his four orders among hundreds', async () => {
    expect(ordersOf('admin')).toHaveLength(367)
    expect(idsOf((await demo.list('ywy2')).orders)).toEqual([
      'O20121115000003',
      'O20121116000004',
      'O20121130000006',
      'O20121220000012',
    ])
  })

  it('the two regions split the salesmen between them, at any depth of department', async () => {
    const ownersOf = async (account) =>
      new Set((await demo.list(account)).orders.map(({ owner }) => owner))
    expect(await ownersOf('lead')).toEqual(new Set(['ywy1', 'ywy2', 'ywy3', 'ywy4']))
    expect(await ownersOf('lead-east')).toEqual(new Set(['ywy5', 'ywy6', 'ywy7']))
  })

  describe.each(accounts)('%s', (account) => {
    it('gets the orders and totals that the oracle computes', async () => {
      const { orders, totals } = await demo.list(account)
      expect(orders.length).toBeGreaterThan(0)
      expect(orders.map(figureRow)).toEqual(ordersOf(account).map(figureRow))
      expect(totals).toEqual(totalsOf(ordersOf(account)))
    })

    it('finds by search only what is visible', async () => {
      const searches = [
        '沃尔玛',
        'RIVERSIDE',
        'no access',
        'tomato',
        'pears',
        'ywy1',
        'chen j',
        '201211',
        '%',
        '_',
        '!',
        '\\',
        "' or '1'='1",
        ':search',
        '?',
        '🍅',
      ]
      for (const search of searches) {
        const { orders, totals } = await demo.list(account, { search })
        const expected = ordersOf(account).filter(holds(search))
        expect({ search, ids: idsOf(orders), totals }).toEqual({
          search,
          ids: idsOf(expected),
          totals: totalsOf(expected),
        })
      }
    })

    it('exports the same rows and masks, in the chosen order', async () => {
      const { text } = await csvOf(account, { direction: 'desc' })
      const rows = parse(text, { bom: true, from: 2 })
      expect(
        rows.map(([id, , client, owner, , money]) => [
          id,
          money ? Number(money) : null,
          client,
          owner,
        ]),
      ).toEqual(ordersOf(account).map(figureRow).reverse())
    })

    it('opens a visible order with its visible items, and no other order', async () => {
      const visible = ordersOf(account)
      for (const { id } of ordersOf('admin').slice(0, 20)) {
        const expected = visible.find((order) => order.id === id)
        const { body } = await demo
          .as(account)
          .get(`/orders/${id}`)
          .expect(expected ? 200 : 404)
        if (!expected) continue
        expect(figureRow(body)).toEqual(figureRow(expected))
        expect(idsOf(body.items)).toEqual(idsOf(expected.items))
      }
    })
  })

  it.each([
    ['manager', 'client'],
    ['supplier', 'client'],
    ['supplier', 'money'],
  ])('%s learns nothing by sorting on the masked %s', async (account, sort) => {
    for (const direction of ['asc', 'desc']) {
      const { orders } = await demo.list(account, { sort, direction })
      expect(idsOf(orders)).toEqual(idsOf(ordersOf(account)))
    }
  })

  it('pages run through the filtered, sorted orders without a gap', async () => {
    const expected = ordersOf('lead')
      .filter(({ status }) => status === 'shipped')
      .sort((a, b) => b.money - a.money)
    const query = { status: 'shipped', sort: 'money', direction: 'desc', pageSize: 10 }
    const seen = []
    const pages = Math.ceil(expected.length / 10)
    for (let page = 1; page <= pages; page++)
      seen.push(...(await demo.list('lead', { ...query, page })).orders)
    expect(idsOf(seen)).toEqual(idsOf(expected))
    expect((await demo.list('lead', { ...query, page: 999 })).page).toBe(pages)
  })

  it("a client's details are whole, shortened or absent, by account", async () => {
    const contactFor = async (account) =>
      (await demo.as(account).get('/orders/O20120921000001').expect(200)).body.contact
    expect(await contactFor('ywy1')).toMatchObject({ name: '沃尔玛超市', phone: '01055500131' })
    expect(await contactFor('lead')).toMatchObject({ name: '沃尔玛超市', phone: '*******0131' })
    expect(await contactFor('manager')).toBeNull()
    expect(await contactFor('supplier')).toBeNull()
  })

  it('the client list gives nothing away either', async () => {
    await demo.as('manager').get('/clients').expect(200, [])
    const { body } = await demo.as('supplier').get('/clients').expect(403)
    expect(body.code).toBe('DATA_RBAC_FUNCTION_DENIED')
    const { body: clients } = await demo.as('lead').get('/clients').expect(200)
    expect(clients.map(({ phone }) => phone.slice(0, 7))).toEqual(Array(10).fill('*******'))
  })

  it('the export is UTF-8 that Excel recognises', async () => {
    const { text, headers } = await csvOf('ywy2', { search: '北京饭店' })
    expect(headers['content-disposition']).toBe('attachment; filename="orders.csv"')
    expect(text).toBe(
      '\ufeffOrder,Date,Client,Salesman,Status,Amount (CNY)\r\n' +
        'O20121130000006,2012-11-30,北京饭店,ywy2,shipped,5500\r\n',
    )
  })

  it('the export keeps formulas, quotes and line breaks as text', async () => {
    const names = ['=1+1', '+1', '-1', '@SUM(A1)', 'a,"b"', 'a\n=1+1']
    for (const [index, name] of names.entries()) {
      const client = { id: 100 + index, name, city: 'Beijing', phone: '1' }
      await demo.plain
        .createQueryBuilder()
        .insert()
        .into('clients', Object.keys(client))
        .values(client)
        .execute()
      await demo
        .as('ywy1')
        .post('/orders')
        .send({ client: name, items: [{ productId: 1, crates: 1 }] })
        .expect(201)
    }
    const rows = parse((await csvOf('ywy1')).text, { bom: true, record_delimiter: ['\r\n', '\n'] })
    expect(rows.slice(4).map((row) => row[2])).toEqual([
      "'=1+1",
      "'+1",
      "'-1",
      "'@SUM(A1)",
      'a,"b"',
      'a\n=1+1',
    ])
  })

  it.each([{ sort: 'id; drop table orders' }, { page: 0 }, { pageSize: 501 }, { search: 'a\0' }])(
    'the query %j is refused',
    async (query) => {
      await demo.as('admin').get('/orders').query(query).expect(400)
    },
  )
})
