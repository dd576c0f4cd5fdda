import { ownTenant, Post, Tag } from '../../fixtures/blog'
import { useFreshBlog } from '../../support/blog'
import { describeEachDriver } from '../../support/databases'
import { DENIED, dialectOf } from '../../support/guarded'
import { isOldTypeorm } from '../../support/typeorm-version'

describeEachDriver((name) => {
  const site = useFreshBlog(name)
  const count = (Entity, where) => site.bare.manager.countBy(Entity, where)

  async function runWith(subscriber, work) {
    const app = await site.shared(ownTenant)
    app.dataSource.subscribers.splice(0, Infinity, subscriber)
    return app.as(1, () => work(app.dataSource.manager))
  }

  const onNewPost = (work) => ({
    afterInsert: (event) => (event.metadata.name === 'post' ? work(event.manager) : undefined),
  })

  test("a subscriber's queries run for the same user", async () => {
    let seen
    const subscriber = onNewPost(async (db) => {
      await db.insert(Tag, { name: 'x' })
      seen = await db.count(Tag)
    })
    await runWith(subscriber, (db) => db.save(Post, { title: 'x' }))
    expect(seen).toBe(3)
  })

  test("a subscriber's denied write undoes the save", async () => {
    const subscriber = onNewPost((db) => db.insert(Tag, { name: 'x', tenant: 2 }))
    await expect(runWith(subscriber, (db) => db.save(Post, { title: 'x' }))).rejects.toMatchObject(
      DENIED,
    )
    expect([await count(Post, { title: 'x' }), await count(Tag, { name: 'x' })]).toEqual([0, 0])
  })

  test('a denial that a subscriber catches does not lose the save', async () => {
    const subscriber = onNewPost((db) =>
      expect(db.insert(Tag, { name: 'x', tenant: 2 })).rejects.toMatchObject(DENIED),
    )
    await runWith(subscriber, (db) => db.save(Post, { title: 'x' }))
    expect([await count(Post, { title: 'x' }), await count(Tag, { name: 'x' })]).toEqual([1, 0])
  })

  test('a value that a subscriber sets is checked', async () => {
    const subscriber = { beforeUpdate: ({ entity }) => void (entity.tenant = 2) }
    await expect(
      runWith(subscriber, (db) => db.save(Tag, { id: 101, name: 'x' })),
    ).rejects.toMatchObject(DENIED)
  })

  test("transaction subscribers hear only of the application's transactions", async () => {
    const heard = []
    const subscriber = {
      afterTransactionStart: () => void heard.push('start'),
      afterTransactionCommit: () => void heard.push('commit'),
    }
    await runWith(subscriber, async (db) => {
      await db.insert(Tag, { name: 'x' })
      await db.update(Tag, 101, { tenant: 1 })
      await db.save(Tag, { name: 'y' })
    })
    expect(heard).toEqual(['start', 'commit'])
  })

  test('a query subscriber may query on the same runner, and is guarded there', async () => {
    const seen = []
    const subscriber = {
      async beforeQuery({ query, manager }) {
        if (/^INSERT/.test(query)) seen.push(await manager.count(Post))
      },
    }
    await runWith(subscriber, (db) => db.save(Tag, { name: 'x' }))
    expect(seen).toEqual([4])
  })

  // With or without the guard, TypeORM 0.3 throws inside mysql2's callback, and never settles.
  const testWhereItSettles = isOldTypeorm && dialectOf(name) === 'mariadb' ? test.skip : test

  testWhereItSettles(
    'a query subscriber that throws after a denied write does not keep it',
    async () => {
      const subscriber = {
        afterQuery({ query }) {
          if (!/^(START|BEGIN|SAVEPOINT)/.test(query)) throw new Error('subscriber')
        },
      }
      await expect(
        runWith(subscriber, (db) => db.insert(Tag, { name: 'x', tenant: 2 })),
      ).rejects.toThrow()
      expect(await count(Tag, { name: 'x' })).toBe(0)
      expect(await runWith({}, (db) => db.countBy(Tag, { name: 'x' }))).toBe(0)
    },
  )
})
