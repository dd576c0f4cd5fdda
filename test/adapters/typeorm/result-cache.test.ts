import { Author, blogPolicy, entities, ownTenant, Post } from '../../fixtures/blog'
import { useFreshBlog } from '../../support/blog'
import { describeEachDatabase } from '../../support/databases'
import { idsOf, NO_CONTEXT } from '../../support/guarded'
import { allow, hide } from '../../support/rules'

const HOUR = 3_600_000
const FIRST = [102, 103, 105, 106]
const SECOND = [101, 104]
const fixedId = { id: 'posts', milliseconds: HOUR }

describeEachDatabase((name) => {
  const site = useFreshBlog(name)

  beforeAll(async () => {
    const { queryResultCache } = await site.database.connect({ entities, cache: true })
    await queryResultCache.synchronize()
  })
  beforeEach(() => site.bare.query(`delete from ${site.bare.driver.escape('query-result-cache')}`))

  async function guard(rules = blogPolicy, cache = true) {
    const app = await site.guard(rules, { connection: { cache } })
    const find = async (cache) => idsOf(await app.dataSource.manager.find(Post, { cache }))
    return { ...app, find, posts: (user, cache) => app.as(user, () => find(cache)) }
  }

  describe.each([
    ['keyed by its query', HOUR],
    ['with a fixed id', fixedId],
  ])('a cached result %s', (_, cache) => {
    test('is reused for its user and not for another', async () => {
      const app = await guard()
      expect(await app.posts(1, cache)).toEqual(FIRST)
      await site.bare.query('delete from post where id = 106')
      expect(await app.posts(1, cache)).toEqual(FIRST)
      expect(await app.posts(2, cache)).toEqual(SECOND)
      expect(await app.posts(1, cache)).toEqual(FIRST)
    })

    test('passes neither from nor to unrestricted work', async () => {
      const app = await guard()
      const everything = () => app.rbac.unrestricted('test', () => app.find(cache))
      expect(await everything()).toHaveLength(6)
      expect(await app.posts(2, cache)).toEqual(SECOND)
      expect(await everything()).toHaveLength(6)
    })

    test('is not served outside any context', async () => {
      const app = await guard()
      await app.rbac.unrestricted('test', () => app.find(cache))
      await app.posts(1, cache)
      await expect(app.find(cache)).rejects.toMatchObject(NO_CONTEXT)
    })

    test('is not reused after an attribute of the user changes', async () => {
      const app = await guard([allow('post', 'tenant in (:user.tenants)')])
      expect(await app.posts({ id: 1, tenants: [1] }, cache)).toEqual(FIRST)
      expect(await app.posts({ id: 1, tenants: [2] }, cache)).toEqual(SECOND)
    })

    test('is not reused by a process with another policy', async () => {
      expect(await (await guard([allow('post', 'tenant = 1')])).posts(1, cache)).toEqual(FIRST)
      expect(await (await guard([allow('post', 'tenant = 2')])).posts(1, cache)).toEqual(SECOND)
    })

    test('is not shared by users who differ only in their masks', async () => {
      const app = await guard([hide('author', ['email'], { userSet: { users: [2] } })])
      const find = () => app.dataSource.manager.findOne(Author, { where: { id: 101 }, cache })
      expect(await app.as(1, find)).toMatchObject({ email: 'ann@a' })
      expect(await app.as(2, find)).toMatchObject({ email: 'no access' })
    })

    test('keeps counts and pages apart too', async () => {
      const app = await guard()
      const options = { relations: { tags: true }, take: 1, order: { id: 'ASC' }, cache }
      const page = () => app.dataSource.manager.findAndCount(Post, options)
      expect(await app.as(1, page)).toMatchObject([[{ id: 102 }], 4])
      expect(await app.as(2, page)).toMatchObject([[{ id: 101 }], 2])
    })
  })

  test('removing an id drops the cached result of every user', async () => {
    const app = await guard(ownTenant)
    await app.posts(1, fixedId)
    await app.posts(2, fixedId)
    await site.bare.query('delete from post where id in (104, 106)')
    await app.as(1, () => app.dataSource.queryResultCache.remove(['posts']))
    expect(await app.posts(1, fixedId)).toEqual([102, 103, 105])
    expect(await app.posts(2, fixedId)).toEqual([101])
  })

  test('a cache that is always on is kept apart by user', async () => {
    const app = await guard(blogPolicy, { alwaysEnabled: true, duration: HOUR })
    expect(await app.posts(1)).toEqual(FIRST)
    expect(await app.posts(2)).toEqual(SECOND)
  })
})
