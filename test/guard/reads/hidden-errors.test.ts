import { describeEachDatabase } from '../../support/databases'
import { dialectOf, runAll, unordered, useDatabase } from '../../support/guarded'
import {
  CREATE_TABLES,
  generateFailingQuery,
  generateRows,
  RIGHTS,
} from '../../support/model/failing-queries'
import { createRandom, seeds } from '../../support/model/random'
import { allow } from '../../support/rules'

// A longer run: SEED=1000 RUNS=500 npx jest test/guard/reads/hidden-errors

const QUERIES = 40
const TABLES = ['docs', 'notes', 'tags', 'teams']

const outcomeOf = (rows) => rows.then(unordered, (error) => error.message)

describeEachDatabase((name) => {
  const dialect = dialectOf(name)
  const site = useDatabase(name, CREATE_TABLES)
  const copy = useDatabase(name, CREATE_TABLES)

  async function load({ bare }, inserts, isAnalyzed) {
    await runAll(bare, [...TABLES.map((table) => `delete from ${table}`), ...inserts])
    if (isAnalyzed) await bare.query(dialect === 'mariadb' ? `analyze table ${TABLES}` : 'analyze')
  }

  test.each(seeds(10))('no hidden row makes a query fail, seed %i', async (seed) => {
    const random = createRandom(seed)
    const { all, visible } = generateRows(random, dialect)
    await load(site, all, random.chance(0.7))
    await load(copy, visible, false)
    const rights = seed % 2 ? RIGHTS.plain : RIGHTS.subquery
    const rules = ['docs', 'notes'].map((table) => allow(table, random.pick(rights)(table)))
    const app = await site.guard(rules)

    let failUnguarded = 0
    for (let count = 0; count < QUERIES; count++) {
      const sql = generateFailingQuery(random, dialect)
      const expected = await outcomeOf(copy.bare.query(sql))
      // A server may compute a constant that fails before it reads any row.
      if (typeof expected === 'string' && expected.includes('exp(1000)')) continue
      expect({ sql, expected }).toEqual({ sql, expected: expect.any(Array) })
      const actual = await outcomeOf(app.query(sql))
      const context = { sql, sent: app.sent.at(-1) }
      expect({ ...context, rows: actual }).toEqual({ ...context, rows: expected })
      if (typeof (await outcomeOf(site.bare.query(sql))) === 'string') failUnguarded++
    }
    expect(failUnguarded).toBeGreaterThan(QUERIES / 4)
  })
})
