import { Author, BLOG_TABLES, Comment, ownTenant, Post, Profile, Tag } from '../../fixtures/blog'
import { useFreshBlog } from '../../support/blog'
import { describeEachDriver } from '../../support/databases'
import { DENIED, idsOf } from '../../support/guarded'
import { allow, hide, restrict } from '../../support/rules'
import { contentOf } from '../../support/shop'

// User 1 reads the posts 102, 103, 105 and 106, and may change only 102 and 105.
const rules = [...ownTenant, restrict('post', 'views < 25', { actions: ['update', 'delete'] })]

// On PostgreSQL, TypeORM sends a generated id only if the columns are listed.
function upsert(db, Entity, rows) {
  const columns = Object.keys(rows[0])
  const insert = db.createQueryBuilder().insert().into(Entity, columns).values(rows)
  return insert.orUpdate(columns.slice(1), ['id']).updateEntity(false).execute()
}

describeEachDriver((name) => {
  const site = useFreshBlog(name)
  const stored = (Entity, id) =>
    site.bare.manager.findOne(Entity, { where: { id }, withDeleted: true })

  async function run(work, policy = rules) {
    const app = await site.shared(policy)
    const result = await app.as(1, () => work(app.dataSource.manager))
    if (name === 'mysql') expect(app.sent.filter((sql) => /returning/i.test(sql))).toEqual([])
    return result
  }

  async function expectDenied(work, policy) {
    const before = await contentOf(site.bare, BLOG_TABLES)
    await expect(run(work, policy)).rejects.toMatchObject(DENIED)
    expect(await contentOf(site.bare, BLOG_TABLES)).toEqual(before)
  }

  test('save gives new entities their generated keys and defaults, in order', async () => {
    const posts = await run((db) => db.save(Post, [{ title: 'x' }, { title: 'y' }]))
    expect(posts).toMatchObject([
      { title: 'x', tenant: 1, views: 0 },
      { title: 'y', version: 1 },
    ])
    for (const { id, title } of posts) expect(await stored(Post, id)).toMatchObject({ title })
  })

  test('insert reports the keys of all its rows', async () => {
    const { identifiers } = await run((db) =>
      db.insert(Tag, [{ name: 'x' }, { name: 'y' }, { name: 'z' }]),
    )
    const tags = await Promise.all(identifiers.map(({ id }) => stored(Tag, id)))
    expect(tags.map((tag) => tag.name)).toEqual(['x', 'y', 'z'])
  })

  test('an insert of nothing but defaults is checked as it is stored', async () => {
    await run((db) => db.insert(Tag, {}))
    expect(await site.bare.manager.count(Tag)).toBe(4)
    await expectDenied((db) => db.insert(Tag, {}), [allow('tag', 'tenant = 2')])
  })

  test('save changes a permitted entity and raises its version', async () => {
    const post = await run(async (db) =>
      db.save(Post, { ...(await db.findOneBy(Post, { id: 102 })), title: 'x' }),
    )
    expect(post.version).toBe(2)
    expect(await stored(Post, 102)).toMatchObject({ title: 'x', version: 2 })
  })

  test('save of an unchanged entity that may only be read succeeds', async () => {
    const post = await run(async (db) => db.save(Post, await db.findOneBy(Post, { id: 103 })))
    expect(post).toMatchObject({ id: 103, version: 1 })
  })

  test.each([
    ['save of an entity for someone else', (db) => db.save(Post, { title: 'x', tenant: 2 })],
    ['save that hands an entity over', (db) => db.save(Post, { id: 102, tenant: 2 })],
    ['save of an entity that may only be read', (db) => db.save(Post, { id: 103, title: 'x' })],
    [
      'the same save with no transaction',
      (db) => db.save(Post, { id: 103, title: 'x' }, { transaction: false }),
    ],
    [
      'the same save with no listeners',
      (db) => db.save(Post, { id: 103, title: 'x' }, { listeners: false }),
    ],
    [
      'save of a list with one such entity',
      (db) =>
        db.save(Post, [
          { id: 102, title: 'x' },
          { id: 103, title: 'x' },
        ]),
    ],
    ['remove of an entity that may only be read', (db) => db.remove(Post, { id: 106 })],
    ['remove of a list with one such entity', (db) => db.remove(Post, [{ id: 105 }, { id: 106 }])],
    ['softRemove of an entity that may only be read', (db) => db.softRemove(Post, { id: 103 })],
    [
      'a cascade that creates a foreign row',
      (db) => db.save(Author, { name: 'x', posts: [{ title: 'y', tenant: 2 }] }),
    ],
    [
      'a cascade onto an entity that may only be read',
      (db) => db.save(Author, { id: 103, name: 'x', posts: [{ id: 106, title: 'y' }] }),
    ],
    [
      'a cascade through a junction table',
      (db) => db.save(Post, { title: 'x', tags: [{ name: 'y', tenant: 2 }] }),
    ],
    ['an upsert onto a hidden row', (db) => upsert(db, Tag, [{ id: 102, tenant: 1, name: 'x' }])],
    [
      'an upsert onto a row that may only be read',
      (db) => upsert(db, Post, [{ id: 103, views: 1 }]),
    ],
    ['an increment past the limit', (db) => db.increment(Post, { id: 105 }, 'views', 5)],
  ])('%s is denied and changes nothing', (_, work) => expectDenied(work))

  test('save with the key of a hidden row leaves that row alone', async () => {
    await run((db) => db.save(Tag, { id: 102, tenant: 1, name: 'x' })).catch(() => undefined)
    expect(await stored(Tag, 102)).toEqual({ id: 102, tenant: 2, name: 'leak' })
  })

  test('save cascades to new rows on each kind of relation', async () => {
    const { id } = await run((db) =>
      db.save(Author, {
        name: 'x',
        profile: { phone: '9' },
        posts: [{ title: 'y', tags: [{ name: 'z' }, { id: 101 }] }],
      }),
    )
    const author = await site.bare.manager.findOne(Author, {
      where: { id },
      relations: { posts: { tags: true } },
    })
    expect(author).toMatchObject({ profile: { phone: '9' }, posts: [{ title: 'y' }] })
    expect(author.posts[0].tags.map((tag) => tag.name).sort()).toEqual(['news', 'z'])
  })

  test('saving a shorter list keeps the links to hidden rows', async () => {
    await run(async (db) => {
      const post = await db.findOne(Post, { where: { id: 102 }, relations: { tags: true } })
      await db.save(Post, { id: 102, tags: post.tags.filter((tag) => tag.id !== 103) })
    })
    expect((await stored(Post, 102)).tagIds.sort()).toEqual([101, 102])
  })

  test('saving an entity whose relation is hidden keeps the reference', async () => {
    await run(async (db) =>
      db.save(Author, { ...(await db.findOneBy(Author, { id: 103 })), name: 'x' }),
    )
    expect(await stored(Author, 103)).toMatchObject({ name: 'x', profileId: 103 })
  })

  test('rights on a junction table decide which links may be made', async () => {
    const quote = (column) => site.bare.driver.escape(column)
    const policy = [
      ...ownTenant,
      allow('post_tag', `${quote('tagId')} in (select id from tag where tenant = :user.id)`),
    ]
    const tagsOf = (db) => db.createQueryBuilder().relation(Post, 'tags')
    await expectDenied((db) => tagsOf(db).of(106).add([101, 102]), policy)
    await run((db) => tagsOf(db).of(106).add(101), policy)
    await run((db) => tagsOf(db).of(102).remove([101, 102]), policy)
    expect((await stored(Post, 106)).tagIds).toEqual([101])
    expect((await stored(Post, 102)).tagIds.sort()).toEqual([102, 103])
  })

  test('remove deletes a permitted entity', async () => {
    await run((db) => db.remove(Post, { id: 105 }))
    expect(await stored(Post, 105)).toBeNull()
  })

  test('update, delete, softDelete and restore report the rows that they reached', async () => {
    const ids = [101, 103, 105]
    const deleted = async () =>
      idsOf(
        (await site.bare.manager.find(Post, { withDeleted: true })).filter(
          (post) => post.deletedAt,
        ),
      )
    expect(await run((db) => db.update(Post, ids, { title: 'x' }))).toMatchObject({ affected: 1 })
    expect(await run((db) => db.updateAll(Post, { fee: 9 }))).toMatchObject({ affected: 2 })
    expect(await run((db) => db.softDelete(Post, ids))).toMatchObject({ affected: 1 })
    expect(await deleted()).toEqual([105])
    await site.bare.manager.softDelete(Post, ids)
    expect(await run((db) => db.restore(Post, ids))).toMatchObject({ affected: 1 })
    expect(await deleted()).toEqual([101, 103])
    expect(await run((db) => db.delete(Post, ids))).toMatchObject({ affected: 1 })
  })

  test('softRemove and recover work on a permitted entity', async () => {
    const post = await run((db) => db.softRemove(Post, { id: 105 }))
    expect((await stored(Post, 105)).deletedAt).toBeTruthy()
    await run((db) => db.recover(Post, post))
    expect((await stored(Post, 105)).deletedAt).toBeNull()
  })

  test('upsert creates and updates in one statement', async () => {
    const rows = [
      { id: 101, tenant: 1, name: 'x' },
      { id: 150, tenant: 1, name: 'y' },
    ]
    await run((db) => upsert(db, Tag, rows))
    expect(await stored(Tag, 101)).toEqual(rows[0])
    expect(await site.bare.manager.countBy(Tag, { name: 'y' })).toBe(1)
  })

  test('a user who may create but not read can still save', async () => {
    const tag = await run(
      (db) => db.save(Tag, { name: 'x' }),
      [allow('tag', 'id = 101'), allow('tag', undefined, { actions: ['create'] })],
    )
    expect(await stored(Tag, tag.id)).toMatchObject({ name: 'x' })
  })

  test('a denied column may be left to its default in a new entity', async () => {
    const policy = [hide('profile', ['tenant'], { actions: ['create'] })]
    const { id } = await run((db) => db.save(Profile, { phone: '9' }), policy)
    expect(await stored(Profile, id)).toMatchObject({ tenant: 1 })
    await expectDenied((db) => db.save(Profile, { phone: '9', tenant: 2 }), policy)
  })

  test('clear removes no hidden row', async () => {
    await run((db) => db.clear(Comment)).catch(() => undefined)
    expect(await site.bare.query('select id from comment where tenant = 2')).toHaveLength(1)
  })
})
