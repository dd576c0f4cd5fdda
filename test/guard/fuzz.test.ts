import { readForms } from '../fixtures/read-forms'
import { shopPolicies } from '../fixtures/shop-policies'
import { writeForms } from '../fixtures/write-forms'
import { describeEachDriver } from '../support/databases'
import { createRandom } from '../support/model/random'
import { casesFor, useShop } from '../support/shop'

const SEED = Number(process.env.SEED ?? 1)
const RUNS = Number(process.env.FUZZ_RUNS ?? 4_000) / 8
const HOUR = 3_600_000

const HIDDEN_ROWS = 'select * from orders where id in (3, 4, 5, 7) order by id'
// The codes of hidden rows, and the masked clients.
const SECRETS = ['A3', 'B1', 'B2', 'Neil', 'Big', 'Market', '超市']
const PIECE = /'(?:[^']|'')*'|\w+|\S/g

/** Working statements with a piece taken out, or a few put in from another. */
function* mutations(name) {
  const random = createRandom(SEED)
  // A changed CTE may recurse for ever, and a nested one can crash MariaDB.
  const statements = casesFor(name, [...readForms, ...writeForms])
    .filter(({ sql, params }) => !params && !/\bwith\b|generate_series/i.test(sql))
    .map(({ sql }) => sql.match(PIECE))
  for (let run = 0; run < RUNS; run++) {
    const pieces = [...random.pick(statements)]
    const other = random.pick(statements)
    const from = random.int(0, other.length)
    const added = random.chance(0.5) ? other.slice(from, from + random.int(1, 4)) : []
    pieces.splice(random.int(1, pieces.length), random.int(added.length > 0 ? 0 : 1, 3), ...added)
    yield pieces
      .join(' ')
      .replace(/ ?([.:"`]) ?/g, '$1')
      .replace(/([<>|-]) ([=>|])/g, '$1$2')
  }
}

describeEachDriver((name) => {
  const site = useShop(name)

  test.each(['the shop policy', 'a right with no subquery'])(
    'under %s a garbled statement is refused, or keeps to the visible data',
    async (title) => {
      const app = await site.guard(shopPolicies[title].policy)
      const before = await site.bare.query(HIDDEN_ROWS)
      const runner = app.dataSource.createQueryRunner()
      let answered = 0
      for (const text of mutations(name)) {
        await app.as(1, async () => {
          await runner.startTransaction()
          const [{ value, reason }] = await Promise.allSettled([runner.query(text)])
          if (reason) {
            expect([text, reason.name]).toEqual([
              text,
              expect.stringMatching(/^(DataRbac|QueryFailed)Error$/),
            ])
          } else {
            answered++
            const shown = JSON.stringify(value ?? null)
            const leaked = SECRETS.filter(
              (secret) => shown.includes(secret) && !text.includes(secret),
            )
            const after = await app.rbac.unrestricted('test', () => runner.query(HIDDEN_ROWS))
            expect([text, leaked, after]).toEqual([text, [], before])
          }
          await runner.rollbackTransaction()
        })
      }
      await runner.release()
      expect(answered).toBeGreaterThan(RUNS / 50)
    },
    HOUR,
  )

  test.each([
    'select orders.id from orders where order by 1',
    'delete from orders where',
    'update orders set client = where id = 1',
  ])('a missing expression is refused: %s', async (text) => {
    const { policy } = shopPolicies['a right with no subquery']
    const rights = {
      ...policy.rights,
      client: { table: 'orders', columns: ['client'], rows: 'id = 2' },
    }
    const app = await site.guard({ ...policy, rights })
    await expect(app.query(text)).rejects.toThrow(/missing expression|syntax/)
  })
})
