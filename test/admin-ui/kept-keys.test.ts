import { button, field, region, save, useDemo } from './admin'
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

describeAdminUi('the keys that the admin UI has no editor for', () => {
  const demo = useDemo()

  it('are shown, and outlast edits, a renamed role, a reload and a save', async () => {
    await demo.replace(withKeys('auditor'))
    const page = await demo.open('tables')
    const main = page.getByRole('main')
    await expectText(
      main,
      /Exempt roles: auditor[^]*Follows its parent by order_id[^]*Open on purpose/,
    )
    for (const [screen, shown] of [
      ['functions?name=browse', /May call it without signing in/],
      ['user-sets?name=visitors', /Guests: callers who are not signed in/],
      ['rights?name=own', /money < 5000[^]*owner = :user\.id/],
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
