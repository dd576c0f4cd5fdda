import { readFile } from 'node:fs/promises'
import { describeInBrowser, launchBrowser } from '../../support/browser'
import { openAs, switchAccount } from '../running-example'
import { startDemo } from './demo'

describeInBrowser('the order page', () => {
  let demo, browser, page, problems
  beforeAll(async () => {
    demo = await startDemo('sqlite')
    browser = await launchBrowser()
    ;({ page, problems } = await openAs(browser, demo.url, 'ywy1'))
  })
  afterEach(() => expect(problems).toEqual([]))
  afterAll(async () => {
    await browser?.close()
    await demo?.stop()
  })

  const column = (name) => page.locator(`td[data-column="${name}"]`).allInnerTexts()
  const button = (name) => page.getByRole('button', { name, exact: true })
  const shown = (text) => page.getByText(text).waitFor()

  it('a salesman sees his orders, and which of them he may change', async () => {
    await switchAccount(page, 'ywy2')
    expect(await column('money')).toEqual(['¥4,000', '¥7,000', '¥5,500', '¥8,000'])
    for (const action of ['Edit', 'Delete']) {
      const enabled = page.getByRole('button', { name: `${action} O`, disabled: false })
      expect(await enabled.getAttribute('aria-label')).toBe(`${action} O20121115000003`)
    }
    expect(await page.getByRole('link', { name: 'Admin UI' }).count()).toBe(0)
  })

  it('a salesman creates an order, is stopped at the limit, edits it and deletes it', async () => {
    await switchAccount(page, 'ywy1')
    await button('New order').click()
    await page.getByLabel('Product', { exact: true }).selectOption('1')
    await button('Save').click()
    await shown('1–4 of 4')
    const [id] = await column('id')
    expect((await column('money'))[0]).toBe('¥1,000')

    await button(`Edit ${id}`).click()
    await page.getByLabel('Crates').fill('50')
    await button('Save').click()
    expect(await page.getByRole('alert').innerText()).toContain('under ¥5,000')
    await page.getByLabel('Crates').fill('49')
    await button('Save').click()
    await page.getByRole('cell', { name: '¥4,900' }).waitFor()

    await button(`Delete ${id}`).click()
    await button('Delete').click()
    await shown('1–3 of 3')
    expect(await column('id')).not.toContain(id)
  })

  it('the manager pages, sorts, searches and exports, with every client masked', async () => {
    await switchAccount(page, 'manager')
    await button('Next page').click()
    await shown('11–20 of 367')
    expect(await column('client')).toEqual(Array(10).fill('no access'))

    await button('Amount').click()
    await shown('1–10 of 367')
    await page.getByRole('searchbox').fill('ywy2')
    await shown('1–4 of 4')
    expect(await column('money')).toEqual(['¥4,000', '¥5,500', '¥7,000', '¥8,000'])

    const download = page.waitForEvent('download')
    await page.getByRole('link', { name: 'Export CSV' }).click()
    const lines = (await readFile(await (await download).path(), 'utf8')).trim().split('\r\n')
    expect(lines).toHaveLength(5)
    expect(lines[1]).toBe('O20121115000003,2012-11-15,no access,ywy2,delivered,4000')
  })

  it('the supplier opens an order and finds only his own item, with no total', async () => {
    await switchAccount(page, 'supplier')
    expect(await page.getByRole('button', { name: /^(Edit|Delete|New)/ }).count()).toBe(0)
    await button('O20120921000001').click()
    const items = page.getByRole('dialog').locator('tbody tr')
    expect(await items.innerText()).toContain('Fuji apples')
    expect(await page.locator('tfoot').innerText()).toMatch(/Order total\s+no access/)
    await button('Close').click()
  })

  it('the administrator gets a link to the admin UI', async () => {
    await switchAccount(page, 'admin')
    expect(await page.getByRole('link', { name: 'Admin UI' }).getAttribute('href')).toBe('/admin/')
  })

  it('a name that looks like markup is shown as text', async () => {
    const name = '<img src=x onerror=alert(1)>'
    await demo.plain.query("update users set name = ? where id = 'ywy4'", [name])
    await switchAccount(page, 'lead')
    await page.getByRole('searchbox').fill('ywy4')
    await page.getByRole('cell', { name }).first().waitFor()
    expect(await page.locator('main img').count()).toBe(0)
  })

  it('a Chinese browser gets Chinese, refusals and the export too, until it switches', async () => {
    const { page, problems } = await openAs(browser, demo.url, 'ywy2', 'zh-CN')
    const press = (name) => page.getByRole('button', { name, exact: true }).click()
    expect(await page.getAttribute('html', 'lang')).toBe('zh-CN')
    expect(await page.innerText('#rights')).toMatch(/^您可以查看自己的订单。 其中/)
    const csv = await page.getByRole('link', { name: '导出 CSV' }).getAttribute('href')
    expect((await demo.as('ywy2').get(csv)).text).toContain(
      '订单号,日期,客户,业务员,状态,金额（元）',
    )

    await press('修改 O20121115000003')
    await page.getByLabel('箱数').first().fill('9000')
    await press('保存')
    expect(await page.getByRole('alert').innerText()).toContain('业务员只能修改金额低于 ¥5,000')
    const gone = '<b>{{name}} $t(Save)'
    await page
      .locator('[name=client] :checked')
      .evaluate((one, name) => one.setAttribute('value', name), gone)
    await press('保存')
    await page.getByText(`没有名为“${gone}”的客户。`).waitFor()
    await press('取消')

    await press('English')
    await page.getByRole('heading', { name: 'Orders' }).waitFor()
    await switchAccount(page, 'manager')
    expect(await page.innerText('#rights')).toContain('The client is hidden from you.')
    expect(problems).toEqual([])
  })

  it('after signing out, a password signs in and a wrong one is told', async () => {
    await button('Sign out').click()
    await page.getByLabel('Account', { exact: true }).fill('lead-east')
    await page.getByLabel('Password').fill('guess')
    await button('Sign in').click()
    await shown('Wrong account or password.')
    await page.getByLabel('Password').fill('demo')
    await button('Sign in').click()
    await shown('the orders of your department')
    for (const owner of await column('owner')) expect(owner).toMatch(/ywy[567]$/)
  })
})
