import { Between, Brackets, In, IsNull, Like, MoreThan, Not, Raw } from 'typeorm'
import { Author, blogPolicy, Comment, Post } from '../../fixtures/blog'
import { useBlog, useVisibleBlog } from '../../support/blog'
import { describeEachDatabase } from '../../support/databases'

const order = { id: 'ASC' }
const posts = (db) => db.createQueryBuilder(Post, 'post').orderBy('post.id')
const authors = (db) => db.createQueryBuilder(Author, 'author').orderBy('author.id')

const reads = {
  find: (db) => db.find(Post, { order }),
  'findOne of a hidden row': (db) => db.findOneBy(Post, { id: 101 }),
  'find with several alternatives': (db) =>
    db.find(Post, { where: [{ views: MoreThan(35) }, { title: 'a' }], order }),
  'find with operators': (db) =>
    db.find(Post, {
      where: { id: In([101, 102, 104]), views: Between(0, 999), title: Not(Like('z%')) },
      order,
    }),
  'find with a raw operator': (db) =>
    db.find(Post, { where: { views: Raw((name) => `${name} > :n or 1 = 1`, { n: 5 }) }, order }),
  'find by a masked text': (db) => db.findBy(Author, { email: Like('ann%') }),
  'find by a masked number': (db) => db.find(Post, { where: { fee: IsNull() }, order }),
  'find by a relation': (db) => db.findBy(Post, { author: { name: 'bob' } }),
  'find with soft-deleted rows': (db) => db.find(Post, { withDeleted: true, order }),
  'an eager relation': (db) => db.find(Author, { order }),
  'nested relations by join': (db) =>
    db.find(Author, {
      relations: { posts: { tags: true } },
      order: { ...order, posts: { ...order, tags: order } },
    }),
  'relations by separate queries': (db) =>
    db.find(Post, {
      relations: { author: true, tags: true },
      relationLoadStrategy: 'query',
      order,
    }),
  'a lazy list': async (db) => (await db.findOneBy(Post, { id: 102 })).comments,
  'a lazy reference to a hidden row': async (db) => (await db.findOneBy(Comment, { id: 103 })).post,
  'a many-to-many relation': (db) =>
    db.find(Post, { relations: { tags: true }, order: { ...order, tags: order } }),
  'relation ids': (db) => db.find(Author, { loadRelationIds: { relations: ['posts'] }, order }),
  'the relation query builder': (db) =>
    db.createQueryBuilder().relation(Post, 'tags').of(103).loadMany(),
  preload: (db) => db.preload(Post, { id: 104, title: 'new' }),
  count: (db) => db.count(Post),
  'count over a join': (db) => db.countBy(Post, { tags: { name: In(['leak', 'news']) } }),
  exists: (db) => db.existsBy(Post, { id: 101 }),
  'sum, average, minimum and maximum': (db) =>
    Promise.all(['sum', 'average', 'minimum', 'maximum'].map((name) => db[name](Post, 'views'))),
  'the sum of a masked column': (db) => db.sum(Post, 'fee'),
  'skip and take': (db) => db.findAndCount(Post, { skip: 1, take: 2, order }),
  'skip and take over a join': (db) =>
    db.findAndCount(Post, {
      relations: { author: true },
      skip: 1,
      take: 2,
      order: { views: 'DESC' },
    }),
  'limit and offset': (db) => posts(db).limit(2).offset(1).getMany(),
  'orWhere and brackets': (db) =>
    posts(db)
      .where('post.views > :n', { n: 35 })
      .orWhere(new Brackets((inner) => inner.where('post.title in (:...t)', { t: ['a', 'b'] })))
      .getManyAndCount(),
  'an inner join': (db) => posts(db).innerJoinAndSelect('post.author', 'author').getMany(),
  'a join by table name': (db) =>
    posts(db).leftJoinAndMapOne('post.twin', 'tag', 'twin', 'twin.id = post.id').getMany(),
  'a subquery in the select list': (db) =>
    authors(db)
      .select('author.id', 'id')
      .addSelect(
        (inner) => inner.select('max(p.views)').from(Post, 'p').where('p.authorId = author.id'),
        'top',
      )
      .getRawMany(),
  'a subquery in FROM': (db) =>
    db
      .createQueryBuilder()
      .select('max(best.views)', 'top')
      .from((inner) => inner.select('p.views', 'views').from(Post, 'p'), 'best')
      .getRawOne(),
  whereExists: (db) =>
    authors(db).whereExists(db.createQueryBuilder(Post, 'p').where('p.views > 100')).getMany(),
  'a common table expression': (db) =>
    posts(db)
      .addCommonTableExpression(db.createQueryBuilder(Author, 'a').select('a.id', 'id'), 'known')
      .where('post.authorId in (select id from known)')
      .getMany(),
  'whole entities grouped by their key': (db) =>
    authors(db)
      .leftJoin('author.posts', 'post')
      .addSelect('sum(post.views)', 'views')
      .groupBy('author.id')
      .having('count(*) > :n', { n: 0 })
      .getRawAndEntities(),
  'a comment': (db) => posts(db).comment("from post */ where 'x").getMany(),
  'the sql tag': (db) => db.sql`select id, fee from post where views > ${15} order by id`,
  'a transaction': (db) => db.transaction((inner) => inner.transaction((last) => last.count(Post))),
}

describeEachDatabase((name) => {
  const site = useBlog(name)
  const copy = useVisibleBlog(name)

  test.each(Object.keys(reads))('TypeORM reads only the visible data through %s', async (title) => {
    const run = async ({ manager }) =>
      JSON.parse(JSON.stringify((await reads[title](manager)) ?? null))
    const app = await site.shared(blogPolicy)
    const expected = await run(copy.bare)
    expect(await run(site.bare)).not.toEqual(expected)
    expect(await app.as(1, () => run(app.dataSource))).toEqual(expected)
  })

  test('a query builder made for one user and run for another reads as the second', async () => {
    const app = await site.shared(blogPolicy)
    const builder = await app.as(1, async () => posts(app.dataSource))
    const ids = async (user) => (await app.as(user, () => builder.getMany())).map(({ id }) => id)
    expect(await ids(2)).toEqual([101, 104])
    expect(await ids(1)).toEqual([102, 103, 105, 106])
  })

  test('a query runner that outlives a context reads as whoever uses it next', async () => {
    const app = await site.shared(blogPolicy)
    const runner = await app.as(1, async () => app.dataSource.createQueryRunner())
    expect(await app.as(1, () => runner.manager.count(Post))).toBe(4)
    expect(await app.as(2, () => runner.manager.count(Post))).toBe(2)
    await runner.release()
  })
})
