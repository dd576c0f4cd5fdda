import { button, field, goTo, region, save, useDemo } from './admin'
import { describeAdminUi, expectText } from './chromium'

const withKeys = (role, description?) => ({
  version: 1,
  roles: { admin: {}, [role]: {} },
  members: { admin: ['admin'] },
  functions: { browse: { roles: ['*'], guests: true, description } },
  tenant: { column: 'department_id', value: ':user.departmentId', exemptRoles: [role] },
  follows: { order_items: { column: 'order_id', parent: 'orders', writes: 'read' } },
  checkReferences: true,
  openTables: ['products'],
  userSets: {
    visitors: { guests: true, description },
    staff: { role: '*', exceptRoles: [role], description },
  },
  rights: {
    own: {
      table: 'orders',
      rows: 'owner = :user.id',
      after: 'money < 5000',
      fill: { owner: ':user.id' },
      description,
    },
  },
})

describeAdminUi('the keys for parents, tenants, states and guests', () => {
  const demo = useDemo()

  it('are shown, and outlast edits, a renamed role, a reload and a save', async () => {
    await demo.replace(withKeys('auditor'))
    const page = await demo.open('tables')
    const main = page.getByRole('main')
    await expectText(main, /order_items\s+Follows a parent[^]*products\s+Open on purpose/)
    await goTo(page, 'Settings')
    await expectText(main, /reach every tenant\s+auditor/)
    for (const [screen, shown] of [
      ['functions?name=browse', /Guests get the open tables/],
      ['user-sets?name=visitors', /Callers who are not signed in/],
      ['rights?name=own', /Fill in new rows\s+owner =/],
      ['user-sets?name=staff', /Except the roles\s+auditor/],
    ]) {
      await page.goto(`/admin/#/${screen}`)
      await expectText(main, shown)
      await field(page, 'Description').fill('Edited')
    }
    await field(page, 'Chosen users').check()
    await expectText(main, /Except the roles\s+auditor/)
    await field(page, 'A role').check()

    await page.goto('/admin/#/roles?name=auditor')
    await expectText(region(page, 'Used by'), /staff[^]*tenant/)
    await button(page, 'Rename').click()
    await field(page, 'Name').fill('inspector')
    await button(page.getByRole('dialog'), 'Rename').click()
    await page.reload()
    await save(page)
    expect(await demo.policy()).toEqual(withKeys('inspector', 'Edited'))
  })
})
