import { engineOf } from '../../src/data-rbac'
import { describeEachDatabase, describeOn } from '../support/databases'
import { dialectOf, placeholders, runAll } from '../support/guarded'
import formatOne from './format-1.json'
import { ann, eventually, shopPolicy, useShop } from './shop'

const STALE = { code: 'DATA_RBAC_STALE_POLICY', statusCode: 409 }

describeEachDatabase((name) => {
  const shop = useShop(name)
  const column = async (sql) => (await shop.bare.query(sql)).map((row) => Object.values(row)[0])
  const revisions = () => column('select revision from data_rbac_policies order by 1')
  const insert = (table, row) => {
    const sql = `insert into ${table} (${Object.keys(row)}) values (${Object.keys(row).fill('?')})`
    return shop.bare.query(placeholders(name, sql), Object.values(row))
  }

  test('a fixed policy creates no table', async () => {
    await shop.start({ store: undefined })
    await expect(revisions()).rejects.toThrow(/data_rbac_policies/)
  })

  test('instances that start at once migrate and seed once, and agree on the seed', async () => {
    const seeds = [1, 2, 3, 4, 5, 6].map((id) => shopPolicy(`id = ${id}`))
    const apps = await Promise.all(seeds.map((policy) => shop.start({ policy })))

    expect(await column('select version from data_rbac_migrations')).toEqual([1])
    expect(await revisions()).toEqual([1])
    const seen = await Promise.all(apps.map((app) => app.ids()))
    expect(seen[0]).toHaveLength(1)
    expect(seen).toEqual(apps.map(() => seen[0]))
  })

  test('a migration that was cut off half way is finished by the next start', async () => {
    await runAll(shop.bare, formatOne.tables[dialectOf(name)].slice(0, 2))
    const { rbac } = await shop.start()
    await rbac.policy.replace(shopPolicy(), { revision: 1 })
    expect((await engineOf(rbac).audit.list()).items).toMatchObject([{ kind: 'policy-change' }])
  })

  test('the policy in code only seeds an empty store', async () => {
    await shop.start()
    const later = await shop.start({ policy: shopPolicy('id = 6') })
    expect(await later.ids()).toEqual([1, 2])
    expect(await later.rbac.policy.get()).toEqual({ policy: shopPolicy(), revision: 1 })
  })

  test('a save is a new revision with its author, and holds at once where it was made', async () => {
    const app = await shop.start()
    const next = shopPolicy('money > 5000')
    const saved = await app.rbac.policy.replace(next, {
      revision: 1,
      author: '经理 🙂',
      comment: `'; --\0`,
    })

    expect(saved).toEqual({ policy: next, revision: 2 })
    expect(await app.ids()).toEqual([2, 5])
    expect((await engineOf(app.rbac).store.history()).items).toMatchObject([
      {
        revision: 2,
        author: '经理 🙂',
        comment: `'; --\uFFFD`,
        summary: { added: 0, changed: 1, removed: 0 },
      },
      { revision: 1, author: 'seed' },
    ])
  })

  test('an invalid or stale save changes nothing', async () => {
    const { rbac, ids } = await shop.start()
    await expect(
      rbac.policy.replace(shopPolicy('ownr = 1'), { revision: 1 }),
    ).rejects.toMatchObject({
      code: 'DATA_RBAC_INVALID_POLICY',
      problems: [{ path: 'rights.own.rows' }],
    })
    for (const revision of [0, 2]) {
      await expect(rbac.policy.replace(shopPolicy('id = 6'), { revision })).rejects.toMatchObject(
        STALE,
      )
    }
    await expect(rbac.policy.replace(shopPolicy('id = 6'), {})).rejects.toThrow('"revision"')
    expect(await revisions()).toEqual([1])
    expect(await ids()).toEqual([1, 2])
  })

  test('a policy past the size limit is refused, and the store goes on', async () => {
    const { rbac } = await shop.start()
    const entry = { description: 'x'.repeat(10_000) }
    const roles = Object.fromEntries(Array.from({ length: 3_400 }, (_, index) => [index, entry]))
    await expect(rbac.policy.replace({ version: 1, roles }, { revision: 1 })).rejects.toThrow(
      'at most 33554432',
    )
    await rbac.policy.replace(shopPolicy(), { revision: 1 })
  })

  test('of several saves on one revision, exactly one wins, and all instances follow it', async () => {
    const apps = [await shop.start(), await shop.start(), await shop.start()]
    const outcomes = await Promise.allSettled(
      [1, 2, 3, 4, 5, 6].map((id) =>
        apps[id % 3].rbac.policy.replace(shopPolicy(`id = ${id}`), { revision: 1 }),
      ),
    )

    const refused = outcomes.flatMap(({ reason }) => reason ?? [])
    expect(refused).toMatchObject(Array(5).fill(STALE))
    const winner = outcomes.findIndex(({ status }) => status === 'fulfilled') + 1
    for (const app of apps) await eventually(async () => expect(await app.ids()).toEqual([winner]))
  })

  test('a request keeps the revision that it began with', async () => {
    const { rbac, dataSource, ids } = await shop.start()
    const rows = await rbac.runAs({ user: ann, function: 'orders' }, async () => {
      await rbac.policy.replace(shopPolicy('id = 6'), { revision: 1 })
      return dataSource.query('select id from orders order by id')
    })
    expect(rows).toEqual([{ id: 1 }, { id: 2 }])
    expect(await ids()).toEqual([6])
  })

  test("a save outlasts the rollback of another request's transaction", async () => {
    const { rbac, dataSource } = await shop.start()
    const runner = await rbac.runAs({ user: ann, function: 'orders' }, () =>
      dataSource.createQueryRunner(),
    )
    await runner.startTransaction()
    await runner.query(`insert into leads values ('never')`)
    const saving = rbac.policy.replace(shopPolicy('id = 6'), { revision: 1 })
    await Promise.race([saving, new Promise((resolve) => setTimeout(resolve, 300))])
    await runner.rollbackTransaction()
    await runner.release()

    await saving
    expect(await revisions()).toEqual([1, 2])
  })

  test("the app's statements can't read or change the store", async () => {
    const { query, dataSource } = await shop.start()
    for (const sql of [
      'select * from data_rbac_policies',
      'select id from orders where exists (select 1 from data_rbac_audit)',
      `update data_rbac_policies set document = '{}'`,
      'delete from data_rbac_audit',
      `insert into data_rbac_migrations values (9, '')`,
      'drop table data_rbac_policies',
    ]) {
      await expect(query(sql)).rejects.toMatchObject({ name: 'DataRbacError' })
    }
    await expect(dataSource.query('select * from data_rbac_policies')).rejects.toMatchObject({
      name: 'DataRbacError',
    })
    expect(await revisions()).toEqual([1])
  })

  test('a store in format 1 opens, guards and takes new revisions', async () => {
    await runAll(shop.bare, formatOne.tables[dialectOf(name)])
    for (const [table, rows] of Object.entries(formatOne.rows)) {
      for (const row of rows) await insert(table, row)
    }
    const { rbac, query } = await shop.start({ auditRetentionDays: 100_000 })

    expect(await query('select id, phone from orders order by id', { id: 'ann' })).toEqual([
      { id: 1, phone: '*****01' },
      { id: 3, phone: '*****03' },
    ])
    expect((await engineOf(rbac).audit.list()).items).toMatchObject([
      { user: 'root', details: { revision: 2 } },
    ])
    await rbac.policy.replace(shopPolicy(), { revision: 2 })
    expect((await engineOf(rbac).store.history()).items.map(({ comment }) => comment)).toEqual([
      '',
      'Small orders for 经理',
      'The policy given in code',
    ])
  })

  test.each([
    ['is damaged', { document: '{"version":1,"rig' }],
    ['is from a later release', { format: 2 }],
    ['has a key that this release does not know', { document: '{"version":1,"denyAll":true}' }],
  ])('if the latest revision %s, requests are refused until the next save', async (_, fault) => {
    await shop.start()
    await shop.stopAll()
    await insert('data_rbac_policies', { ...formatOne.rows.data_rbac_policies[1], ...fault })
    const { rbac, ids, logged } = await shop.start()

    await expect(ids()).rejects.toMatchObject({ code: 'DATA_RBAC_UNAVAILABLE' })
    expect(logged).toContainEqual({
      level: 'error',
      message: expect.stringContaining('Revision 2'),
    })
    await rbac.policy.replace(shopPolicy(), { revision: 2 })
    expect(await ids()).toEqual([1, 2])
  })

  test('an instance follows the store back when a backup is restored', async () => {
    const { rbac, ids } = await shop.start()
    await rbac.policy.replace(shopPolicy('id = 6'), { revision: 1 })
    await shop.bare.query('delete from data_rbac_policies where revision = 2')
    await eventually(async () => expect(await ids()).toEqual([1, 2]))
  })

  describe('when the store is out of reach', () => {
    const hide = () => shop.bare.query('alter table data_rbac_policies rename to hidden_policies')
    const restore = () =>
      shop.bare.query('alter table hidden_policies rename to data_rbac_policies')
    const levels = ({ logged }) => logged.map(({ level }) => level)

    test('the last good policy holds for a time, then requests are refused, then all recovers', async () => {
      const patient = await shop.start({ storePollMs: 20 })
      const strict = await shop.start({ storePollMs: 20, storeMaxStaleMs: 500 })
      await hide()
      try {
        await eventually(() =>
          expect(strict.ids()).rejects.toMatchObject({
            code: 'DATA_RBAC_UNAVAILABLE',
            statusCode: 503,
          }),
        )
        await eventually(() => expect(levels(patient)).toEqual(['warn']))
        expect(await patient.ids()).toEqual([1, 2])
      } finally {
        await restore()
      }

      await eventually(async () => expect(await strict.ids()).toEqual([1, 2]))
      expect(levels(strict).slice(-3)).toEqual(['warn', 'error', 'info'])
    })
  })

  test.each(['storePollMs', 'storeMaxStaleMs', 'auditRetentionDays', 'auditMaxEntries'])(
    'a bad %s is refused by its name',
    (option) => expect(shop.start({ [option]: 0 })).rejects.toThrow(option),
  )
})

describeOn(['postgres'], (name) => {
  const shop = useShop(name)

  test('apps with different schemas in one database have a store each', async () => {
    await shop.bare.query('create schema "Other app"')
    const first = await shop.start()
    const second = await shop.start({
      connection: { schema: 'Other app' },
      policy: shopPolicy('id = 6'),
    })
    await second.rbac.policy.replace(shopPolicy('id = 5'), { revision: 1 })

    expect([await first.ids(), await second.ids()]).toEqual([[1, 2], [5]])
    expect((await engineOf(second.rbac).audit.list()).items).toHaveLength(1)
    expect((await engineOf(first.rbac).audit.list()).items).toEqual([])
    await expect(
      second.query('select * from "Other app".data_rbac_policies'),
    ).rejects.toMatchObject({ name: 'DataRbacError' })
  })
})
