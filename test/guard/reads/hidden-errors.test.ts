import { describeEachDatabase } from '../../support/databases'
import { dialectOf, idsOf, runAll, unordered, useDatabase } from '../../support/guarded'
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

// Each of these fails only if the database tries it for the hidden row 2.
describeEachDatabase((name) => {
  const dialect = dialectOf(name)
  const tooBig = dialect === 'sqlite' ? '-9223372036854775808' : '9223372036854775807'
  const fails = (value) => (dialect === 'sqlite' ? `abs(${value})` : `${value} * 2`)
  const site = useDatabase(name, [
    'create table docs (id int primary key, team int not null, big bigint, seen int)',
    `insert into docs values (1, 1, 1, 0), (2, 2, ${tooBig}, 0)`,
    'create table sizes (id bigint primary key, big bigint)',
    `insert into sizes values (1, 1), (${tooBig}, ${tooBig})`,
    `create view large as select id from docs where ${fails('big')} > 0`,
    'create table teams (who int, team int)',
    'insert into teams values (1, 1), (2, 2)',
  ])

  describe.each([...RIGHTS.plain, ...RIGHTS.subquery].map((right) => right('docs')))(
    'under %s',
    (rows) => {
      test.each([
        `select d.id from docs d join sizes s on s.id = d.big where ${fails('s.big')} > 0`,
        `select d.id from docs d join sizes s on s.id = d.big where ${fails('s.id')} > 0`,
        `select id from docs d where ${fails('big')} > 0 and team = 1`,
        `select id from docs d where id = 2 and exists (select 1 from sizes s where s.id < ${fails('d.big')}) union select 1`,
        `select id from docs d where id = 2 and ${fails('big')} in (select id from sizes) union select 1`,
        `select (select max(id) from sizes s where s.id < ${fails('d.big')}) as id from docs d where id = 2 union select 1`,
      ])('%s', async (sql) => {
        const app = await site.shared([allow('docs', rows)])
        expect(idsOf(await app.query(sql))).toEqual([1])
      })

      test('nor in a view, with or without rights of its own', async () => {
        for (const own of [[], [allow('large', 'id < 9')]]) {
          const app = await site.shared([allow('docs', rows), ...own])
          expect(idsOf(await app.query('select id from large'))).toEqual([1])
        }
      })

      test('nor in a write', async () => {
        const app = await site.shared([allow('docs', rows)])
        const sql = `update docs set seen = seen + 1 where ${fails('big')} > 0 and team = 1`
        expect(await app.affected(sql)).toBe(1)
      })
    },
  )
})
