import { readFile } from 'node:fs/promises'
import { policy } from '../../examples/supply-chain/policy'
import { button, column, create, field, goTo, link, pick, region, save, useDemo } from './admin'
import { describeAdminUi, expectText, expectTexts } from './chromium'

const ORDER = 'O20120921000001'

describeAdminUi('previews, findings and records', () => {
  const demo = useDemo()

  it('show masks, the rewritten SQL, and why a strategy did not apply', async () => {
    const page = await demo.open('view-as?user=manager&function=list-orders&table=orders')
    const live = region(page, 'Live policy')
    await expectText(live, /7 of 7 rows.*Masked: client/s)
    await expectTexts(column(live, 3), Array(7).fill(expect.stringContaining('no access')))
    await live.getByText('Rewritten SQL').click()
    await expectText(live.locator('pre'), /select .* from /is)
    await page.getByRole('radio', { name: /^Not applied/ }).check()
    await expectText(page.getByRole('row', { name: /salesmen-own/ }), /not in .*salesmen/)
  })

  it('try a strategy’s conditions at a given time and address', async () => {
    const page = await demo.open('strategies?name=managers-all')
    await page.getByRole('checkbox', { name: /^Only at certain times/ }).check()
    await field(page, 'Sun').uncheck()
    await field(page, 'Start time').fill('08:00')
    await field(page, 'End time').fill('18:00')
    await pick(page, 'Time zone', 'Asia/Shanghai')
    await pick(page, 'Addresses', '10.1.0.0/99')
    await expectText(page.getByRole('group', { name: 'Conditions' }), /not "10.1.0.0\/99"/)
    await button(page, 'Remove 10.1.0.0/99').click()
    await pick(page, 'Addresses', '10.1.0.0/16')

    await link(page, 'See what a user gets').click()
    await pick(page, 'User', 'manager')
    await pick(page, 'Function', 'list-orders')
    const difference = field(page, 'What the draft changes')
    await page.getByLabel(/^Time/).fill('2030-01-07T01:00')
    await expectText(difference, '7 rows lost')
    await field(page, 'Address').fill('10.1.2.3')
    await expectText(difference, '0 rows lost')
    await page.getByLabel(/^Time/).fill('2030-01-07T11:00')
    await expectText(difference, '7 rows lost')
    await save(page)
    expect((await demo.policy()).strategies['managers-all'].when).toEqual({
      days: ['mon', 'tue', 'wed', 'thu', 'fri', 'sat'],
      hours: ['08:00', '18:00'],
      timeZone: 'Asia/Shanghai',
      ips: ['10.1.0.0/16'],
    })
  })

  it('show a draft’s new finding before the save, with links to its causes', async () => {
    const page = await demo.open('strategies?userSet=salesmen')
    await create(page, 'strategy', 'oops')
    await field(page, 'Deny').check()
    for (const action of ['Create', 'Update', 'Delete']) await field(page, action).check()
    await pick(page, 'Right', 'all-orders')
    await pick(page, 'Functions', 'All functions')
    await link(page, 'Review and save').click()
    const findings = region(page, 'New findings')
    await expectText(findings, /Warning\s+Contradiction/)
    await link(findings, 'right own-orders').first().click()
    await expectText(page.getByRole('heading', { level: 1 }), 'own-orders')
  })

  it('find a conflict for a real user and row, with progress on the way', async () => {
    await demo.replace({
      ...policy,
      userSets: {
        ...policy.userSets,
        beijing: { sql: 'select id from users where department_id = 3' },
      },
      strategies: {
        ...policy.strategies,
        'no-small': { functions: ['*'], userSet: 'beijing', right: 'small-orders', effect: 'deny' },
      },
    })
    const page = await demo.open('findings')
    await expectText(page.getByRole('main'), 'in the live policy')
    await page.route('**/api/findings', async (route) => {
      await page.getByRole('progressbar').waitFor()
      await route.continue()
    })
    await button(page, 'Try real users and rows too').click()
    const finding = page
      .getByRole('listitem')
      .filter({ hasText: 'Conflict for a real user' })
      .first()
    await expectText(finding, /View as ywy[12]/)
    await link(finding, 'Who can see this row?').click()
    await expectText(page.getByRole('row', { name: /^no-small/ }), 'covers the row')
  })

  it('tell who can see a row, and why a user can’t', async () => {
    const page = await demo.open('trace')
    await pick(page, 'Table', 'orders')
    await field(page, 'Row’s id').fill(ORDER)
    await pick(page, 'Function', 'list-orders')
    await field(page, 'Action').selectOption('read')
    const access = region(page, 'Access to this row')
    await expectText(
      access.getByRole('row', { name: /salesmen-own/ }),
      /Read\s+Yes\s+ywy1\s+list-orders/,
    )
    await expectText(access.getByRole('row', { name: /managers-all/ }), /except client\s+manager/)
    await pick(page, 'User', 'ywy2')
    await expectText(access, /Read\s+No\s+ywy2/)
    await field(page, 'Row’s id').fill('none')
    await expectText(page.getByRole('main'), 'The table has no row with this key.')
  })

  it('export the policy, refuse a broken file, and import a changed one', async () => {
    const page = await demo.open('history')
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      link(page, 'Export YAML').first().click(),
    ])
    const text = await readFile(await download.path(), 'utf8')
    const upload = (content) =>
      page
        .locator('input[type=file]')
        .setInputFiles({ name: 'policy.yaml', mimeType: 'text/yaml', buffer: Buffer.from(content) })

    await upload('version: [1')
    await expectText(page.getByRole('dialog').getByRole('alert'), /policy|line/i)
    await button(page, 'Close').click()
    await upload(text.replace('money < 5000', 'money < 100'))
    await expectText(page.getByRole('dialog'), /small-orders.*money < 5000.*money < 100/s)
    await button(page, 'Make it my draft').click()
    await save(page)
    const rights = {
      ...policy.rights,
      'small-orders': { table: 'orders', rows: 'orders.money < 100' },
    }
    expect(await demo.policy()).toEqual({ ...policy, rights })
  })

  it('filter the audit log', async () => {
    await demo.as('supplier').delete(`/orders/${ORDER}`).expect(403)
    const page = await demo.open()
    await goTo(page, 'Audit log')
    const entries = region(page, 'Audit entries')
    await expectText(entries, 'Policy change')
    await field(page, 'Kind').selectOption('Denial')
    await expectTexts(column(entries, 3), ['supplier'])
    await field(page, 'Last day').fill('2001-01-01')
    await expectText(page.getByRole('main'), 'Nothing matches')
  })
})
