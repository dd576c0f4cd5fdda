import { engineOf } from '../../src/data-rbac'
import { createAuditQueue, MAX_WAITING } from '../../src/store/audit-queue'
import { describeEachDatabase, describeOn } from '../support/databases'
import { ann, eventually, shopPolicy, useShop } from './shop'

const total = (entries) => entries.reduce((sum, { count }) => sum + Number(count), 0)

describeEachDatabase((name) => {
  const shop = useShop(name)

  async function start(options) {
    const app = await shop.start(options)
    const { audit } = engineOf(app.rbac)
    const deny = (id) => expect(app.ids({ id })).rejects.toMatchObject({ statusCode: 403 })
    return { ...app, audit, deny, list: async (filter) => (await audit.list(filter)).items }
  }
  const stored = () => shop.bare.query('select kind, occurrences as count from data_rbac_audit')

  test('saves, denials and unrestricted work are logged, and go to subscribers', async () => {
    const { rbac, query, deny, list } = await start()
    const heard = []
    rbac.subscribe((event) => heard.push(event.type))

    await rbac.policy.replace(shopPolicy(), { revision: 1, author: 'root', comment: 'Again' })
    await deny('guest')
    await query(`update orders set owner = 'bob' where id = 1`).catch(() => undefined)
    await rbac.unrestricted('nightly export', () => undefined)

    expect(heard).toEqual(['policy-change', 'denial', 'denial', 'unrestricted'])
    expect(await list()).toMatchObject([
      { kind: 'unrestricted', details: { reason: 'nightly export' } },
      {
        kind: 'denial',
        user: 'ann',
        function: 'orders',
        details: { code: 'DATA_RBAC_WRITE_DENIED', strategies: ['salesmen-own'] },
      },
      {
        kind: 'denial',
        user: 'guest',
        function: 'orders',
        details: { code: 'DATA_RBAC_FUNCTION_DENIED' },
      },
      { kind: 'policy-change', user: 'root', summary: 'Saved revision 2: Again' },
    ])
  })

  test('no value of a row, a statement or a user attribute gets into the log', async () => {
    const { query, list } = await start()
    const user = { ...ann, token: 'secret-token' }
    for (const sql of [
      `insert into orders (id, owner, client) values (424242, 'secret-owner', 'secret-client')`,
      `update orders set owner = 'secret-owner' where client = 'Acme'`,
      `select 'secret-text' from orders; select 'secret-text'`,
    ]) {
      await expect(query(sql, user)).rejects.toMatchObject({ name: 'DataRbacError' })
    }
    expect(total(await list({ kind: 'denial' }))).toBeGreaterThanOrEqual(2)
    const everything = JSON.stringify(await shop.bare.query('select * from data_rbac_audit'))
    expect(everything).not.toMatch(/secret|424242|Acme/)
  })

  test('report-only mode logs what it let happen', async () => {
    const { ids, list } = await start({ dangerouslyReportOnly: true })
    await ids()
    expect(await list()).toMatchObject([
      {
        kind: 'report',
        user: 'ann',
        summary: 'Would have been filtered in "orders".',
        details: { tables: ['orders'] },
      },
    ])
  })

  test('entries are written unasked, and on closing', async () => {
    const { rbac, deny } = await start()
    await deny('guest')
    await eventually(async () => expect(await stored()).toHaveLength(1))
    await deny('guest')
    await rbac.close()
    expect(await stored()).toHaveLength(2)
  })

  test('the log is filtered by plain text, and read in pages', async () => {
    const { rbac, audit, deny, list } = await start()
    const ids = ['<img onerror>', '__proto__', '经理', 'Guest', 'guest']
    for (const id of ids) await deny(id)
    for (const reason of ['100% Sure', '100 percent', `it's\0 ${'long '.repeat(50_000)}`]) {
      await rbac.unrestricted(reason, () => undefined)
    }

    for (const user of ids) expect(await list({ user })).toMatchObject([{ user }])
    expect(await list({ function: 'orders' })).toHaveLength(5)
    expect(await list({ text: '100% s' })).toMatchObject([{ details: { reason: '100% Sure' } }])
    expect(await list({ text: '_' })).toEqual([])
    expect((await list({ text: `it's` }))[0].summary).toHaveLength(1000)
    expect(await list({ from: '2999-01-01' })).toEqual([])
    expect(await list({ until: '2000-01-01' })).toEqual([])
    const first = await audit.list({ kind: 'denial', limit: 3 })
    const second = await audit.list({ kind: 'denial', limit: 3, before: first.next })
    expect([...first.items, ...second.items].map(({ user }) => user)).toEqual(ids.toReversed())
    expect(second.next).toBeNull()
  })

  test('old entries go, and denials never push a policy change out', async () => {
    await (await start()).rbac.policy.replace(shopPolicy(), { revision: 1, author: 'root' })
    await shop.stopAll()
    await shop.bare
      .query(`insert into data_rbac_audit (happened_at, kind, summary, occurrences, details)
      values ('${new Date(Date.now() - 8 * 86_400_000).toISOString()}', 'unrestricted', 'Old', 1, '{}')`)
    const { deny, list } = await start({ auditRetentionDays: 7, auditMaxEntries: 3 })
    for (let id = 0; id < 10; id++) await deny(`guest-${id}`)

    expect((await list()).map(({ user }) => user)).toEqual([
      'guest-9',
      'guest-8',
      'guest-7',
      'root',
    ])
  })

  test('a flood while the log is out of reach takes bounded room, and is counted in full', async () => {
    const { rbac, audit, ids, logged } = await start()
    await audit.flush()
    await shop.bare.query('alter table data_rbac_audit rename to hidden_audit')
    for (let round = 0; round < 3; round++) {
      for (let id = 0; id < 2_000; id++) await ids({ id: `${round}-${id}` }).catch(() => undefined)
      await audit.flush()
    }
    await rbac.policy.replace(shopPolicy(), { revision: 1 })
    expect(await ids()).toEqual([1, 2])
    await shop.bare.query('alter table hidden_audit rename to data_rbac_audit')
    await audit.flush()

    const entries = await stored()
    const ofKind = (wanted) => entries.filter(({ kind }) => kind === wanted)
    expect(ofKind('denial')).toHaveLength(MAX_WAITING)
    expect(total(ofKind('dropped'))).toBe(6_000 - MAX_WAITING)
    expect(ofKind('policy-change')).toHaveLength(1)
    expect(logged.filter(({ message }) => message.includes('audit log'))).toHaveLength(1)
  })
})

describeOn(['postgres'], (name) => {
  const shop = useShop(name)

  test("a name that the database's encoding lacks does not stop the log", async () => {
    const url = `${shop.database.options.url}_latin`
    const database = new URL(url).pathname.slice(1)
    await shop.bare.query(
      `create database ${database} encoding 'LATIN1' locale 'C' template template0`,
    )
    try {
      const { rbac, ids } = await shop.start({ connection: { url }, policy: { version: 1 } })
      await expect(ids({ id: '经理' })).rejects.toMatchObject({ statusCode: 403 })
      expect((await engineOf(rbac).audit.list()).items).toMatchObject([{ user: '\\u7ecf\\u7406' }])
    } finally {
      await shop.stopAll()
      await shop.bare.query(`drop database ${database} (force)`)
    }
  })
})

test('equal events wait as one entry with their count', () => {
  const queue = createAuditQueue()
  const entry = { at: '2030-01-01T00:00:00.000Z', kind: 'denial', user: 'ann', count: 1 }
  for (let turn = 0; turn < 50_000; turn++) queue.add(entry)
  expect(queue.take()).toEqual([{ ...entry, count: 50_000 }])
  expect(queue.take()).toEqual([])
})
