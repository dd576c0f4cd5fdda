import { describeOn } from '../../support/databases'
import { idsOf, runAll, useDatabase } from '../../support/guarded'
import { createRandom, seeds } from '../../support/model/random'
import { CREATE_NOTES, outcomeOf, POLICY, preparedOn } from './fixture'
import { describeWithPgBouncer, startPgBouncer } from './pgbouncer'

// Two databases get the same statements and migrations, one of them prepared. They must answer alike.

const ID = [1, 2, 4, 5, 13, 14]
const STATEMENTS = [
  ['select * from notes where id = $1', [...ID, 'no number']],
  ['select id, code, due, weight, mood from notes order by id'],
  ['select count(*), sum(weight) from notes where id = any($1)', [[1, 2, 4], [], [7]]],
  ['select id from notes where code = $1 order by id', [1, 7, '007', null]],
  ['select id from notes where mood = $1 order by id for update', ['calm', 'glad', 'wild']],
  ['update notes set code = $1 where id = $2', [7, '007', '5000000000', null], ID],
  ['update notes set due = $1 where id = $2', ['2030-05-05', '2030-05-05 10:30'], ID],
  ['update notes set weight = $1 where id = $2 returning weight', [1, 0.123456789012], ID],
  ['update notes set owner = $1, tags = $2 where id < 3', [1, 2], [['x', 'y'], null]],
  ['insert into notes (id, owner, mood) values ($1, $2, $3)', ID, [1, 2], ['glad', 'wild']],
  ['delete from notes where id = $1', [13, 14]],
]
const MIGRATIONS = [
  'alter table notes alter code type text',
  'alter table notes alter code type bigint using code::bigint',
  'alter table notes alter due type timestamp',
  'alter table notes alter weight type float8',
  `create type new_mood as enum ('calm', 'glad', 'wild');
   alter table notes alter mood type new_mood using mood::text::new_mood;
   drop type mood; alter type new_mood rename to mood`,
  'create index on notes (code)',
]
const STEPS = 50

function generateStep(random, statements) {
  const statement = () => {
    const [sql, ...choices] = random.pick(statements)
    return [sql, choices.map((values) => random.pick(values))]
  }
  const user = random.pick([1, 2])
  const kind = random.pick([
    ...Array(12).fill('run'),
    ...Array(4).fill('batch'),
    'migrate',
    'forget',
  ])
  if (kind === 'migrate') {
    const migration = random.pick(MIGRATIONS)
    return (_, site) => site.bare.query(migration).then(() => 'migrated')
  }
  if (kind === 'forget')
    return ({ rbac, dataSource }) =>
      rbac.unrestricted('test', () => dataSource.query('deallocate all'))
  const batch = [statement(), statement(), statement()]
  const runEach = async (manager) => {
    const outcomes = []
    for (const [sql, values] of batch) outcomes.push(await outcomeOf(manager.query(sql, values)))
    return outcomes
  }
  return ({ as, dataSource }) =>
    as(user, () => (kind === 'run' ? runEach(dataSource) : dataSource.transaction(runEach)))
}

describeOn(['postgres'], (name) => {
  const site = useDatabase(name)
  const oracle = useDatabase(name)

  async function compare(seed, connection) {
    const random = createRandom(seed)
    for (const { bare } of [site, oracle]) await runAll(bare, CREATE_NOTES)
    const app = await site.guard(POLICY, { preparedStatements: true, connection })
    const plain = await oracle.guard(POLICY, { preparedStatements: false })
    await openThreeSessions(app)
    const statements = Array.from({ length: 4 }, () => random.pick(STATEMENTS))
    let wasPrepared = false
    for (let step = 0; step < STEPS; step++) {
      const run = generateStep(random, statements)
      expect({ step, got: await run(app, site) }).toEqual({ step, got: await run(plain, oracle) })
      wasPrepared ||= (await preparedOn(app)).length > 0
    }
    const all = 'select notes::text from notes order by id'
    expect(await site.bare.query(all)).toEqual(await oracle.bare.query(all))
    expect(wasPrepared).toBe(true)
  }

  test.each(seeds(12))('results and errors are those of plain statements, seed %i', (seed) =>
    compare(seed, {}),
  )

  describeWithPgBouncer('behind PgBouncer in transaction mode', () => {
    let pgBouncer
    beforeAll(async () => (pgBouncer = await startPgBouncer()))
    afterAll(() => pgBouncer?.stop())

    test.each(seeds(8))('results and errors are those of plain statements, seed %i', (seed) =>
      compare(seed, pgBouncer.before(site.database.options)),
    )

    test('600 statements of three users and two processes at once keep their rows apart', async () => {
      await runAll(site.bare, CREATE_NOTES)
      const options = {
        preparedStatements: true,
        connection: pgBouncer.before(site.database.options),
      }
      const apps = [await site.guard(POLICY, options), await site.guard(POLICY, options)]
      const request = async (_, nth) => {
        const { as, dataSource } = apps[nth % 2]
        const owner = nth % 3
        const read = (manager) =>
          manager.query(`select id from notes where id > $1 + ${nth % 5}`, [0])
        const rows = await as(owner, () =>
          nth % 4 < 2 ? read(dataSource) : dataSource.transaction(read),
        )
        const ids = Array.from({ length: 12 }, (_, index) => index + 1)
        expect(idsOf(rows)).toEqual(ids.filter((id) => id % 3 === owner && id > nth % 5))
      }
      await Promise.all(Array.from({ length: 600 }, request))
      expect(await preparedOn(apps[0])).not.toEqual([])
    })
  })
})

/** Transactions that are open at once each need a session of the server's. */
async function openThreeSessions({ dataSource }) {
  const runners = [1, 2, 3].map(() => dataSource.createQueryRunner())
  for (const runner of runners) await runner.startTransaction()
  for (const runner of runners) await runner.commitTransaction().finally(() => runner.release())
}
