import { describeEachDatabase } from '../../support/databases'
import { DENIED, idsOf } from '../../support/guarded'
import { allow, deny, hide, policyOf, restrict } from '../../support/rules'
import { useShop } from './shop'

const own = allow('orders', 'owner = :user.id')
const tenant = { column: 'tenant_id', value: ':user.tenantId' }

describeEachDatabase((name) => {
  const site = useShop(name)

  describe('a guest', () => {
    const userSet = { guests: true }
    const asGuest = async (rules, work, more) => {
      const functions = { work: { roles: ['*'], guests: true } }
      const { rbac, dataSource } = await site.guard(policyOf(rules, { functions, ...more }))
      return rbac.runAs({ user: undefined, function: 'work' }, () => work(dataSource.manager))
    }
    const open = allow('orders', undefined, { userSet })

    test.each([
      ['no allow for everyone', [allow('orders')], []],
      [
        "everyone's denies and restricts",
        [open, deny('orders', 'id = 101'), restrict('orders', 'id < 103')],
        [102],
      ],
      ['no parameter in an allow', [allow('orders', 'owner <> :user.id', { userSet })], []],
      [
        'every row denied by a deny with a parameter',
        [open, deny('orders', 'owner = :user.id')],
        [],
      ],
    ])('gets %s', async (_, rules, ids) => {
      expect(idsOf(await asGuest(rules, (db) => db.find('orders')))).toEqual(ids)
    })

    test('belongs to no tenant', async () => {
      expect(await asGuest([], (db) => db.find('tasks'), { tenant })).toEqual([])
      await expect(asGuest([], (db) => db.save('tasks', {}), { tenant })).rejects.toMatchObject(
        DENIED,
      )
    })
  })

  test('exceptRoles leaves out who holds a role, or inherits it', async () => {
    const roles = { clerk: {}, auditor: { inherits: ['clerk'] }, chief: { inherits: ['auditor'] } }
    const userSet = { users: [1], exceptRoles: ['auditor'] }
    const app = await site.guard(policyOf([hide('orders', ['state'], { userSet })], { roles }))
    const states = []
    for (const role of Object.keys(roles)) {
      const user = { id: 1, roles: [role] }
      states.push((await app.query('select state from orders where id = 101', [], user))[0].state)
    }
    expect(states).toEqual(['no access', 'open', 'open'])
  })

  test('can and editableColumns know parents, tenants and denied columns', async () => {
    const rules = [
      own,
      allow('orders', undefined, { actions: ['read'] }),
      hide('orders', ['owner'], { actions: ['update'] }),
    ]
    const app = await site.guard(policyOf(rules, { tenant, follows: { items: 'order_id' } }))
    await app.as({ id: 1, tenantId: 1 }, async () => {
      const access = app.rbac.current()
      const ids = [101, 102, 104, 999]
      expect(await access.can('read', 'items', ids)).toEqual([101, 102])
      expect(await access.can('delete', 'items', ids)).toEqual([101])
      expect(await access.can('update', 'tasks', ids)).toEqual([101])
      expect(await access.editableColumns('orders', 101)).toEqual(['state'])
      expect(await access.editableColumns('projects', 101)).toEqual(['title'])
      expect(await access.editableColumns('items', 101)).toContain('sku')
      for (const id of [102, 999]) expect(await access.editableColumns('items', id)).toEqual([])
    })
  })

  test('a new revision applies its parents and its tenant to statements that were planned before', async () => {
    const app = await site.guard([own])
    const counts = async () => [
      (await app.query('select id from items')).length,
      (await app.query('select id from tasks')).length,
    ]
    expect(await counts()).toEqual([4, 2])
    const { policy, revision } = await app.rbac.policy.get()
    await app.rbac.policy.replace(
      { ...policy, tenant, follows: { items: 'order_id' } },
      { revision },
    )
    expect(await counts()).toEqual([1, 0])
  })

  test.each([
    [{ follows: { itmes: 'order_id' } }, 'follows.itmes', /"items"/],
    [{ follows: { items: 'ordre_id' } }, 'follows.items', /"order_id"/],
    [{ follows: { items: 'sku' } }, 'follows.items', /no foreign key/],
    [{ follows: { tags: { column: 'owner', parent: 'order_tags' } } }, 'follows.tags', /2 columns/],
    [{ follows: { tasks: 'above_id' } }, 'follows.tasks', /circle: tasks → tasks/],
    [
      { follows: { items: 'order_id', orders: { column: 'owner', parent: 'items' } } },
      'follows.items',
      /circle/,
    ],
    [{ tenant: { ...tenant, column: 'tennant_id' } }, 'tenant.column', /"tenant_id"/],
    [{ tenant: { ...tenant, except: ['taskss'] } }, 'tenant.except[0]', /"tasks"/],
    [
      { tenant: { ...tenant, exemptRoles: ['nobody'] }, roles: { chief: {} } },
      'tenant.exemptRoles[0]',
      /nobody/,
    ],
    [{ rights: { it: { table: 'orders', after: 'staet = 1' } } }, 'rights.it.after', /"state"/],
    [
      { rights: { it: { table: 'orders', fill: { onwer: 1 } } } },
      'rights.it.fill.onwer',
      /"owner"/,
    ],
    [
      { rights: { it: { table: 'orders', fill: { state: 'open' } } } },
      'rights.it.fill.state',
      /'open'/,
    ],
  ])('%j is invalid', async (more, path, message) => {
    const { problems } = await site.guard(policyOf([], more)).catch((error) => error)
    expect(problems).toContainEqual(
      expect.objectContaining({ path, message: expect.stringMatching(message) }),
    )
  })
})
