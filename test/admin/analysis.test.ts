import { describeEachDatabase } from '../support/databases'
import { shopPolicy, shopPolicyWith, tie, useShop } from '../store/shop'
import { refusal, startAdmin } from './client'

const denyLarge = (userSet, rows = 'money > 5000') =>
  shopPolicyWith({
    userSets: { leads: { sql: 'select user_id from leads' } },
    rights: { large: { table: 'orders', rows } },
    strategies: { 'no-large': tie(userSet, 'large', 'deny') },
  })

describeEachDatabase((name) => {
  const shop = useShop(name)

  test('findings come as lines of progress, then the findings about real users and rows', async () => {
    const { call } = await startAdmin(shop)
    const lines = await call('POST /api/findings', { policy: denyLarge('leads'), instances: true })

    expect(lines.slice(0, -1).map(({ progress }) => progress.phase)).toContain('instances')
    expect(lines.at(-1).findings).toContainEqual(
      expect.objectContaining({
        kind: 'instance',
        strategies: ['managers-all', 'no-large'],
        user: 'cy',
      }),
    )
  })

  test('an analysis whose reader has left logs no failure, and the next one works', async () => {
    const { open, call, logged } = await startAdmin(shop)
    const request = { policy: denyLarge('leads'), instances: true }
    ;(await open('POST /api/findings', request)).body.destroy()
    expect((await call('POST /api/findings', request)).at(-1)).toHaveProperty('findings')
    expect(logged).toEqual([])
  })

  test('the live policy is analyzed by default, with advice on indexes', async () => {
    const { call } = await startAdmin(shop)
    const { findings } = (await call('POST /api/findings', {})).at(-1)
    expect(findings).toContainEqual(
      expect.objectContaining({ kind: 'missing-index', columns: ['owner'] }),
    )
  })

  test('a draft shows only the findings that it adds or resolves', async () => {
    const { call } = await startAdmin(shop)
    const policy = denyLarge('managers')
    expect(await call('POST /api/findings/new', { policy: shopPolicy() })).toEqual({
      added: [],
      resolved: [],
    })
    const { added } = await call('POST /api/findings/new', { policy })
    expect(added.map(({ kind }) => kind)).toContain('contradiction')

    await call('PUT /api/policy', { policy, revision: 1 })
    expect(await call('POST /api/findings/new', { policy: shopPolicy() })).toEqual({
      added: [],
      resolved: added,
    })
  })

  test('a trace tells who can read a row, and why one user cannot', async () => {
    const { call, send } = await startAdmin(shop)
    const query = { table: 'orders', row: { id: 1 }, action: 'read' }
    const { decisions } = await call('POST /api/trace', query)

    expect(decisions.flatMap(({ users }) => users).sort()).toEqual(['ann', 'cy', 'di'])
    expect((await call('POST /api/trace', { ...query, userId: 'bob' })).decisions).toMatchObject([
      { verdict: 'no' },
    ])
    expect(
      (await call('POST /api/trace', { ...query, userId: 'bob', policy: shopPolicy('id = 1') }))
        .decisions,
    ).toMatchObject([{ verdict: 'yes' }])
    expect(await send('POST /api/trace', { table: 'ordres' })).toMatchObject(
      refusal(400, 'BAD_REQUEST'),
    )
  })

  test('a guest is previewed and traced, and a listed user with an excepted role is no member', async () => {
    const { call, send } = await startAdmin(shop)
    const policy = shopPolicyWith({
      functions: { orders: { roles: ['*'], guests: true } },
      userSets: {
        guests: { guests: true },
        some: { users: ['bob', 'cy'], exceptRoles: ['manager'] },
      },
      rights: { large: { table: 'orders', rows: 'money > 5000' } },
      strategies: { shown: tie('guests', 'large', 'allow') },
    })
    const large = await shop.bare.query('select id from orders where money > 5000')
    const asked = { guest: true, function: 'orders', table: 'orders' }
    const body = await call('POST /api/view-as', { ...asked, draft: policy })
    expect([body.live.allowed, body.preview.draft.count]).toEqual([false, large.length])
    const traced = await call('POST /api/trace', { ...asked, policy, action: 'read' })
    expect(traced.decisions).toMatchObject([{ verdict: 'some-rows', strategies: ['shown'] }])
    for (const route of ['POST /api/view-as', 'POST /api/trace'])
      expect(await send(route, { ...asked, userId: 'ann' })).toMatchObject(
        refusal(400, 'BAD_REQUEST'),
      )
    const members = await call('POST /api/try/user-set', { policy, name: 'some' })
    expect(members).toMatchObject({ count: 1, users: [{ id: 'bob' }] })
  })
})
