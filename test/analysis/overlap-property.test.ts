import { describeEachDatabase } from '../support/databases'
import { useDatabase } from '../support/guarded'
import { createRandom, seeds } from '../support/model/random'
import { allow, deny, policyWith } from './policies'
import { randomCondition, tablesFor, USERS } from './random-conditions'

const SIDE = 8

const literal = (value) => (typeof value === 'string' ? `'${value}'` : String(value))

/** The condition with its parameters pasted in, for the database alone to judge. */
function pasted(condition, attributeOf) {
  return condition
    .replace(/(\w+) (not )?in \(:user\.(\w+)\)/g, (_, column, not = '', name) => {
      const items = attributeOf(name).map(literal)
      return items.length > 0
        ? `${not}(${items.map((item) => `${column} = ${item}`).join(' or ')})`
        : `${not}(1 = 0)`
    })
    .replace(/:user\.(\w+)/g, (_, name) => literal(attributeOf(name)))
}

function statementsFor(table, columns) {
  const types = Object.entries(columns).map(([name, { type }]) => `${name} ${type}`)
  const rows = Object.values(columns).reduce(
    (made, { values }) => made.flatMap((row) => values.map((value) => [...row, String(value)])),
    [[]],
  )
  return [
    `create table ${table} (id integer primary key, ${types.join(', ')})`,
    `insert into ${table} values ${rows.map((row, id) => `(${id}, ${row.join(', ')})`).join(', ')}`,
  ]
}

describeEachDatabase((name) => {
  const tables = tablesFor(name)
  const site = useDatabase(
    name,
    Object.entries(tables).flatMap(([table, columns]) => statementsFor(table, columns)),
  )

  async function matchesOf(table, condition) {
    const queries = USERS.map(
      (user, n) =>
        `select id + ${n * 10_000} as id from ${table} where ${pasted(condition, (key) => user[key])}`,
    )
    return new Set((await site.bare.query(queries.join(' union all '))).map(({ id }) => Number(id)))
  }

  async function exampleHolds(table, { row, parameters = {} }, conditions) {
    const values = Object.entries(tables[table]).map(([column, { values }]) =>
      column in row ? literal(row[column]) : values[0],
    )
    const tests = conditions.map(
      (condition) => `(${pasted(condition, (key) => parameters[`user.${key}`] ?? USERS[0][key])})`,
    )
    const runner = site.bare.createQueryRunner()
    await runner.startTransaction()
    try {
      await runner.query(`insert into ${table} values (-1, ${values.join(', ')})`)
      return (
        (await runner.query(`select id from ${table} where id = -1 and ${tests.join(' and ')}`))
          .length === 1
      )
    } finally {
      await runner.rollbackTransaction()
      await runner.release()
    }
  }

  test.each(seeds(15))('reasoning agrees with brute force, seed %i', async (seed) => {
    const random = createRandom(seed)
    const table = Object.keys(tables)[seed % 3]
    const strategies = {}
    const matches = {}
    for (let n = 0; n < 2 * SIDE; n++) {
      const rows = randomCondition(random, tables[table], random.int(0, 2))
      strategies[`s${n}`] = (n < SIDE ? allow : deny)(rows, { table })
      matches[`s${n}`] = await matchesOf(table, rows)
    }
    const findings = await (await site.guard(policyWith(strategies))).rbac.analyze()
    const conflicts = findings.filter(
      ({ kind }) => kind === 'contradiction' || kind === 'undecided',
    )
    const faults = []
    const fault = (what, names, more) =>
      faults.push({ what, rows: names.map((each) => strategies[each].rows), ...more })
    const isWithin = (inner, outers) =>
      [...matches[inner]].every((id) => outers.some((outer) => matches[outer].has(id)))

    const names = Object.keys(strategies)
    for (const pair of names
      .slice(0, SIDE)
      .flatMap((one) => names.slice(SIDE).map((other) => [one, other]))) {
      const overlaps = [...matches[pair[0]]].some((id) => matches[pair[1]].has(id))
      if (overlaps && !conflicts.some(({ strategies }) => strategies.join() === pair.join()))
        fault('missed overlap', pair)
    }
    for (const { kind, severity, strategies: involved, example } of findings) {
      const [first, ...others] = involved
      const saysWithin =
        kind === 'never-matches' ||
        (kind === 'redundant' && first) ||
        (kind === 'contradiction' && severity === 'warning')
      if (saysWithin && !isWithin(first, others)) fault(`false ${kind}`, involved)
      if (
        example &&
        !(await exampleHolds(
          table,
          example,
          involved.map((each) => strategies[each].rows),
        ))
      )
        fault('false example', involved, example)
    }
    expect(faults).toEqual([])
    // Calling every pair undecided would miss nothing either.
    expect(conflicts.some(({ example }) => example)).toBe(true)
  })
})
