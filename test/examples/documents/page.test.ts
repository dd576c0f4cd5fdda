import { describeInBrowser, launchBrowser } from '../../support/browser'
import { expectAdminOnly } from '../admin-ui'
import { openAs, switchAccount } from '../running-example'
import { START_TIMEOUT } from '../spawned-example'
import { sampleFile, startArchive } from './archive'

describeInBrowser('the documents page', () => {
  let archive, browser
  beforeAll(async () => {
    archive = await startArchive('sqlite')
    browser = await launchBrowser()
  }, START_TIMEOUT)
  afterAll(async () => {
    await browser?.close()
    await archive?.stop()
  })

  it('shows the payroll only from the finance office, where an insert goes to its memo', async () => {
    const { page, problems } = await openAs(browser, archive.url, 'wang')
    await page.click('.suggestion:has-text("payroll")')
    await page.waitForSelector('text=No nodes in your view')
    expect(await page.textContent('table')).not.toContain('542.06')

    await page.getByLabel('Pretend to connect from').selectOption('202.116.52.10')
    await page.waitForSelector('td:text-is("$542.06")')
    await page.getByLabel('Insert into payroll').click()
    await page.fill('dialog [name=name]', 'travel')
    await page.fill('dialog [name=value]', '<b>$20</b>')
    await page.selectOption('dialog [name=level]', 'finance')
    await page.click('dialog button.primary')
    expect(await page.textContent('tr.found .value')).toBe('工资已结算; travel: <b>$20</b>')
    expect(problems).toEqual([])
  })

  it('starts an insert on a level that the user writes, and offers none to a reader', async () => {
    const { page, problems } = await openAs(browser, archive.url, 'head')
    await page.getByLabel('Insert into staff').click()
    expect(await page.inputValue('dialog [name=level]')).toBe('confidential')
    await page.fill('dialog [name=name]', 'note')
    await page.fill('dialog [name=value]', 'Promote')
    await page.click('dialog button.primary')
    expect(await page.textContent('tr.found .value')).toContain('Promote')

    await switchAccount(page, 'ceo')
    expect(await page.getByLabel('Insert into').count()).toBe(0)
    expect(problems).toEqual([])
  })

  it('has the admin UI for the administrator alone', () =>
    expectAdminOnly((account, path) => archive.send(account, 'get', path), ['ceo', 'guest']))

  it('lets the administrator load a UTF-16 file and classify a node of it', async () => {
    const { page, problems } = await openAs(browser, archive.url, 'admin')
    await page.click('text=Rules and files')
    await page.click('text=Load a document')
    const buffer = Buffer.from(`\uFEFF${sampleFile('wu.xml')}`, 'utf16le')
    await page.setInputFiles('[type=file]', { name: '吴.xml', mimeType: 'text/xml', buffer })
    await page.click('dialog button.primary')
    await page.waitForSelector('td:text-is("吴.xml")')

    await page.click('text=New rule')
    await page.fill('[name=xpath]', '//contact')
    await page.selectOption('[name=scope]', { label: 'Only 吴.xml' })
    await page.selectOption('[name=readLevel]', 'secret')
    await page.click('dialog button.primary')
    await page.waitForSelector('td:text-is("only 吴.xml")')
    expect(await archive.documentAt(5).texts('guest', '//dept | //contact')).toEqual(['业务部'])
    expect(problems).toEqual([])
  })
})
