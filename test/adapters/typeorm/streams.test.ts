import { blogPolicy, Post } from '../../fixtures/blog'
import { useBlog } from '../../support/blog'
import { describeOn } from '../../support/databases'
import { idsOf, NO_CONTEXT, placeholders, UNSUPPORTED } from '../../support/guarded'

const streamPosts = ({ dataSource }) =>
  dataSource
    .createQueryBuilder(Post, 'post')
    .select('post.id', 'id')
    .addSelect('post.fee', 'fee')
    .where('post.title <> :title', { title: 'f' })
    .orderBy('post.id')
    .stream()

// TypeORM has no streams on SQLite.
describeOn(['postgres', 'mariadb', 'mysql8'], (name) => {
  const site = useBlog(name)

  test('a stream is filtered and masked', async () => {
    const app = await site.guard(blogPolicy)
    const rows = await app.as(1, async () => (await streamPosts(app)).toArray())
    expect(rows).toEqual([102, 103, 105].map((id) => ({ id, fee: null })))
  })

  test('a stream keeps the rights of the user who opened it', async () => {
    const app = await site.guard(blogPolicy)
    const stream = await app.as(2, () => streamPosts(app))
    expect(idsOf(await app.as(1, () => stream.toArray()))).toEqual([101, 104])
  })

  test('a raw stream is filtered, with its parameters in place', async () => {
    const app = await site.guard(blogPolicy)
    const runner = app.dataSource.createQueryRunner()
    const sql = placeholders(name, 'select id from post where views > ?')
    const stream = await app.as(1, () => runner.stream(sql, [25]))
    expect(idsOf(await stream.toArray())).toEqual([103, 106])
    await runner.release()
  })

  test('a stream outside any context is refused and frees its connection', async () => {
    const app = await site.guard(blogPolicy, { connection: { poolSize: 1 } })
    await expect(streamPosts(app)).rejects.toMatchObject(NO_CONTEXT)
    expect(await app.query('select id from post')).toHaveLength(4)
  })

  test('a write that needs checking is refused as a stream', async () => {
    const app = await site.guard(blogPolicy)
    const runner = app.dataSource.createQueryRunner()
    const write = async () => (await runner.stream('update post set tenant = 2')).toArray()
    await expect(app.as(1, write)).rejects.toMatchObject(UNSUPPORTED)
    await runner.release()
    expect(await site.bare.manager.countBy(Post, { tenant: 1 })).toBe(4)
  })
})
