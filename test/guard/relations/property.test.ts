import Sqlite from 'better-sqlite3'
import { describeEachDatabase } from '../../support/databases'
import { DENIED, dialectOf, runAll, unordered, useDatabase } from '../../support/guarded'
import { createRandom, seeds } from '../../support/model/random'
import { generateJoin, generateWrite } from '../../support/model/relation-statements'
import {
  createStatements,
  generateData,
  generateSchema,
  generateUser,
  mayRead,
  policyFor,
  valuesOf,
} from '../../support/model/relations'

// A longer run: SEED=1000 RUNS=200 npx jest test/guard/relations/property

const USERS_PER_SCHEMA = 3
const READS_PER_USER = 12
const WRITES_PER_USER = 15

const inserts = ({ tables }, rowsOf) =>
  tables.flatMap((table) =>
    rowsOf(table).length > 0
      ? [`insert into ${table.name} values ${valuesOf(table, rowsOf(table))}`]
      : [],
  )

/** The queries hold only integers and joins, so SQLite can answer for every database. */
function visibleCopy(world) {
  const { schema, data } = world
  const copy = new Sqlite(':memory:')
  copy.pragma('foreign_keys = off')
  const visible = (table) => data[table.name].filter((row) => mayRead(world, table, row))
  copy.exec([...createStatements(schema), ...inserts(schema, visible)].join(';'))
  return copy
}

describeEachDatabase((name) => {
  const site = useDatabase(name)

  afterEach(() =>
    runAll(
      site.bare,
      [4, 3, 2, 1, 0].map((index) => `drop table if exists t${index}`),
    ),
  )

  /** Gives what the write left, and takes it back. */
  async function outcomeOf(app, user, { sql, table }) {
    const runner = app.dataSource.createQueryRunner()
    await runner.startTransaction()
    try {
      await app.as(user, () => runner.query(sql))
      const all = () => runner.query(`select * from ${table.name}`)
      return unordered(await app.rbac.unrestricted('look', all))
    } catch (error) {
      return error.code === DENIED.code ? 'denied' : error.message
    } finally {
      await runner.rollbackTransaction()
      await runner.release()
    }
  }

  test.each(seeds(8))('reads and writes end as the model says, seed %i', async (seed) => {
    const random = createRandom(seed)
    const schema = generateSchema(random)
    const data = generateData(random, schema)
    const policy = policyFor(schema)
    await runAll(site.bare, createStatements(schema))
    await runAll(
      site.bare,
      inserts(schema, (table) => data[table.name]),
    )
    const app = await site.guard(policy)

    for (let users = 0; users < USERS_PER_SCHEMA; users++) {
      const user = generateUser(random)
      const world = { schema, data, user }
      const expectSame = (sql, actual, expected) => {
        try {
          expect(actual).toEqual(expected)
        } catch (error) {
          error.message = `${sql}\n${error.message}\n${JSON.stringify({ user, policy, data })}`
          throw error
        }
      }
      const copy = visibleCopy(world)
      for (let count = 0; count < READS_PER_USER; count++) {
        const sql = generateJoin(random, schema)
        expectSame(
          sql,
          unordered(await app.query(sql, [], user)),
          unordered(copy.prepare(sql).all()),
        )
      }
      copy.close()
      for (let count = 0; count < WRITES_PER_USER; count++) {
        const write = generateWrite(random, world, dialectOf(name))
        const expected = write.denied ? 'denied' : unordered(write.rows)
        expectSame(write.sql, await outcomeOf(app, user, write), expected)
      }
    }
  })
})
