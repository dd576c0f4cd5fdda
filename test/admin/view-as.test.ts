import { describeEachDatabase } from '../support/databases'
import { ann, shopPolicy, shopPolicyWith, tie, useShop } from '../store/shop'
import { people, refusal, startAdmin } from './client'

const phone = (mask, rows) => ({ table: 'orders', columns: ['phone'], mask, ...(rows && { rows }) })
const hiding = (right) =>
  shopPolicyWith({ rights: { right }, strategies: { hide: tie('salesmen', 'right', 'deny') } })

const policies = {
  shop: shopPolicy(),
  ranges: shopPolicy('money between 200 and 8000'),
  lists: shopPolicy(`'north' in (:user.regions) and orders.id < :user.team.id - 3`),
  nulls: hiding({ table: 'orders', rows: 'money < 5000' }),
  cells: hiding(phone({ keepLast: 2 }, 'money > 200')),
  column: hiding(phone('null')),
  numbers: hiding({ table: 'orders', columns: ['money', 'client'] }),
  sets: shopPolicyWith({ userSets: { managers: { sql: 'select user_id from leads' } } }),
  closed: shopPolicyWith({ functions: { orders: { roles: ['director'] } } }),
}

describeEachDatabase((name) => {
  const shop = useShop(name)
  const view = (more) => ({ userId: 'ann', function: 'orders', ...more })
  const cellsOf = ({ rows }) => rows.map(({ cells }) => cells)

  test('a draft is previewed as the app then serves it, with the rows gained and lost', async () => {
    const { call, rbac, query } = await startAdmin(shop)
    const stored = (await shop.bare.query('select * from orders order by id')).map(Object.values)
    const served = (user) =>
      query('select * from orders order by id', user).then(
        (rows) => rows.map(Object.values),
        (error) => (error.statusCode === 403 ? [] : Promise.reject(error)),
      )
    const missingIn =
      (others) =>
      ([id]) =>
        !others.some(([other]) => other === id)
    let revision = 1

    for (const draft of Object.values(policies)) {
      const previews = []
      for (const user of people.slice(0, 3)) {
        const { preview } = await call('POST /api/view-as', view({ userId: user.id, draft }))
        previews.push({ user, preview, before: await served(user) })
      }
      await rbac.policy.replace(draft, { revision: revision++ })

      for (const { user, preview, before } of previews) {
        const after = await served(user)
        const [gained, lost] = [after.filter(missingIn(before)), before.filter(missingIn(after))]
        const samples = [
          preview.live,
          preview.draft,
          preview.difference.gained,
          preview.difference.lost,
        ]
        expect(samples.map(cellsOf)).toEqual([before, after, gained, lost])
        expect(samples.map(({ count }) => count)).toEqual(
          [before, after, gained, lost].map((rows) => rows.length),
        )
        expect(
          cellsOf({ rows: preview.draft.rows.filter(({ change }) => change === 'gained') }),
        ).toEqual(gained)
        for (const { cells, masked } of preview.draft.rows.filter(({ cells: [id] }) => id !== 4)) {
          expect(masked).toEqual(
            [...cells.keys()].filter((at) => cells[at] !== stored[cells[0] - 1][at]),
          )
        }
      }
    }
  })

  test('columns are counted as revealed, hidden or masked otherwise', async () => {
    const { call } = await startAdmin(shop, {}, { policy: policies.cells })
    const changes = async (draft) =>
      (await call('POST /api/view-as', view({ draft }))).preview.difference.columns

    expect(await changes(policies.cells)).toEqual([])
    expect(await changes(policies.column)).toEqual([
      { column: 'phone', revealed: 0, hidden: 1, remasked: 1 },
    ])
    expect(await changes(policies.numbers)).toEqual([
      { column: 'client', revealed: 0, hidden: 2, remasked: 0 },
      { column: 'money', revealed: 0, hidden: 2, remasked: 0 },
      { column: 'phone', revealed: 1, hidden: 0, remasked: 0 },
    ])
  })

  test('the counts cover the whole table, while the rows stop at the limit', async () => {
    const { call } = await startAdmin(shop, { trialRows: 2 })
    const { preview } = await call('POST /api/view-as', view({ draft: shopPolicy('id > 0') }))
    expect(preview).toMatchObject({
      total: 6,
      draft: { count: 6, rows: { length: 2 } },
      difference: { gained: { count: 4, rows: { length: 2 } } },
    })
  })

  test('a draft of 500 strategies is previewed', async () => {
    const { call } = await startAdmin(shop, { trialTimeoutMs: 30_000 })
    const draft = shopPolicy()
    for (let index = 0; index < 500; index++) {
      const isMask = index % 5 === 0
      draft.rights[index] = isMask
        ? phone('null', `money = ${index}`)
        : { table: 'orders', rows: `money = ${index} + 1 and owner <> :user.id` }
      draft.strategies[index] = tie('salesmen', String(index), isMask ? 'deny' : 'allow')
    }
    const { preview } = await call('POST /api/view-as', view({ draft }))
    expect(preview.difference).toMatchObject({
      gained: { count: 1, rows: [{ cells: [3, 'bob', 'Cask', 300, null] }] },
      columns: [{ column: 'phone', hidden: 1 }],
    })
  })

  test('any table of the app can be chosen, each use is audited, and unknown names are told', async () => {
    const { call, send } = await startAdmin(shop)
    expect(await call('POST /api/view-as', view({ table: 'leads' }))).toMatchObject({
      tables: ['orders'],
      preview: { table: 'leads', live: { count: 4 } },
    })
    expect((await call('GET /api/audit?kind=view-as')).items).toMatchObject([
      { user: 'root', function: 'orders', details: { viewedUser: 'ann', table: 'leads' } },
    ])
    for (const wrong of [
      { table: 'data_rbac_policies' },
      { table: 'ordres' },
      { userId: 'nobody' },
    ]) {
      expect(await send('POST /api/view-as', view(wrong))).toMatchObject(refusal(404, 'NOT_FOUND'))
    }
    expect(await call('POST /api/view-as', view({ function: 'ordres' }))).toMatchObject({
      live: { allowed: false, reason: expect.stringContaining('Did you mean "orders"') },
      preview: { live: { count: 0 } },
    })
  })

  test('rbac.explain says which strategies applied and why the others did not, as View as does', async () => {
    const policy = shopPolicyWith({
      functions: { other: { roles: ['*'] } },
      rights: { region: { table: 'orders', rows: 'client = :user.client' } },
      strategies: {
        elsewhere: { ...tie('salesmen', 'all'), functions: ['other'] },
        weekend: tie('salesmen', 'all', 'allow', { when: { days: ['sat', 'sun'] } }),
        office: tie('salesmen', 'all', 'allow', { when: { ips: ['10.1.0.0/16'] } }),
        lacking: tie('salesmen', 'region'),
        keep: tie('salesmen', 'all', 'deny', { actions: ['delete'] }),
      },
    })
    const { rbac, call } = await startAdmin(shop, {}, { policy })
    const monday = '2030-01-07T12:00:00.000Z'
    const explained = await rbac.explain({
      user: ann,
      function: 'orders',
      now: new Date(monday),
      ip: '10.2.0.1',
    })

    expect(
      explained.strategies.map(({ name, outcome, reason }) => [name, outcome, reason]),
    ).toEqual([
      ['salesmen-own', 'applied', 'The user is in the user set "salesmen".'],
      ['lacking', 'applied', expect.stringContaining('no :user.client, so it grants nothing')],
      ['keep', 'applied', 'The user is in the user set "salesmen".'],
      ['weekend', 'condition-not-met', `It does not hold at ${monday}.`],
      ['office', 'condition-not-met', 'It holds at "10.1.0.0/16", not at 10.2.0.1.'],
      ['managers-all', 'not-in-user-set', 'The user is not in the user set "managers".'],
      ['managers-no-client', 'not-in-user-set', 'The user is not in the user set "managers".'],
      ['elsewhere', 'other-function', 'It is tied to "other" only.'],
    ])
    expect(explained.tables).toMatchObject([
      { rows: { read: 'some', create: 'some', update: 'some', delete: 'none' } },
    ])
    expect((await call('POST /api/view-as', view({ now: monday, ip: '10.2.0.1' }))).live).toEqual(
      explained,
    )
    for (const more of [{ now: monday, ip: '10.1.2.3' }, { now: '2030-01-05T12:00:00Z' }]) {
      expect((await call('POST /api/view-as', view(more))).preview.live.count).toBe(6)
    }
  })

  test('the explained SQL gives what the user gets', async () => {
    const { rbac, query } = await shop.start({ policy: policies.cells })
    for (const user of people.slice(0, 4)) {
      const [{ sql, parameters }] = (await rbac.explain({ user, function: 'orders' })).tables
      expect(await shop.bare.query(sql, parameters)).toEqual(
        await query('select * from orders', user),
      )
    }
    expect(await rbac.explain({ user: people[3], function: 'orders' })).toMatchObject({
      roles: ['director', 'manager'],
      reason: 'The user may use this function as "manager".',
      tables: [{ rows: { read: 'all' }, maskedColumns: ['client'] }],
    })
    expect(await rbac.explain({ user: { id: 'guest' }, function: 'orders' })).toMatchObject({
      allowed: false,
      tables: [],
    })
  })
})
