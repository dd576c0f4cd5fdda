import { describeEachDriver } from '../../support/databases'
import { figureRow, startDemo } from './demo'

const SMALL = '/orders/O20121115000003' // ywy2's, 4,000
const LARGE = '/orders/O20121116000004' // ywy2's, 7,000
const tomatoes = (crates) => [{ productId: 1, crates }] // 100 a crate

describeEachDriver((database) => {
  let demo
  beforeAll(async () => {
    demo = await startDemo(database, { moreOrders: 0 })
  })
  afterAll(() => demo?.stop())

  const tables = async () => [
    await demo.plain.query('select * from orders order by id'),
    await demo.plain.query('select * from order_items order by id'),
  ]

  async function stored(path) {
    const [orders, items] = await tables()
    const id = path.split('/').at(-1)
    const crates = items.filter((item) => item.order_id === id).map((item) => item.crates)
    return { ...orders.find((order) => order.id === id), crates }
  }

  async function expectRefused(request, status) {
    const before = await tables()
    const { body } = await request.expect(status)
    expect(await tables()).toEqual(before)
    return body
  }

  async function newOrder(account, crates = 10) {
    const order = { client: '物美超市', items: tomatoes(crates) }
    const { body } = await demo.as(account).post('/orders').send(order).expect(201)
    return `/orders/${body.id}`
  }

  it('the list says beforehand which orders may change', async () => {
    const small = ['O20120930000002']
    expect(await demo.list('ywy1')).toMatchObject({ editable: small, deletable: small })
    expect(await demo.list('supplier')).toMatchObject({ editable: [], deletable: [] })
    const { editable, deletable } = await demo.list('manager')
    expect([editable.length, deletable.length]).toEqual([7, 0])
  })

  it('a salesman creates an order of any size, which other salesmen do not see', async () => {
    const path = await newOrder('ywy3', 90)
    expect(await stored(path)).toMatchObject({ owner: 'ywy3', money: 9000, crates: [90] })
    await demo.as('ywy3').get(path).expect(200)
    await demo.as('ywy2').get(path).expect(404)
  })

  it('a salesman edits and deletes his order under 5,000', async () => {
    const path = await newOrder('ywy3')
    const edit = { client: '北京饭店', status: 'shipped', items: tomatoes(49) }
    await demo.as('ywy3').patch(path).send(edit).expect(200)
    expect(await stored(path)).toMatchObject({
      client: '北京饭店',
      status: 'shipped',
      money: 4900,
      crates: [49],
    })
    await demo.as('ywy3').delete(path).expect(204)
    expect(await stored(path)).toEqual({ crates: [] })
  })

  it.each([
    ['edit a large order', (as) => as.patch(LARGE).send({ status: 'placed' })],
    ['shrink a large order', (as) => as.patch(LARGE).send({ items: tomatoes(1) })],
    [
      "swap a large order's items at the same amount",
      (as) => as.patch(LARGE).send({ items: tomatoes(70) }),
    ],
    ['raise a small order to 5,000', (as) => as.patch(SMALL).send({ items: tomatoes(50) })],
    ['delete a large order', (as) => as.delete(LARGE)],
  ])('a salesman cannot %s, and is told the limit', async (_, send) => {
    expect(await expectRefused(send(demo.as('ywy2')), 403)).toMatchObject({
      code: 'DATA_RBAC_WRITE_DENIED',
      message: 'A salesman may change an order only while it is under ¥5,000.',
    })
  })

  it.each([
    [
      'create an order for',
      (as) => as.post('/orders').send({ client: '物美超市', owner: 'ywy1', items: tomatoes(1) }),
    ],
    ['hand an order to', (as) => as.patch(SMALL).send({ owner: 'ywy1' })],
  ])('a salesman cannot %s another', async (_, send) => {
    expect(await expectRefused(send(demo.as('ywy2')), 403)).toMatchObject({
      code: 'DATA_RBAC_WRITE_DENIED',
      message: 'An order of yours can’t go to another salesman.',
    })
  })

  it("another's order is answered like one that does not exist", async () => {
    const missing = await expectRefused(demo.as('ywy1').delete('/orders/O1'), 404)
    expect(await expectRefused(demo.as('ywy1').delete(SMALL), 404)).toEqual(missing)
    expect(await expectRefused(demo.as('ywy1').patch(SMALL).send({ owner: 'ywy1' }), 404)).toEqual(
      missing,
    )
  })

  it('a regional lead moves an order within her region, but not out of it', async () => {
    const path = await newOrder('ywy3', 90)
    await demo
      .as('lead')
      .patch(path)
      .send({ owner: 'ywy4', items: tomatoes(80) })
      .expect(200)
    expect(await stored(path)).toMatchObject({ owner: 'ywy4', money: 8000, crates: [80] })
    const { message } = await expectRefused(
      demo.as('lead').patch(path).send({ owner: 'ywy5' }),
      403,
    )
    expect(message).toBe('An order must stay with a salesman of your region.')
    await expectRefused(demo.as('lead-east').patch(path).send({ owner: 'ywy5' }), 404)
  })

  it('a form that sends the mask back keeps the real client', async () => {
    const path = await newOrder('ywy3')
    const { body: seen } = await demo.as('manager').get(path).expect(200)
    const edit = { client: seen.client, status: 'delivered' }
    const { body } = await demo.as('manager').patch(path).send(edit).expect(200)
    expect(figureRow(body)).toEqual([seen.id, 1000, 'no access', 'ywy3'])
    expect(await stored(path)).toMatchObject({ client: '物美超市', status: 'delivered' })
  })

  it('the manager cannot set the client, nor tell a right guess from a wrong one', async () => {
    for (const client of ['京客隆超市', '物美超市', 'nobody']) {
      const { message } = await expectRefused(demo.as('manager').patch(SMALL).send({ client }), 400)
      expect(message).toBe(`There is no client “${client}”.`)
    }
  })

  it.each([
    ['supplier', 'patch'],
    ['admin', 'patch'],
    ['manager', 'delete'],
    ['lead', 'delete'],
  ])('%s has no function to %s an order', async (account, method) => {
    const { code } = await expectRefused(demo.as(account)[method](SMALL).send({}), 403)
    expect(code).toBe('DATA_RBAC_FUNCTION_DENIED')
  })

  it('of two edits to the same revision, one is saved and the other is told', async () => {
    const path = await newOrder('ywy3')
    const edit = (crates) =>
      demo
        .as('ywy3')
        .patch(path)
        .send({ revision: 1, items: tomatoes(crates) })
    const replies = await Promise.all([edit(20), edit(30)])
    expect(replies.map(({ status }) => status).sort()).toEqual([200, 409])
    const { money } = replies.find(({ ok }) => ok).body
    expect(await stored(path)).toMatchObject({ money, crates: [money / 100] })
  })

  it('allowed and denied orders sent at once keep exactly the allowed ones', async () => {
    const replies = await Promise.all(
      Array.from({ length: 20 }, (_, index) =>
        demo
          .as('ywy6')
          .post('/orders')
          .send({ client: '物美超市', owner: index % 2 ? 'ywy7' : 'ywy6', items: tomatoes(1) }),
      ),
    )
    expect(replies.map(({ status }) => status)).toEqual(Array(10).fill([201, 403]).flat())
    expect((await demo.list('lead-east')).orders.map(({ owner }) => owner)).toEqual(
      Array(10).fill('ywy6'),
    )
  })

  it('a salesman and his lead edit many of his orders at once', async () => {
    const paths = []
    for (let count = 0; count < 8; count++) paths.push(await newOrder('ywy4'))
    const edit = (path, index) =>
      demo
        .as(index % 2 ? 'lead' : 'ywy4')
        .patch(path)
        .send({ items: tomatoes(20) })
        .expect(200)
    await Promise.all(paths.map(edit))
    for (const path of paths) expect(await stored(path)).toMatchObject({ crates: [20] })
  })

  it.each([
    { items: [] },
    { items: tomatoes(0) },
    { items: [{ productId: 99, crates: 1 }] },
    { client: 'nobody' },
    { owner: 'manager' },
    { status: 'lost' },
  ])('the edit %j is refused as bad input', async (edit) => {
    await expectRefused(demo.as('ywy2').patch(SMALL).send(edit), 400)
  })
})
