import { describeEachDatabase, describeOn } from '../support/databases'
import { idsOf, runAll, UNSUPPORTED, useDatabase } from '../support/guarded'
import { allow } from '../support/rules'

const own = [allow('notes', 'owner = :user.id')]
const notes = [
  'create table notes (id int primary key, owner int)',
  'insert into notes values (1, 1), (2, 2)',
]

describeEachDatabase((name) => {
  const site = useDatabase(name, notes)

  test.each([1, 3])('%i transactions that fill the pool can all look a name up', async (size) => {
    const app = await site.guard(own, { connection: { poolSize: size } })
    await site.bare.query(`create table late_${size} as select id from notes`)
    const read = () =>
      app.as(1, () => app.dataSource.transaction((db) => db.query(`select id from late_${size}`)))
    for (const rows of await Promise.all(Array.from({ length: size + 1 }, read)))
      expect(idsOf(rows)).toEqual([1, 2])
  })
})

describeOn(['postgres', 'mariadb', 'mysql8'], (name) => {
  const site = useDatabase(name, notes)

  test('a view that is newer than the snapshot of a transaction is no way round', async () => {
    const app = await site.guard(own)
    await app.as(1, () =>
      app.dataSource.transaction('REPEATABLE READ', async (db) => {
        await db.query('select id from notes')
        await site.bare.query('create view newer as select * from notes')
        expect(idsOf(await db.query('select * from newer'))).toEqual([1])
      }),
    )
  })
})

describeOn(['postgres'], (name) => {
  const site = useDatabase(name, [
    ...notes,
    'create view shown as select * from notes',
    'create schema other',
    'create view other.shown as select 1 as id',
    'create view other.only_here as select * from notes',
  ])
  const inTransaction = (app, statements, work, isolation = 'READ COMMITTED') =>
    app.as(1, async () => {
      const runner = app.dataSource.createQueryRunner()
      await runner.startTransaction(isolation)
      try {
        await app.rbac.unrestricted('test', () => runAll(runner, statements))
        await work(runner)
      } finally {
        await runner.rollbackTransaction()
        await runner.release()
      }
    })

  test("one caller's search path is not taken for everyone's", async () => {
    const app = await site.guard(own)
    await inTransaction(app, ['set local search_path = other'], async (runner) => {
      await runner.query("select md5('a name to look up'), txid_current()")
      expect(idsOf(await app.query('select * from shown'))).toEqual([1])
      await expect(runner.query('select * from only_here')).rejects.toMatchObject(UNSUPPORTED)
    })
  })

  test.each([
    'create view mine as select * from notes',
    'select 1; create view mine as select * from notes',
  ])('an uncommitted view is known in its own transaction: %s', async (sql) => {
    const app = await site.guard(own, { connection: { poolSize: 1 } })
    await inTransaction(app, [sql, 'alter table notes add extra int default 7'], async (runner) => {
      expect(idsOf(await runner.query('select * from mine'))).toEqual([1])
      expect(await runner.query('select * from notes')).toEqual([{ id: 1, owner: 1, extra: 7 }])
    })
  })

  test('a change that is rolled back leaves no trace in the catalog', async () => {
    const app = await site.guard(own)
    const harmless = 'create or replace view shown as select 5 as id, 5 as owner'
    await inTransaction(app, ['savepoint s', harmless], async (runner) => {
      expect(idsOf(await runner.query('select * from shown'))).toEqual([5])
      expect(idsOf(await app.query('select * from shown'))).toEqual([1])
      await runner.query('rollback to s')
      expect(idsOf(await runner.query('select * from shown'))).toEqual([1])
    })
  })

  test('uncommitted DDL under a snapshot is refused', async () => {
    const app = await site.guard(own)
    const refused = (runner) =>
      expect(runner.query('select * from mine')).rejects.toThrow(/Commit first/)
    await inTransaction(app, ['create view mine as select * from notes'], refused, 'SERIALIZABLE')
  })

  test('a transaction that has locked a table can look a name up', async () => {
    const app = await site.guard(own)
    await inTransaction(app, ['lock table notes'], async (runner) => {
      expect(idsOf(await runner.query('select id, txid_current() from notes'))).toEqual([1])
    })
  })
})
