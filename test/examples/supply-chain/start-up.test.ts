import { databaseOptions } from '../../../examples/shared/database'
import { buildApp } from '../../../examples/supply-chain/app'
import { createDatabase, describeEachDatabase } from '../../support/databases'
import { startDemo } from './demo'

describeEachDatabase((name) => {
  it('a second start keeps the data as it was left', async () => {
    const demo = await startDemo(name, { moreOrders: 0 })
    try {
      await demo.as('ywy2').delete('/orders/O20121115000003').expect(204)
      await (await buildApp({ database: demo.database.options })).close()
      expect(await demo.plain.query('select id from orders')).toHaveLength(6)
    } finally {
      await demo.stop()
    }
  })

  it("a database with someone else's tables is refused and left alone", async () => {
    const database = await createDatabase(name)
    try {
      const plain = await database.connect()
      await plain.query('create table users (email varchar(40))')
      await plain.query("insert into users values ('a@example.com')")
      await expect(buildApp({ database: database.options })).rejects.toThrow('already has users')
      expect(await plain.query('select * from users')).toEqual([{ email: 'a@example.com' }])
    } finally {
      await database.drop()
    }
  })
})

it.each([
  [undefined, { type: 'better-sqlite3', database: 'default.sqlite' }],
  ['sqlite:other.sqlite', { type: 'better-sqlite3', database: 'other.sqlite' }],
  ['postgresql://host/db', { type: 'postgres' }],
  ['mariadb://host/db', { type: 'mariadb' }],
  ['mysql://host/db', { type: 'mysql' }],
])('DATABASE_URL=%s picks its driver', (url, expected) => {
  expect(databaseOptions(url, 'default.sqlite')).toMatchObject(expected)
})

it('an unknown kind of DATABASE_URL is refused by naming the known ones', () => {
  expect(() => databaseOptions('oracle://host/db', 'default.sqlite')).toThrow('postgres://')
})
