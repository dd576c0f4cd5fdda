import { describeEachAdapter, describeEachDatabase, describeOn } from '../../support/databases'
import { dialectOf, unordered, useDatabase } from '../../support/guarded'
import { CREATE_TABLES, generateData, generateUser, loadData } from '../../support/model/data'
import { generatePolicy, visibleData } from '../../support/model/policies'
import { generateQuery } from '../../support/model/queries'
import { describeFailure } from '../../support/model/failure'
import { createRandom, seeds } from '../../support/model/random'
import { withRowLevelSecurity } from '../../support/model/row-level-security'
import { CREATE_VIEWS, VIEWS } from '../../support/model/views'

// A longer run: SEED=1000 RUNS=500 npx jest test/guard/reads/property

const USERS_PER_POLICY = 2
const QUERIES_PER_USER = 20

function arrange(rows, { ordered }) {
  return ordered ? rows : unordered(rows)
}

function schemaOf({ bare }) {
  const names = { postgres: 'public', 'better-sqlite3': 'main' }
  return names[bare.options.type] ?? bare.driver.database
}

const answerOf = (oracle, sql, parameters) =>
  oracle.query(sql, parameters).catch((cause) => {
    throw new Error(`The generator wrote what the database rejects: ${sql}`, { cause })
  })

async function expectSame(app, world, query, expected) {
  const actual = await app.query(query.sql, query.parameters, world.user).then(
    (rows) => arrange(rows, query),
    (error) => `${error.name}: ${error.message}`,
  )
  try {
    expect(actual).toEqual(arrange(expected, query))
  } catch (error) {
    error.message += describeFailure(app, world, query)
    throw error
  }
}

// MySQL may widen a masked INT: see docs/security.md. And it refuses to compare a subquery's
// literal with a column unless the connection has the server's collation.
const ON_MYSQL = { bigNumberStrings: false, charset: 'utf8mb4_0900_ai_ci' }
// The copy is read through TypeORM, whose defaults the first are. `execute` binds a number as a
// DOUBLE, which changes the type of what is computed from it.
const NUMBERS = {
  query: { supportBigNumbers: true, bigNumberStrings: true },
  execute: { bigNumberStrings: false, decimalNumbers: true, extra: { decimalNumbers: true } },
}

describeEachAdapter(describeEachDatabase, (name, through) => {
  const dialect = dialectOf(name)
  const connection = {
    ...(dialect === 'mariadb' && NUMBERS[through]),
    ...(name === 'mysql8' && ON_MYSQL),
  }
  const site = useDatabase(name, [...CREATE_TABLES, ...CREATE_VIEWS], connection)
  const copy = useDatabase(name, [...CREATE_TABLES, ...CREATE_VIEWS], connection)

  test.each(seeds(through ? 8 : 30))(
    'queries return what a copy of the visible data does, seed %i',
    async (seed) => {
      const random = createRandom(seed)
      const data = generateData(random)
      const policy = generatePolicy(random, { cells: true })
      await loadData(site.bare, data)
      const app = await site.guard(policy.document, { through })
      const schema = schemaOf(site)

      // The second user repeats some statements of the first, whose rewriting is cached by then.
      const queries = []
      const worlds = Array.from({ length: USERS_PER_POLICY }, () => ({
        data,
        policy,
        user: generateUser(random),
      }))
      const views = worlds.map(visibleData)
      const visible = Object.fromEntries(
        Object.keys(data).map((table) => [table, views.flatMap((view) => view[table])]),
      )
      for (const [index, world] of worlds.entries()) {
        await loadData(copy.bare, views[index])
        queries.splice(QUERIES_PER_USER / 4)
        while (queries.length < QUERIES_PER_USER) {
          const isShared = queries.length < QUERIES_PER_USER / 4
          const seen = isShared ? visible : views[index]
          const sources = { dialect, schema, data, visible: seen }
          const readsViews = queries.length % 4 === 3
          queries.push(generateQuery(random, readsViews ? { ...sources, views: VIEWS } : sources))
        }
        for (const query of queries) {
          const onCopy = query.sql.replaceAll(schema, schemaOf(copy))
          await expectSame(app, world, query, await answerOf(copy.bare, onCopy, query.parameters))
        }
      }
    },
  )
})

describeOn(['postgres'], (dialect) => {
  const site = useDatabase(dialect, CREATE_TABLES)
  const native = useDatabase(dialect, CREATE_TABLES)

  test.each(seeds(12))('row filters agree with row-level security, seed %i', async (seed) => {
    const random = createRandom(seed)
    const data = generateData(random)
    const policy = generatePolicy(random, { cells: false })
    const world = { data, policy, user: generateUser(random), action: 'read' }
    await loadData(site.bare, data)
    await loadData(native.bare, data)
    const app = await site.guard(policy.document)
    const visible = visibleData(world)

    await withRowLevelSecurity(native.bare, world, async (runner) => {
      for (const [table, rows] of Object.entries(visible)) {
        expect(unordered(await runner.query(`select * from ${table}`))).toEqual(unordered(rows))
      }
      for (let count = 0; count < QUERIES_PER_USER; count++) {
        const query = generateQuery(random, { dialect, schema: 'public', data, visible })
        await expectSame(app, world, query, await answerOf(runner, query.sql, query.parameters))
      }
    })
  })
})
