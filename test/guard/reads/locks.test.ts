import { describeOn } from '../../support/databases'
import { EntitySchema } from 'typeorm'
import { dialectOf, idsOf, useDatabase } from '../../support/guarded'
import { allow, hide } from '../../support/rules'

const Job = new EntitySchema({
  name: 'job',
  columns: {
    id: { type: Number, primary: true },
    owner: { type: Number },
    secret: { type: String },
  },
})

const IDS = Array.from({ length: 40 }, (_, index) => index + 1)

const statements = [
  `insert into job values ${IDS.map((id) => `(${id}, ${id <= 30 ? 1 : 2}, 'key')`)}`,
  'create table step (id int primary key, job_id int)',
  'insert into step values (1, 3)',
  'create table crew (lead_id int, member_id int, primary key (lead_id, member_id))',
  'insert into crew values (1, 1), (2, 2)',
]

const policies = {
  'a plain right': [allow('job', 'owner = :user.id')],
  'a subquery and a mask': [
    allow('job', 'owner in (select member_id from crew where lead_id = :user.id)'),
    hide('job', ['secret']),
  ],
}

const jobs = (manager) => manager.createQueryBuilder(Job, 'job')

describeOn(['postgres', 'mariadb', 'mysql8'], (name) => {
  const site = useDatabase(name, statements, { entities: [Job] })

  async function lockedJobs() {
    const free = idsOf(await site.bare.query('select id from job for update skip locked'))
    return IDS.filter((id) => !free.includes(id))
  }

  describe.each(Object.keys(policies))('under %s', (title) => {
    async function locksOf(read) {
      const app = await site.shared(policies[title])
      return app.as(1, () =>
        app.dataSource.transaction(async (manager) => {
          const ids = idsOf([await read(manager)].flat().filter(Boolean))
          return { read: ids, locked: await lockedJobs() }
        }),
      )
    }

    test.each(['pessimistic_write', 'pessimistic_read'])('%s locks that one row', async (mode) => {
      const read = (manager) => manager.findOne(Job, { where: { id: 3 }, lock: { mode } })
      expect(await locksOf(read)).toEqual({ read: [3], locked: [3] })
    })

    test.each([
      'select id from job where id = 3 for update',
      'select id from job where id = 3 for update nowait',
      'select j.id from step s join job j on j.id = s.job_id where s.id = 1 for update',
      'select id from (select id from job where id = 3 for update) mine',
      'select id from job where id + 0 = 3 and id = 3 for update',
      ...(name === 'postgres'
        ? ['select job.id from job join step on step.job_id = job.id for no key update of job']
        : ['select id from job where id = 3 lock in share mode']),
      ...(name === 'mariadb'
        ? []
        : [
            'for update of j',
            'for share of s, j nowait',
            'for share of s for update of j skip locked',
          ].map(
            (lock) =>
              `select j.id from step s join job j on j.id = s.job_id where s.id = 1 ${lock}`,
          )),
    ])('only its row is locked by: %s', async (sql) => {
      expect(await locksOf((manager) => manager.query(sql))).toEqual({ read: [3], locked: [3] })
    })

    if (name === 'mysql8') {
      test('a lock may name its table with the database', async () => {
        const sql = `select id from job where id = 3 for update of ${site.bare.driver.database}.job`
        expect(await locksOf((manager) => manager.query(sql))).toEqual({ read: [3], locked: [3] })
      })
    }

    test('a condition that can fail locks its row, and may lock more', async () => {
      const read = (manager) => manager.query('select id from job where 6 / id = 2 for update')
      expect(await locksOf(read)).toEqual({ read: [3], locked: expect.arrayContaining([3]) })
    })

    test('a hidden row is not returned by a locking read', async () => {
      const read = (manager) => manager.query('select id from job where id = 35 for update')
      expect((await locksOf(read)).read).toEqual([])
    })

    const conditions = ['job.id > 0', '100 / job.id > 1']
    test.each(conditions)(
      'two workers that skip locked rows each take a job, where %s',
      async (where) => {
        const app = await site.shared(policies[title])
        const next = (manager) =>
          jobs(manager)
            .where(where)
            .orderBy('job.id')
            .limit(1)
            .setLock('pessimistic_write')
            .setOnLocked('skip_locked')
            .getOne()
        const taken = await app.as(1, () =>
          app.dataSource.transaction(async (manager) => [
            await next(manager),
            await app.dataSource.transaction(next),
          ]),
        )
        // Under a right with a subquery, MariaDB may lock all of the user's rows for the first.
        const mayLockMore = dialectOf(name) === 'mariadb' && title !== 'a plain right'
        expect(taken[0].id).toBe(1)
        expect(mayLockMore ? [2, undefined] : [2]).toContain(taken[1]?.id)
      },
    )

    if (name === 'postgres') {
      test.each(['=', 'in'])('two workers each claim one job by an update with %s', async (is) => {
        const app = await site.shared(policies[title])
        const claim = async (manager) => {
          const [rows] = await manager.query(`update job set owner = owner where id ${is}
            (select id from job order by id limit 1 for update skip locked) returning id`)
          return idsOf(rows)
        }
        const taken = await app.as(1, () =>
          app.dataSource.transaction(async (manager) => [
            await claim(manager),
            await app.dataSource.transaction(claim),
          ]),
        )
        expect(taken).toEqual([[1], [2]])
      })
    }

    test('a locking read misses a row that was handed over since the transaction began', async () => {
      await site.bare.query('update job set owner = 1 where id = 30')
      const app = await site.shared(policies[title])
      const rows = await app.as(1, () =>
        app.dataSource.transaction(async (manager) => {
          await manager.query('select id from job')
          await site.bare.query('update job set owner = 2 where id = 30')
          return manager.query('select id from job where id = 30 for update')
        }),
      )
      expect(rows).toEqual([])
    })
  })
})
