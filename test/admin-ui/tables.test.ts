import { policy } from '../../examples/supply-chain/policy'
import { button, cell, column, field, goTo, link, pick, region, save, useDemo } from './admin'
import { describeAdminUi, eventually, expectText } from './chromium'

describeAdminUi('the tables', () => {
  const demo = useDemo()
  const orderIds = async (account) =>
    (await demo.as(account).get('/orders').expect(200)).body.orders.map(({ id }) => id).sort()

  /** Opens the first page, and counts each click and key from there on. */
  async function openCounting() {
    const page = await demo.open()
    let steps = 0
    await page.exposeFunction('countStep', () => steps++)
    await page.evaluate(
      `for (const type of ['pointerdown', 'keydown']) addEventListener(type, () => countStep(), true)`,
    )
    return { page, steps: () => steps }
  }

  it('let salesmen read only their own orders in a few steps, and leave others who shared the right', async () => {
    const all = { ...policy.strategies['salesmen-own'], right: 'all-orders' }
    await demo.replace({ ...policy, strategies: { ...policy.strategies, 'salesmen-own': all } })
    expect(await orderIds('ywy1')).toHaveLength(7)

    const { page, steps } = await openCounting()
    await link(page, 'orders').click()
    await cell(page, 'salesmen', 'Read').click()
    await field(page, 'Build a condition').check()
    await button(page, 'Own rows').click()
    await expectText(page.getByRole('dialog'), /all-orders also serves managers-all, admins-all/)
    await button(page, 'Apply').click()
    await expectText(cell(page, 'salesmen', 'Read'), 'Rows where owner is the user’s id')
    await expectText(cell(page, 'salesmen', 'Create'), 'All rows')
    await save(page)

    expect(steps()).toBe(7)
    expect(await orderIds('ywy1')).toEqual(
      await demo.ids("select id from orders where owner = 'ywy1' order by id"),
    )
    expect(await orderIds('manager')).toHaveLength(7)
    expect((await demo.policy()).strategies['salesmen-own']).toEqual({
      ...all,
      actions: ['create', 'update', 'delete'],
    })
  })

  it('hide the phone from interns in a few steps, though they have no user set yet', async () => {
    await demo.replace({
      ...policy,
      roles: { ...policy.roles, intern: {} },
      members: { ...policy.members, ywy2: ['intern'] },
    })
    const clients = async (account) =>
      JSON.stringify((await demo.as(account).get('/clients').expect(200)).body)
    const phones = await demo.ids('select phone as id from clients')
    const phonesOf = async (account) => {
      const seen = await clients(account)
      return phones.filter((phone) => seen.includes(phone))
    }
    const before = await phonesOf('ywy2')
    expect(before).not.toEqual([])

    const { page, steps } = await openCounting()
    await link(page, 'clients').click()
    await cell(page, 'intern', 'Read').click()
    await button(page, 'Hide columns').click()
    await field(page, 'phone').check()
    await button(page, 'Apply').click()
    await save(page)

    expect(steps()).toBe(7)
    expect(await phonesOf('ywy2')).toEqual([])
    expect(await phonesOf('ywy1')).toEqual(before)
  })

  it('put an open child of a closed table on top, and mend it in one click', async () => {
    const strategies = { ...policy.strategies, 'suppliers-items': undefined }
    await demo.replace({ ...policy, follows: undefined, strategies })
    const page = await demo.open()
    const first = region(page, 'List of tables').locator('tbody tr').first()
    await expectText(first, /order_items\s+Open\s+Its parent orders is guarded/)
    await button(page, 'Follow orders: order_items').click()
    await expectText(first, /order_items\s+Follows a parent/)
    await link(page, 'Diagram').click()
    await expectText(region(page, 'Foreign keys'), /order_items\s+Follows a parent/)
    await save(page)
    expect((await demo.policy()).follows).toEqual({ order_items: 'order_id' })
  })

  it('warn when a cell closes a table for everyone, or opens it again', async () => {
    const page = await demo.open('tables?name=suppliers')
    await cell(page, 'suppliers', 'Read').click()
    await button(page, 'Allow all rows').click()
    await expectText(page.getByRole('dialog'), 'This closes suppliers for everyone')
    await button(page, 'Apply').click()
    await expectText(cell(page, 'salesmen', 'Update'), 'No rows')
    await cell(page, 'suppliers', 'Read').click()
    await button(page, 'Remove this rule').click()
    await expectText(page.getByRole('dialog'), 'This opens suppliers to everyone')
    await button(page, 'Apply').click()
    await region(page, 'Draft').waitFor({ state: 'detached' })
  })

  it('build a condition through a relation, with a suggested value', async () => {
    const [product] = await demo.ids('select min(product_id) as id from order_items')
    const page = await demo.open('tables?name=orders')
    await cell(page, 'admins', 'Read').click()
    await field(page, 'Build a condition').check()
    await pick(page, 'Related table', 'order_items')
    await button(page, 'One of a list').first().click()
    await pick(page, 'Column', 'product_id')
    await field(page, 'Values').click()
    await page
      .getByRole('listbox')
      .getByRole('option', { name: String(product), exact: true })
      .click()
    await button(page, 'Apply').click()
    await save(page)
    expect(await orderIds('admin')).toEqual(
      await demo.ids(
        `select distinct order_id as id from order_items where product_id = ${product} order by 1`,
      ),
    )
  })

  it('edit tenants, parents, guests, fills and the other keys', async () => {
    const page = await demo.open('tables?name=order_items')
    await field(page, 'Whoever may read the parent may write these rows').check()
    await goTo(page, 'Settings')
    await page.getByLabel('Keep each user').check()
    await pick(page, 'Tenant column', 'supplier_id')
    await pick(page, 'The user’s tenant', ':user.supplierId')
    await pick(page, 'Shared tables', 'users')
    await pick(page, 'Roles that reach every tenant', 'admin')
    await page.getByLabel('A write may only').uncheck()
    await pick(page, 'Open on purpose', 'order_numbers')
    await page.goto('/admin/#/functions?name=look-up')
    await field(page, 'It may be called without signing in').check()
    await page.goto('/admin/#/user-sets?name=salesmen')
    await pick(page, 'Except the roles', 'manager')
    await page.goto('/admin/#/user-sets?name=suppliers')
    await field(page, 'Guests').check()
    await page.goto('/admin/#/rights?name=all-orders')
    await field(page, 'Build a condition').last().check()
    await button(page, 'Own rows').click()
    await pick(page, 'Column to fill', 'owner')
    await pick(page, 'Value of owner', ':user.id')
    await save(page)
    const saved = await demo.policy()
    expect(saved.checkReferences).toBeUndefined()
    expect(saved.openTables).toContain('order_numbers')
    expect(saved).toMatchObject({
      follows: { order_items: { column: 'order_id', writes: 'read' } },
      tenant: {
        column: 'supplier_id',
        value: ':user.supplierId',
        except: ['users'],
        exemptRoles: ['admin'],
      },
      functions: { 'look-up': { guests: true } },
      userSets: { salesmen: { exceptRoles: ['manager'] }, suppliers: { guests: true } },
      rights: { 'all-orders': { after: 'orders.owner = :user.id', fill: { owner: ':user.id' } } },
    })
  })

  it('say when a removed member keeps the role', async () => {
    await demo.replace({
      ...policy,
      members: { ...policy.members, ywy1: ['salesman', 'supplier'] },
    })
    const page = await demo.open('members')
    await button(page, 'Remove supplier').click()
    await button(page, 'Remove salesman').click()
    const roles = column(region(page, 'List of members'), 2).last()
    await eventually(async () =>
      expect((await roles.innerText()).trim()).toBe(
        'ywy1 still holds salesman, by that role’s rule.',
      ),
    )
  })
})
