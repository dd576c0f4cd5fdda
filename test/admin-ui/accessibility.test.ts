import axe from 'axe-core'
import { cell, useDemo } from './admin'
import { describeAdminUi } from './chromium'

const DETAILS = [
  'tables?name=orders',
  'rights?name=own-orders',
  'view-as?user=manager&function=list-orders',
  'review',
]

describeAdminUi('accessibility', () => {
  const demo = useDemo()

  it.each(['light', 'dark'])(
    'axe finds nothing on any page in the %s scheme',
    async (colorScheme) => {
      const page = await demo.open('', { colorScheme })
      const addressesIn = (name) =>
        page
          .getByRole('navigation', { name })
          .getByRole('link')
          .evaluateAll((links) => links.map((link) => link.getAttribute('href')))
      const found = []
      async function check(where) {
        await page.locator('.waiting, [aria-busy=true]').first().waitFor({ state: 'detached' })
        const { violations } = await page.evaluate('axe.run({ resultTypes: ["violations"] })')
        found.push(...violations.map(({ id, nodes }) => `${where}: ${id} at ${nodes[0].html}`))
      }

      await page.getByRole('heading', { level: 1 }).waitFor()
      await page.evaluate(axe.source)
      await page.getByRole('button', { name: 'Close it: products' }).click()
      const addresses = new Set([
        ...(await addressesIn('Main')),
        ...DETAILS.map((each) => `#/${each}`),
      ])
      for (const address of addresses) {
        await page.goto(`/admin/${address}`)
        await check(address)
        for (const tab of await addressesIn('Tabs')) addresses.add(tab)
      }
      await page.goto('/admin/#/tables?name=orders')
      await cell(page, 'salesmen', 'Update').click()
      await check('a cell')
      expect(addresses).toContain('#/audit')
      expect(found).toEqual([])
    },
  )
})
