import { describeEachAdapter, describeEachDriver, describeOn } from '../../support/databases'
import { dialectOf, unordered, useDatabase } from '../../support/guarded'
import { CREATE_TABLES, generateData, generateUser, loadData } from '../../support/model/data'
import { describeFailure } from '../../support/model/failure'
import { generatePolicy } from '../../support/model/policies'
import { createRandom, seeds } from '../../support/model/random'
import { withRowLevelSecurity } from '../../support/model/row-level-security'
import { generateWrite } from '../../support/model/writes'

// A longer run: SEED=1000 RUNS=500 npx jest test/guard/writes/property

const WRITES_PER_POLICY = 15
// There an assignment sees those before it, so some pairs have no safe order.
const ORDER_DEPENDENT = /in any order one could change another's mask/
const INSUFFICIENT_PRIVILEGE = '42501'

function expectedOutcome(write, world, wasDenied) {
  if (write.denied ?? wasDenied) return { denied: true, rows: unordered(world.data[write.table]) }
  return { denied: false, affected: write.affected, rows: unordered(write.rows) }
}

async function guardedOutcome(site, app, world, write) {
  const outcome = await app.affected(write.sql, write.parameters, world.user).then(
    // Each database counts the rows of an upsert in its own way.
    (affected) => ({ denied: false, affected: 'affected' in write ? affected : undefined }),
    (error) => ({ denied: error.code === 'DATA_RBAC_WRITE_DENIED' || error.message }),
  )
  return { ...outcome, rows: unordered(await site.bare.query(`select * from ${write.table}`)) }
}

function expectSame(app, actual, expected, world, write) {
  try {
    expect(actual).toEqual(expected)
  } catch (error) {
    error.message += describeFailure(app, world, write)
    throw error
  }
}

describeEachAdapter(describeEachDriver, (name, through) => {
  const site = useDatabase(name, CREATE_TABLES)

  test.each(seeds(through ? 8 : 30))('writes end as the model says, seed %i', async (seed) => {
    const random = createRandom(seed)
    const data = generateData(random)
    const policy = generatePolicy(random, { cells: random.chance(0.6) })
    await loadData(site.bare, data)
    const app = await site.guard(policy.document, { through })

    for (let count = 0; count < WRITES_PER_POLICY; count++) {
      const world = { data, policy, user: generateUser(random) }
      const write = generateWrite(random, dialectOf(name), world, {
        upserts: true,
        subqueries: true,
        // MySQL lets a write read its own table only through a copy.
        bossesSql: name === 'mysql8' ? 'select p.boss from (select * from people) p' : undefined,
      })
      const actual = await guardedOutcome(site, app, world, write)
      const isRefused = dialectOf(name) === 'mariadb' && ORDER_DEPENDENT.test(actual.denied)
      const expected = isRefused
        ? { denied: actual.denied, rows: unordered(data[write.table]) }
        : expectedOutcome(write, world, actual.denied)
      expectSame(app, actual, expected, world, write)
      if (!actual.denied) await loadData(site.bare, { [write.table]: data[write.table] })
    }
    if (name === 'mysql') expect(app.sent.filter((sql) => /returning/i.test(sql))).toEqual([])
  })
})

describeOn(['postgres'], (name) => {
  const site = useDatabase(name, CREATE_TABLES)

  function nativeOutcome(world, write) {
    return withRowLevelSecurity(site.bare, { ...world, action: write.action }, async (runner) => {
      const { affected } = await runner.query(write.sql, write.parameters, true)
      await runner.query('reset role')
      const rows = unordered(await runner.query(`select * from ${write.table}`))
      return { denied: false, affected, rows }
    }).catch((error) => {
      if (error.code !== INSUFFICIENT_PRIVILEGE) throw error
      return { denied: true, rows: unordered(world.data[write.table]) }
    })
  }

  test.each(seeds(8))('writes end as under row-level security, seed %i', async (seed) => {
    const random = createRandom(seed)
    const data = generateData(random)
    const policy = generatePolicy(random, { cells: false })
    await loadData(site.bare, data)
    const app = await site.guard(policy.document)

    for (let count = 0; count < WRITES_PER_POLICY; count++) {
      const world = { data, policy, user: generateUser(random) }
      const write = generateWrite(random, name, world, { upserts: false, subqueries: false })
      const native = await nativeOutcome(world, write)
      expectSame(app, expectedOutcome(write, world, native.denied), native, world, write)
      const actual = await guardedOutcome(site, app, world, write)
      // An update that no strategy allows may be denied, where PostgreSQL finds no row.
      const isAlike = write.denied === null && actual.denied === true && native.affected === 0
      expectSame(app, actual, isAlike ? { denied: true, rows: native.rows } : native, world, write)
      await loadData(site.bare, { [write.table]: data[write.table] })
    }
  })
})
