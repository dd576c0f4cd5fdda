import { policy } from '../../examples/supply-chain/policy'
import { button, region, save, useDemo } from './admin'
import { describeAdminUi, expectText } from './chromium'

describeAdminUi('review and revert', () => {
  const demo = useDemo()

  it('reverts one older change alone, and says who gains by that', async () => {
    const ordersOf = async (account) => (await demo.as(account).get('/orders')).body.orders.length
    const own = await ordersOf('ywy1')
    const narrowed = {
      ...policy,
      userSets: { ...policy.userSets, suspended: { users: ['ywy1'] } },
      rights: { ...policy.rights, frozen: { table: 'orders' } },
      strategies: {
        ...policy.strategies,
        freeze: { functions: ['*'], userSet: 'suspended', right: 'frozen', effect: 'deny' },
      },
    }
    await demo.replace(narrowed)
    const older = await demo.revision()
    const later = {
      ...narrowed,
      userSets: { ...policy.userSets, suspended: { users: ['ywy1'], description: 'Later' } },
    }
    await demo.replace(later)
    expect([own > 0, await ordersOf('ywy1')]).toEqual([true, 0])

    const page = await demo.open(`history?revision=${older}`)
    await button(page, 'Revert suspended').click()
    await expectText(page.getByRole('dialog'), /changed again later[^]*nothing left to revert/)
    await button(page, 'Close').click()
    await button(page, 'Revert freeze').click()
    await button(page, 'Add to my draft').click()

    const affected = region(page, 'Who is affected')
    await expectText(affected, 'Access widens for 1 user.')
    await expectText(
      region(affected, 'orders'),
      new RegExp(`Wider access[^]*Read\\s+${own} rows gained`),
    )
    await expectText(region(affected, 'order_items'), /rows gained/)
    expect(await ordersOf('ywy1')).toBe(0)
    await save(page)
    expect(await ordersOf('ywy1')).toBe(own)
    expect(await demo.policy()).toEqual({ ...later, strategies: policy.strategies })
  })
})
