import { DENIED, dialectOf, REFUSED, runAll } from './guarded'
import { casesFor, contentOf, restock, shop, useShop } from './shop'

/**
 * Each statement, run for user 1, must leave the state that its `expect` leaves with no guard.
 * `'denied'` is a denial that changes nothing; `[]` is success that changes nothing. A variant is a
 * `policy`, with a pattern for the `refusals` that it may meet on each database.
 */
export function testWrites(name, cases, variants = { 'the shop policy': { policy: shop.policy } }) {
  const site = useShop(name)
  let untouched
  let content

  beforeAll(async () => {
    content = untouched = await contentOf(site.bare)
  })
  afterEach(async () => {
    if (JSON.stringify(content) !== JSON.stringify(untouched)) await restock(site.bare)
  })

  async function contentAfter(statements) {
    const runner = site.bare.createQueryRunner()
    await runner.startTransaction()
    try {
      await runAll(runner, statements)
      return await contentOf(runner)
    } finally {
      await runner.rollbackTransaction()
      await runner.release()
    }
  }

  describe.each(casesFor(name, cases))(
    '$why',
    ({ sql, params, expect: effect, affected, mayRefuse }) => {
      let expected

      beforeAll(async () => {
        if (effect !== 'denied') expected = await contentAfter([effect].flat())
      })

      test.each(Object.keys(variants))('changes only what it may, under %s', async (title) => {
        const { policy, refusals } = variants[title]
        const app = await site.shared(policy)
        const [{ value, reason }] = await Promise.allSettled([app.affected(sql, params)])
        content = await contentOf(site.bare)
        if (!reason) {
          expect(effect).not.toBe('denied')
          if (affected !== undefined) expect(value).toBe(affected)
        } else if (mayRefuse) expect(reason).toMatchObject(REFUSED)
        else if (refusals?.[dialectOf(name)]?.test(reason.message))
          expect(reason.statusCode).not.toBe(403)
        else if (effect === 'denied' && reason.statusCode === 403)
          expect(reason).toMatchObject(DENIED)
        else throw reason
        expect(content).toEqual(reason ? untouched : expected)
        if (name === 'mysql') expect(app.sent.filter((text) => /returning/i.test(text))).toEqual([])
      })
    },
  )
}
