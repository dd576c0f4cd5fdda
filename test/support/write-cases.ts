import { DENIED, REFUSED, runAll } from './guarded'
import { casesFor, contentOf, shop, useFreshShop } from './shop'

/**
 * Each statement, run for user 1, must leave the state that its `expect` leaves on an unguarded
 * copy. `'denied'` is a denial that changes nothing; `[]` is success that changes nothing.
 */
export function testWrites(name, cases, policy = shop.policy) {
  const site = useFreshShop(name)
  const copy = useFreshShop(name)

  for (const { why, sql, params, expect: wanted, affected, mayRefuse } of casesFor(name, cases)) {
    test(`a write changes only what it may: ${why}`, async () => {
      const app = await site.guard(policy)
      const [outcome] = await Promise.allSettled([app.affected(sql, params)])
      if (outcome.status === 'fulfilled') {
        expect(wanted).not.toBe('denied')
        await runAll(copy.bare, [wanted].flat())
        if (affected !== undefined) expect(outcome.value).toBe(affected)
      } else if (mayRefuse) expect(outcome.reason).toMatchObject(REFUSED)
      else if (wanted === 'denied' && outcome.reason.statusCode === 403) {
        expect(outcome.reason).toMatchObject(DENIED)
      } else throw outcome.reason
      expect(await contentOf(site.bare)).toEqual(await contentOf(copy.bare))
      if (name === 'mysql') expect(app.sent.filter((text) => /returning/i.test(text))).toEqual([])
    })
  }
}
