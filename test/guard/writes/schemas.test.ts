import { EntitySchema } from 'typeorm'
import { createDatabase, describeEachDriver } from '../../support/databases'
import { DENIED, idsOf, useDatabase } from '../../support/guarded'
import { allow, hide } from '../../support/rules'

const columns = {
  id: { type: Number, primary: true },
  owner: { type: Number },
  secret: { type: String, default: 'key' },
}

describeEachDriver((name) => {
  const site = useDatabase(name, name === 'postgres' ? ['create schema sales'] : [])
  let other

  beforeAll(async () => {
    other = await createDatabase(name === 'postgres' ? 'sqlite' : name)
  })
  afterAll(() => other.drop())

  function elsewhere() {
    if (name === 'postgres') return { schema: 'sales' }
    return { database: other.options.database ?? new URL(other.options.url).pathname.slice(1) }
  }

  test('an entity in another schema or database is guarded under its bare name', async () => {
    const Deal = new EntitySchema({ name: 'deal', columns, ...elsewhere() })
    const connection = { entities: [Deal], entityPrefix: 'app_' }
    const { manager: bare } = await site.database.connect({ ...connection, synchronize: true })
    await bare.insert(Deal, [
      { id: 1, owner: 1 },
      { id: 2, owner: 2 },
    ])
    const rules = [
      allow('app_deal', 'app_deal.owner = :user.id'),
      hide('app_deal', ['secret'], { actions: ['read'] }),
    ]
    const app = await site.guard(rules, { connection })
    const db = app.dataSource.manager

    await app.as(1, async () => {
      expect(await db.find(Deal)).toEqual([{ id: 1, owner: 1, secret: 'no access' }])
      await db.save(Deal, { id: 3, owner: 1 })
      await db.upsert(
        Deal,
        { id: 3, owner: 1, secret: 'new' },
        { conflictPaths: ['id'], skipUpdateIfNoValuesChanged: true },
      )
      await expect(db.upsert(Deal, { id: 2, owner: 1 }, ['id'])).rejects.toMatchObject(DENIED)
      await expect(db.save(Deal, { id: 3, owner: 2 })).rejects.toMatchObject(DENIED)
      await expect(db.insert(Deal, { id: 4, owner: 2 })).rejects.toMatchObject(DENIED)
      expect(await db.delete(Deal, [1, 2])).toMatchObject({ affected: 1 })
    })
    expect(idsOf(await bare.find(Deal))).toEqual([2, 3])
    expect(await bare.findOneBy(Deal, { id: 3 })).toMatchObject({ secret: 'new' })
  })
})
