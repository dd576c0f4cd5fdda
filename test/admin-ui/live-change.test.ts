import { describeEachDatabase } from '../support/databases'
import { button, column, create, field, goTo, link, pick, region, save, useDemo } from './admin'
import { describeAdminUi, eventually, expectText, expectTexts } from './chromium'

describeAdminUi('a change made in the admin UI', () => {
  describeEachDatabase((database) => {
    const demo = useDemo(database)

    it('is previewed, reaches the order page without a restart, and is rolled back', async () => {
      const own = await demo.ids("select id from orders where owner = 'ywy1' order by id")
      const gained = await demo.ids(
        "select id from orders where owner <> 'ywy1' and money between 5000 and 99999 order by id",
      )
      expect(gained).not.toEqual([])
      const before = { revision: await demo.revision(), policy: await demo.policy() }
      const shop = await demo.signedIn('ywy1', '/')
      const expectOrders = async (ids) => {
        await shop.reload()
        const cells = shop.locator('td[data-column="id"]')
        await eventually(async () =>
          expect((await cells.allInnerTexts()).sort()).toEqual(ids.toSorted()),
        )
      }
      await expectOrders(own)

      const page = await demo.signedIn('admin', '/')
      await link(page, 'Admin UI').click()
      await goTo(page, 'User sets')
      await create(page, 'user set', 'stand-ins')
      await field(page, 'Chosen users').check()
      await pick(page, 'Users', 'ywy1')
      await expectText(region(page, 'Members'), /1 user\s+Wang Lei/)

      await goTo(page, 'Rights')
      await create(page, 'right', 'large-orders')
      await pick(page, 'Table', 'orders')
      await field(page, 'Build a condition').first().check()
      await button(page, 'A range').click()
      await pick(page, 'Column', 'money')
      await field(page, 'Lowest').fill('5000')
      await field(page, 'Highest').fill('99999')
      const large = await demo.ids('select id from orders where money between 5000 and 99999')
      await expectText(region(page, 'Matching rows'), `${large.length} of 7 rows`)
      await expectText(region(page, 'Matching rows'), /no index on \S*money/)

      await goTo(page, 'Strategies')
      await create(page, 'strategy', 'stand-ins-large')
      await pick(page, 'User set', 'stand-ins')
      await pick(page, 'Right', 'large-orders')
      await pick(page, 'Functions', 'list-orders')

      await link(page, 'See what a user gets').click()
      await pick(page, 'User', 'ywy1')
      await expectText(
        field(page, 'What the draft changes'),
        new RegExp(`${gained.length} rows? gained\\s+0 rows lost`),
      )
      await expectTexts(column(region(page, 'Live policy'), 1), own)
      await expectTexts(region(page, 'Your draft').locator('tr.gained a'), gained)
      await expectOrders(own)

      await save(page)
      await expectOrders([...own, ...gained])

      await goTo(page, 'History')
      await expectText(field(page, 'Changes'), /Added\s+strategy\s+stand-ins-large/)
      await page.getByRole('link', { name: new RegExp(`^Revision ${before.revision}\\b`) }).click()
      await button(page, 'Roll back to this').click()
      await expectText(page.getByRole('dialog'), /Removed\s+strategy\s+stand-ins-large/)
      await button(page, 'Roll back').click()
      await expectText(page.getByRole('status'), 'Rolled back')
      await expectOrders(own)
      expect(await demo.policy()).toEqual(before.policy)
    })
  })
})
