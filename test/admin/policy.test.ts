import { describeEachDatabase } from '../support/databases'
import { shopPolicy, shopPolicyWith, tie, useShop } from '../store/shop'
import { refusal, startAdmin } from './client'

const asFile = { headers: { 'content-type': 'application/octet-stream' } }

/** Uses one name for a role, a user, a function, a user set, a right and a strategy. */
const policyNamed = (name) => ({
  version: 1,
  roles: { [name]: {} },
  members: { [name]: [name] },
  functions: { [name]: { roles: [name] } },
  userSets: { [name]: { role: name } },
  rights: { [name]: { table: 'orders', rows: 'id = 3' } },
  strategies: { [name]: { ...tie(name, name), functions: [name] } },
})

describeEachDatabase((name) => {
  const shop = useShop(name)

  test('the UI learns the session, the routes, the schema, the users and their attributes', async () => {
    const routes = [{ method: 'GET', pattern: '/orders' }]
    const { call } = await startAdmin(shop, { routes: () => routes, trialRows: 4 })

    expect(await call('GET /api/session')).toMatchObject({
      user: { id: 'root', roles: ['admin'] },
      readOnly: false,
      canSearchUsers: true,
      maskLiteral: 'no access',
      revision: 1,
      limits: { rows: 4, timeoutMs: 5000 },
    })
    expect(await call('GET /api/routes')).toEqual({ routes })
    const { tables } = await call('GET /api/schema')
    expect(tables).toMatchObject([{ name: 'leads' }, { name: 'orders', primaryKey: ['id'] }])
    expect(tables[1].columns[3]).toMatchObject({ name: 'money', kind: 'number', nullable: true })
    expect(await call('GET /api/users?text=b')).toEqual({
      users: [{ id: 'bob', label: 'bobby', roles: ['salesman'] }],
      truncated: false,
    })
    expect(await call('GET /api/users')).toMatchObject({ users: { length: 4 }, truncated: true })
    const { attributes } = await call('GET /api/attributes')
    expect(attributes.map(({ path, kind }) => `${path} ${kind}`)).toEqual([
      'hired time',
      'id text',
      'name text',
      'regions list',
      'roles list',
      'team.id number',
      'username text',
    ])
  })

  test('the schema can be read again after a migration', async () => {
    const { call } = await startAdmin(shop)
    await shop.bare.query('create table added (id integer)')
    const { tables } = await call('GET /api/schema?refresh=true')
    await shop.bare.query('drop table added')
    expect(tables[0].name).toBe('added')
  })

  test('a draft is checked, compared, saved, found in the history and rolled back', async () => {
    const { call, send, ids } = await startAdmin(shop)
    const policy = shopPolicy('money > 5000')
    const change = {
      section: 'rights',
      name: 'own',
      kind: 'changed',
      before: shopPolicy().rights.own,
      after: policy.rights.own,
    }

    expect(await call('POST /api/validate', { policy })).toEqual({ problems: [] })
    expect(await call('POST /api/diff', { policy })).toEqual({ changes: [change] })
    expect(await ids()).toEqual([1, 2])
    expect(await call('PUT /api/policy', { policy, revision: 1, comment: 'Large ones' })).toEqual({
      policy,
      revision: 2,
      problems: [],
    })
    expect(await ids()).toEqual([2, 5])
    expect(await send('PUT /api/policy', { policy, revision: 1 })).toMatchObject(
      refusal(409, 'STALE_POLICY'),
    )
    expect(await call('GET /api/history/2')).toMatchObject({
      author: 'root',
      comment: 'Large ones',
      changes: [change],
    })

    expect(await send('POST /api/rollback', { to: 1, revision: 1 })).toMatchObject(
      refusal(409, 'STALE_POLICY'),
    )
    expect(await send('POST /api/rollback', { to: 9, revision: 2 })).toMatchObject(
      refusal(404, 'NOT_FOUND'),
    )
    await call('POST /api/rollback', { to: 1, revision: 2 })
    expect(await ids()).toEqual([1, 2])
    expect(await call('GET /api/policy')).toEqual({
      policy: shopPolicy(),
      revision: 3,
      problems: [],
    })
    expect((await call('GET /api/history/3?against=1')).changes).toEqual([])
    expect(await call('GET /api/history?limit=2')).toMatchObject({
      items: [{ comment: 'Rolled back to revision 1' }, { revision: 2 }],
      next: 2,
    })
    expect(await call('GET /api/history?before=2')).toMatchObject({
      items: [{ revision: 1 }],
      next: null,
    })
    expect((await call('GET /api/audit?kind=policy-change&user=root')).items).toHaveLength(2)
  })

  test("an invalid draft's problems name their fields, and it can't be saved", async () => {
    const { call, send } = await startAdmin(shop)
    const policy = shopPolicy('ownr = :user.id')
    const problems = [
      { keys: ['rights', 'own', 'rows'], message: expect.stringContaining('"owner"') },
    ]
    expect(await call('POST /api/validate', { policy })).toMatchObject({ problems })
    expect(await send('PUT /api/policy', { policy, revision: 1 })).toMatchObject(
      refusal(400, 'INVALID_POLICY', { problems }),
    )
  })

  test('an unfinished entry does not hide the SQL errors of the others', async () => {
    const { call } = await startAdmin(shop)
    const policy = shopPolicyWith({ rights: { blank: {} } }, shopPolicy('ownr = 1'))
    expect((await call('POST /api/validate', { policy })).problems).toMatchObject([
      { path: 'rights.blank.table' },
      { path: 'rights.own.rows' },
    ])
  })

  test('a stored policy that a migration has outdated opens with its problems', async () => {
    await shop.bare.query('create table notes (id integer)')
    await shop.start({ policy: shopPolicyWith({ rights: { notes: { table: 'notes' } } }) })
    await shop.bare.query('drop table notes')
    const { call, ids } = await startAdmin(shop)
    expect((await call('GET /api/policy')).problems).toMatchObject([{ path: 'rights.notes.table' }])
    expect(await ids()).toEqual([1, 2])
  })

  test('a damaged revision can be rolled back', async () => {
    await (await shop.start()).rbac.policy.replace(shopPolicy('id = 6'), { revision: 1 })
    await shop.bare.query(`update data_rbac_policies set document = '{' where revision = 2`)
    const { call, ids } = await startAdmin(shop)
    const { revision } = await call('GET /api/session')
    await call('POST /api/rollback', { to: 1, revision })
    expect(await ids()).toEqual([1, 2])
  })

  test.each(['json', 'yaml'])('a policy comes back whole from its %s export', async (format) => {
    const { call, open } = await startAdmin(shop)
    await call('PUT /api/policy', { policy: { version: 1 }, revision: 1 })
    const file = await open(`GET /api/export?format=${format}&revision=1`)
    expect(file.headers['content-disposition']).toBe(`attachment; filename="policy-1.${format}"`)

    const imported = await call('POST /api/import', Buffer.from(file.body), asFile)
    expect(imported).toMatchObject({ changes: { length: 15 }, problems: [] })
    expect(imported.policy).toEqual(shopPolicy())
    expect(await call('GET /api/export')).toEqual({ version: 1 })
  })

  test('an import refuses a malformed file, and opens one that the editor can mend', async () => {
    const { send } = await startAdmin(shop)
    const read = (text) => send('POST /api/import', Buffer.from(text), asFile)
    for (const text of [
      '',
      '{"version": 1,',
      '- a list',
      'version: 1\nrights: 3',
      'version: 1\nversion: 1',
    ]) {
      expect(await read(text)).toMatchObject(refusal(400, 'INVALID_POLICY'))
    }
    expect(await read('version: 1\nprotectedTables: [ordres]')).toMatchObject({
      status: 200,
      body: { problems: [{ path: 'protectedTables[0]' }] },
    })
  })

  test.each(['<img onerror>', '__proto__', 'constructor', '经理', `o'brien"\\?`])(
    'the name %s is plain text everywhere',
    async (text) => {
      const { call, open, rbac, dataSource } = await startAdmin(shop, { users: undefined })
      const policy = policyNamed(text)
      const json = JSON.stringify(policy)
      await call(
        'PUT /api/policy',
        { policy, revision: 1, comment: text },
        { user: { id: text, roles: ['admin'] } },
      )

      expect(JSON.stringify((await call('GET /api/policy')).policy)).toBe(json)
      const revision = await call('GET /api/history/2')
      expect(revision).toMatchObject({ author: text, comment: text })
      expect(
        revision.changes.filter(({ kind }) => kind === 'added').map((change) => change.name),
      ).toEqual(Array(6).fill(text))
      const yaml = Buffer.from((await open('GET /api/export?format=yaml')).body)
      expect(JSON.stringify((await call('POST /api/import', yaml, asFile)).policy)).toBe(json)
      expect(await call('POST /api/try/user-set', { name: text })).toMatchObject({
        users: [{ id: text, roles: [text] }],
      })
      expect(await call('POST /api/view-as', { userId: text, function: text })).toMatchObject({
        live: { strategies: [{ name: text, right: text, applied: true }] },
        preview: { live: { count: 1 } },
      })
      expect(
        (await call(`GET /api/audit?function=${encodeURIComponent(text)}`)).items,
      ).toMatchObject([{ details: { viewedUser: text } }])
      const rows = await rbac.runAs({ user: { id: text }, function: text }, () =>
        dataSource.query('select id from orders'),
      )
      expect(rows).toEqual([{ id: 3 }])
    },
  )

  test('a fixed policy can be read and previewed, but not saved', async () => {
    const { call, send } = await startAdmin(shop, {}, { store: undefined })
    const empty = { items: [], next: null }

    expect(await call('GET /api/session')).toMatchObject({ readOnly: true, revision: 1 })
    expect((await call('GET /api/policy')).policy).toEqual(shopPolicy())
    expect(await call('GET /api/export')).toEqual(shopPolicy())
    const viewed = await call('POST /api/view-as', {
      userId: 'ann',
      function: 'orders',
      draft: shopPolicy('id = 6'),
    })
    expect(viewed.preview.difference).toMatchObject({ gained: { count: 1 }, lost: { count: 2 } })
    expect([await call('GET /api/history'), await call('GET /api/audit')]).toEqual([empty, empty])
    expect(await send('PUT /api/policy', { policy: shopPolicy(), revision: 1 })).toMatchObject(
      refusal(409, 'READ_ONLY'),
    )
    expect(await send('POST /api/rollback', { to: 1, revision: 1 })).toMatchObject(
      refusal(409, 'READ_ONLY'),
    )
  })
})
