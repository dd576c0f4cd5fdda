import { policyWith, seed } from '../../../bench/plans/data'
import { RIGHTS, STATEMENTS } from '../../../bench/plans/statements'
import { describeEachDatabase } from '../../support/databases'
import { placeholders, unordered, useDatabase } from '../../support/guarded'
import { sentToDriver } from './driver'
import { planOf, PRIMARY_KEY } from './explain'

const BY_PHONE = 'orders_by_phone'
const PAGE = 'a page, with a product'

describeEachDatabase((name) => {
  const site = useDatabase(name)
  beforeAll(() => seed(site.bare, 5))

  describe.each(['plain', 'subquery'] as const)('under a %s right', (right) => {
    async function run(sql, parameters?) {
      const app = await site.shared(policyWith(right))
      const { statement } = await app.rbac.explain({ user: { id: 1 }, function: 'work' }, { sql })
      let rows
      const sent = await sentToDriver(async () => (rows = await app.query(sql, parameters)))
      const { paths, sorts } = await planOf(name, site.bare, sent.at(-1))
      const keys = paths
        .filter((path) => path !== 'members_pkey')
        .map((path) => path.replace(/^(orders_pkey|sqlite_autoindex.*)/, PRIMARY_KEY))
      return { rows, fences: statement.fences, paths: keys, sorts }
    }

    test.each(Object.entries(STATEMENTS))('%s needs no fence', async (title, { sql, byHand }) => {
      const { rows, fences, paths, sorts } = await run(sql)
      const handWritten = byHand(RIGHTS[right]('o', '1')).replace(':user', '1')
      expect(rows.length).toBeGreaterThan(0)
      expect(unordered(rows)).toEqual(unordered(await site.bare.query(handWritten)))
      expect(fences).toEqual([])
      if (title !== PAGE) expect(paths).toEqual([sql.includes('phone') ? BY_PHONE : PRIMARY_KEY])
      else if (right === 'plain') expect(sorts).toBe(false)
    })

    test.each([
      ['select id from orders where id = ? + 1', [4001], PRIMARY_KEY],
      ['select id from orders where phone = ?', ['p4002'], BY_PHONE],
      ['select id from orders where phone in (?, ?)', ['p4002', 'p4004'], BY_PHONE],
      [
        "select o.id from items i join orders o on o.id = i.order_id where 'p4002' = phone",
        [],
        BY_PHONE,
      ],
      [
        'select id from orders where case when money > 0 then abs(money) end > 1 and id = 4002',
        [],
        PRIMARY_KEY,
      ],
      [
        'select o.id from items i left join orders o on o.id = i.order_id and abs(o.money) > 1 where i.id = 4002',
        [],
        PRIMARY_KEY,
      ],
    ])('an index serves: %s', async (sql, parameters, index) => {
      expect(await run(placeholders(name, sql), parameters)).toMatchObject({
        rows: [{ id: 4002 }],
        fences: [],
        paths: [index],
      })
    })

    test('a search for the mask finds the masked rows, after one for a value', async () => {
      const sql = placeholders(name, 'select id from orders where id < 9 and phone = ?')
      expect((await run(sql, ['p2'])).rows).toEqual([{ id: 2 }])
      expect((await run(sql, ['p4'])).rows).toEqual([])
      expect(unordered((await run(sql, ['no access'])).rows)).toEqual(
        unordered([{ id: 4 }, { id: 8 }]),
      )
    })
  })
})
