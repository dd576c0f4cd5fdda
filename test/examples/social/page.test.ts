import { describeInBrowser, launchBrowser } from '../../support/browser'
import { openAs, switchAccount } from '../running-example'
import { startNetwork } from './network'

describeInBrowser('the social page', () => {
  let network, browser, page, problems
  beforeAll(async () => {
    network = await startNetwork('sqlite', 20)
    browser = await launchBrowser()
    ;({ page, problems } = await openAs(browser, network.url, 'ben'))
  })
  afterEach(() => expect(problems).toEqual([]))
  afterAll(async () => {
    await browser?.close()
    await network?.stop()
  })

  const button = (name) => page.getByRole('button', { name, exact: true })
  const post = (text) => page.getByRole('article').filter({ hasText: text })
  const shown = (text) => page.getByText(text).waitFor()

  async function open(tab) {
    await page.getByRole('link', { name: tab }).click()
    await page.locator('[aria-current="page"]', { hasText: tab }).waitFor()
  }

  it('a friend comments where he may, as text, and pages on', async () => {
    const comment = '<img src=x onerror=alert(1)>'
    expect(await post('outdoor pool').getByRole('textbox').count()).toBe(0)
    await post('Picnic').getByRole('textbox').fill(comment)
    await post('Picnic').getByRole('button', { name: 'Send' }).click()
    await shown(comment)
    await button('Older').click()
    await page.getByRole('article').nth(19).waitFor()
  })

  it('an owner sees her conflicts with their paths, and mends one', async () => {
    await switchAccount(page, 'alice')
    await open('Privacy')
    const conflicts = page.locator('[data-conflict]')
    expect(await conflicts.count()).toBe(3)
    expect(await conflicts.first().innerText()).toContain('Rule 3 → Group member → Anny')
    expect(await conflicts.last().innerText()).toContain('Rule 6 → Schoolmate → Classmate')

    await button('Edit rule 4').click()
    for (const day of ['Sat', 'Sun']) await page.getByLabel(day, { exact: true }).uncheck()
    await button('Save').click()
    await shown('on Mon, Tue, Wed, Thu, Fri from 08:00 to 18:00')
    expect(await conflicts.count()).toBe(2)
  })

  it('an owner views her page as a colleague, on a weekday and on a Sunday', async () => {
    await open('My page')
    await button('View as a visitor').click()
    await page.click('[data-member="david"]')
    await shown('Your page as David sees it')
    expect(await page.locator('article > p').allInnerTexts()).toEqual([
      'The beta ships on Friday. Two bugs to go.',
      'The outdoor pool opens again next week.',
    ])
    await page.getByLabel('Day').selectOption('sun')
    await post('The beta').waitFor({ state: 'detached' })
    expect(await page.getByRole('article').count()).toBe(1)
  })

  it('a member posts a photo, and opens it to chess players with a role and a rule', async () => {
    await switchAccount(page, 'erin')
    await open('Feed')
    const photo = { name: 'photo.png', mimeType: 'image/png', buffer: await page.screenshot() }
    await page.getByLabel('New post').fill('My new board')
    await page.getByLabel('Tags', { exact: true }).fill('Chess')
    await page.getByLabel('Photo').setInputFiles(photo)
    await button('Post').click()
    await post('My new board').getByRole('img').waitFor()
    expect(await network.feed('ben', { owner: 'erin' })).toEqual([])

    await open('Privacy')
    await button('New role').click()
    await page.getByLabel('Name').fill('Player')
    await page.getByLabel('Attribute').selectOption('hobby')
    await page.getByLabel('Value').fill('chess')
    await button('Save').click()
    await shown('Whose hobby is chess')
    await button('New rule').click()
    await page.getByLabel('With all these tags').fill('chess')
    await button('Save').click()
    await shown('Player may see posts and photos tagged #chess')

    expect(await network.feed('ben', { owner: 'erin' })).toMatchObject([{ kind: 'photo' }])
    expect(await network.feed('anny', { owner: 'erin' })).toEqual([])
  })
})
