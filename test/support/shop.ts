import shop from '../fixtures/shop.json'
import { dialectOf, REFUSED, runAll, unordered, useDatabase } from './guarded'

export { shop }

const TABLES = ['users', 'teams', 'orders', 'items']

/** The cases for this database: those with no `on`, and those that list it. */
export const casesFor = (name, cases) =>
  cases.filter(({ on }) => !on || on.includes(name) || on.includes(dialectOf(name)))

export const useShop = (name, more = []) =>
  useDatabase(name, [...shop.tables, ...shop.rows, ...more])

export const restock = (dataSource) =>
  dataSource.transaction((manager) =>
    runAll(manager, [...TABLES.map((table) => `delete from ${table}`), ...shop.rows]),
  )

/** The shop with its rows put back before each test. */
export function useFreshShop(name, more = []) {
  const site = useDatabase(name, [...shop.tables, ...more])
  beforeEach(() => restock(site.bare))
  return site
}

export async function contentOf(dataSource, tables = TABLES) {
  const content = {}
  for (const table of tables) {
    content[table] = unordered(await dataSource.query(`select * from ${table}`))
  }
  return content
}

/** Each statement must return for user 1 what it returns on a copy with only the visible data. */
export function testReads(name, cases, variants = { 'the shop policy': { policy: shop.policy } }) {
  const site = useShop(name)
  const copy = useShop(name, shop.visibleCopy)

  for (const { why, sql, params, ordered, mayRefuse } of casesFor(name, cases)) {
    test.each(Object.keys(variants))(
      `under %s a read sees only the visible data: ${why}`,
      async (title) => {
        const app = await site.shared(variants[title].policy)
        const expected = await copy.bare.query(sql, params)
        const arrange = ordered ? (rows) => rows : unordered
        const [outcome] = await Promise.allSettled([app.query(sql, params)])
        if (outcome.status === 'fulfilled')
          expect(arrange(outcome.value)).toEqual(arrange(expected))
        else if (mayRefuse) expect(outcome.reason).toMatchObject(REFUSED)
        else throw outcome.reason
      },
    )
  }
}
