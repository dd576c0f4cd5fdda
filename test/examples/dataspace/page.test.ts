import { buildApp } from '../../../examples/dataspace/app'
import { describeInBrowser, launchBrowser } from '../../support/browser'
import { openAs, startExample, switchAccount } from '../running-example'

describeInBrowser('the dataspace page', () => {
  let example, browser
  beforeAll(async () => {
    example = await startExample(buildApp, 'sqlite')
    browser = await launchBrowser()
  })
  afterAll(async () => {
    await browser?.close()
    await example?.stop()
  })

  const press = (page, name) => page.getByRole('button', { name, exact: true }).click()

  test('draws a node, and after a switch to the guest draws less of it', async () => {
    const { page, problems } = await openAs(browser, example.url, 'user1')
    const drawn = () => page.locator('.neighbourhood text').allTextContents()
    expect(await page.textContent('.content')).toMatch(/555-0141.*9200/)
    expect(await drawn()).toEqual(expect.arrayContaining(['reviews', 'Rules that follow the…']))

    await switchAccount(page, 'guest')
    expect(await page.textContent('.content')).not.toMatch(/555-0141|9200|reviews|Rules that/)
    expect(await drawn()).toContain('no access')
    expect(problems).toEqual([])
  })

  test('adds a pair in a new attribute, keeps its markup as text, and lists its table', async () => {
    const { page, problems } = await openAs(browser, example.url, 'user3')
    await page.locator('.neighbourhood a', { hasText: 'Sofia Rossi' }).locator('circle').click()
    await page.getByRole('heading', { name: 'Sofia Rossi' }).waitFor()
    await press(page, 'Add pair')
    await page.fill('[name=attribute]', 'hobby')
    await page.fill('[name=value]', '<b>chess</b>')
    await press(page, 'Save')
    await page.getByRole('cell', { name: '<b>chess</b>' }).waitFor()

    await press(page, 'Tables')
    await page.getByRole('link', { name: 'hobby' }).click()
    await page.getByRole('heading', { name: 'a_hobby' }).waitFor()
    expect(await page.locator('td').allTextContents()).toEqual(['user3', '<b>chess</b>'])
    expect(problems).toEqual([])
  })

  test('shows a refusal in the dialog', async () => {
    const { page } = await openAs(browser, example.url, 'user2')
    await press(page, 'Delete email')
    await press(page, 'Delete')
    await page.getByRole('alert').filter({ hasText: 'You may not' }).waitFor()
    expect(await example.plain.query("select 1 from a_email where node_id = 'user1'")).toHaveLength(
      1,
    )
  })
})
