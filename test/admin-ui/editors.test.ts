import { policy } from '../../examples/supply-chain/policy'
import {
  button,
  cell,
  column,
  create,
  field,
  goTo,
  link,
  pick,
  region,
  save,
  useDemo,
} from './admin'
import { describeAdminUi, eventually, expectText, expectTexts } from './chromium'

describeAdminUi('the editors', () => {
  const demo = useDemo()

  it('find any of 500 strategies, and count in the grid those that don’t fit a cell', async () => {
    const strategies = Object.fromEntries(
      Array.from({ length: 500 }, (_, index) => [
        `s${index}`,
        {
          functions: ['list-orders'],
          userSet: 'admins',
          right: 'all-orders',
          effect: index < 499 ? 'allow' : 'deny',
        },
      ]),
    )
    await demo.replace({ ...policy, strategies })
    const page = await demo.open('tables?name=orders')
    await expectText(cell(page, 'admins', 'Read'), /And 496 more\.\s+No rows/)
    await goTo(page, 'Strategies')
    await field(page, 'Search strategies').fill('deny')
    await expectTexts(column(region(page, 'List of strategies'), 1), ['s499'])
  })

  it('mark a route that is in no function, and give it one', async () => {
    const functions = { ...policy.functions, 'delete-order': { routes: ['DELETE /gone'] } }
    await demo.replace({ ...policy, functions })
    const page = await demo.open()
    await link(page, 'See which').click()
    await expectText(region(page, 'Routes in no function'), /DELETE \/orders\/:id\s+Unlisted/)
    await expectText(region(page, 'List of functions'), /DELETE \/gone\s+Not in the app/)
    await pick(page, 'Function of DELETE /orders/:id', 'edit-order')
    await save(page)
    expect((await demo.policy()).functions['edit-order'].routes).toEqual([
      'PATCH /orders/:id',
      'DELETE /orders/:id',
    ])
  })

  it('complete columns and attributes in SQL, and show an error as it is typed', async () => {
    const page = await demo.open('rights?name=all-orders')
    await field(page, 'Write SQL').first().check()
    const editor = field(page, 'Row condition')
    await editor.pressSequentially('monye > 1')
    await expectText(
      page.getByRole('group', { name: 'Rows', exact: true }),
      /monye.*Did you mean "money"/,
    )
    await expectText(region(page, 'Draft'), '1 problem')

    await editor.clear()
    await editor.pressSequentially('own')
    await page.getByRole('option', { name: /^owner/ }).click()
    await editor.pressSequentially(' = :user.i')
    await page.getByRole('option', { name: /^:user\.id/ }).click()
    await pick(page, 'Try as', 'ywy2')
    await expectText(region(page, 'Matching rows'), '4 of 7 rows')
    await save(page)
    expect((await demo.policy()).rights['all-orders'].rows).toBe('owner = :user.id')
  })

  it('refuse to save a half-built condition, which would cover too many rows', async () => {
    const page = await demo.open('rights?name=own-orders')
    await button(page, 'One of a list').click()
    await expectText(page.getByRole('group', { name: 'Rows', exact: true }), 'Choose a column.')
    await link(page, '1 problem').click()
    await expectText(region(page, 'Problems'), 'own-orders')
    expect(await button(page, 'Save and apply').isDisabled()).toBe(true)
  })

  it('build "my department and below", and a mask', async () => {
    const page = await demo.open('rights')
    await create(page, 'right', 'colleagues')
    await pick(page, 'Table', 'users')
    await field(page, 'Build a condition').first().check()
    await button(page, 'My department and below').click()
    await pick(page, 'Try as', 'lead-east')
    await expectTexts(column(region(page, 'The first matching rows'), 1), [
      'lead-east',
      'ywy5',
      'ywy6',
      'ywy7',
    ])
    await field(page, 'Some columns').check()
    await page.getByRole('checkbox', { name: 'name' }).check()
    await field(page, 'Kind of mask').selectOption('keepLast')
    await field(page, 'Characters to keep').fill('2')
    await save(page)
    expect((await demo.policy()).rights.colleagues).toMatchObject({
      table: 'users',
      columns: ['name'],
      mask: { keepLast: 2 },
    })
  })

  it('give a role by a rule and to a member', async () => {
    const page = await demo.open('roles')
    await create(page, 'role', 'eastern')
    await page.getByRole('checkbox', { name: /fit a rule/ }).check()
    await pick(page, 'Attribute', 'departmentId')
    await field(page, 'Comparison').selectOption('is at least')
    await expectText(page.getByRole('group', { name: 'Rule' }), 'Fill in the value.')
    await field(page, 'Value').fill('6')
    await button(page, 'Test').click()
    await pick(page, 'Attribute', 'position')
    await field(page, 'Comparison').last().selectOption('is not')
    await field(page, 'Value').last().fill('salesman')

    await goTo(page, 'Members')
    await button(page, 'Add a member').click()
    await pick(page, 'User', 'ywy1')
    await pick(page, 'Roles', 'eastern')
    await button(page, 'Add').click()

    await goTo(page, 'User sets')
    await create(page, 'user set', 'east')
    await pick(page, 'Role', 'eastern')
    const members = region(page, 'Members').locator('a small')
    await eventually(async () =>
      expect((await members.allInnerTexts()).sort()).toEqual(['lead-east', 'ywy1']),
    )
    await save(page)
    expect((await demo.policy()).roles.eastern.rule).toEqual({
      and: [
        { attribute: 'departmentId', gte: 6 },
        { not: { attribute: 'position', equals: 'salesman' } },
      ],
    })
  })

  it('say where an entry is used before deleting it, and rename it everywhere', async () => {
    const page = await demo.open('user-sets?name=suppliers')
    await button(page, 'Delete').click()
    await expectText(page.getByRole('dialog'), /2 places.*suppliers-orders.*suppliers-items/s)
    await button(page, 'Close').click()
    await button(page, 'Rename').click()
    await field(page, 'Name').fill('managers')
    await expectText(page.getByRole('dialog'), 'There is already a user set of this name.')
    await field(page, 'Name').fill('growers')
    await page.keyboard.press('Enter')
    await save(page)
    const { userSets, strategies } = await demo.policy()
    expect(userSets.suppliers).toBeUndefined()
    expect(strategies['suppliers-items'].userSet).toBe('growers')
  })

  it('keep a draft over a reload and across tabs, and undo its steps', async () => {
    const page = await demo.open('tables')
    await button(page, 'Close it: products').click()
    await page.reload()
    const otherTab = await page.context().newPage()
    await otherTab.goto(page.url())
    await expectText(region(otherTab, 'Draft'), '1 unsaved change')
    await button(page, 'Close it: suppliers').click()
    await expectText(region(otherTab, 'Draft'), '2 unsaved changes')
    await button(page, 'Undo').click()
    await save(page)
    expect((await demo.policy()).protectedTables).toEqual([...policy.protectedTables, 'products'])
  })

  it('lose neither side when someone else saves first', async () => {
    const page = await demo.open('rights?name=client')
    // The page must learn of the other save from its own, not from its polling.
    await region(page, 'Used by').waitFor()
    await page.route('**/api/session', (route) => route.abort())
    await field(page, 'Description').fill('mine')
    await link(page, 'Review and save').click()
    const client = { ...policy.rights.client, description: 'theirs' }
    await demo.replace({
      ...policy,
      rights: { ...policy.rights, client, extra: { table: 'users' } },
    })
    await button(page, 'Save and apply').click()
    await expectText(page.getByRole('alert'), 'Someone else saved first')
    await expectText(field(page, 'Changes'), /changed this too.*theirs.*mine/s)
    await eventually(async () =>
      expect(await button(page, 'Save and apply').isDisabled()).toBe(true),
    )
    await button(page, 'Keep mine').click()
    await save(page)
    expect((await demo.policy()).rights).toMatchObject({
      client: { description: 'mine' },
      extra: { table: 'users' },
    })
  })
})
