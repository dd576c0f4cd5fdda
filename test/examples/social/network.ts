import { buildApp } from '../../../examples/social/app'
import { startExample } from '../running-example'

/** Local times, as the example's rules read them. 1 January 2024 was a Monday. */
export const moment = (day, time) =>
  new Date(`2024-01-0${['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun'].indexOf(day) + 1}T${time}`)

/** The example with a clock that the test sets. It starts on a Monday at noon. */
export async function startNetwork(databaseName, crowd = 0) {
  let now = moment('mon', '12:00')
  const network = await startExample(buildApp, databaseName, { crowd, now: () => now })
  const get = async (account, path, query = {}) =>
    (await network.as(account).get(path).query(query).expect(200)).body

  async function allPosts(account, path, query = {}) {
    const posts = []
    for (let page = await get(account, path, query); ;) {
      posts.push(...page.posts)
      if (!page.next) return posts
      page = await get(account, path, { ...query, before: page.next })
    }
  }

  return {
    ...network,
    get,
    feed: (account, query = {}) => allPosts(account, '/feed', query),
    viewAs: (owner, visitor, query = {}) => allPosts(owner, `/view-as/${visitor}`, query),
    setClock: (day, time) => (now = moment(day, time)),
    async setPrivacy(account, privacy, status = 200) {
      const { revision } = await get(account, '/privacy')
      const request = network.as(account).put('/privacy')
      return (await request.send({ revision, ...privacy }).expect(status)).body
    },
    /** The id of the post whose text starts so. */
    async postId(start) {
      const posts = await network.plain.query('select id, body from posts')
      return posts.find(({ body }) => body.startsWith(start)).id
    },
  }
}

/** A post as `tags: what the reader may do`, such as `party red: read comment`. */
export const summary = ({ tags, mayComment, mayTag }) =>
  `${tags.join(' ')}: read${mayComment ? ' comment' : ''}${mayTag ? ' tag' : ''}`
