import { seededRandom } from '../../../examples/shared/random'
import { cast } from '../../../examples/social/seed/cast'
import { crowdOf } from '../../../examples/social/seed/crowd'
import { describeEachDatabase } from '../../support/databases'
import { startNetwork } from './network'
import { feedOf, may, rulesInPlay } from './oracle'

const DAYS = ['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun']
const TIMES = ['00:00', '08:00', '18:00', '23:59']
const ACTIONS = ['read', 'comment', 'tag']
const TAGS = ['party', 'red', 'public', 'work', 'sport']
const TESTS = [
  ['age', 'over', '28'],
  ['age', 'under', '34'],
  ['age', 'is', '23'],
  ['city', 'is', 'JINAN'],
  ['hobby', 'is', 'music'],
  ['hobby', 'is', 'swimming'],
  ['school', 'is', 'Shandong University'],
  ['project', 'is', 'Mobile application'],
].map(([attribute, comparison, value]) => ({ attribute, comparison, value }))

function randomPrivacy({ pick, sample, between }) {
  const names = ['a', 'b', 'c', 'd']
  const roles = names.map((name, index) => ({
    name,
    needs: pick(['all', 'any']),
    tests: sample(TESTS, between(1, 2)),
    above: sample(names.slice(0, index), between(0, 1)),
  }))
  const rules = Array.from({ length: 7 }, () => ({
    effect: pick(['allow', 'allow', 'deny']),
    role: pick(names),
    action: pick(ACTIONS),
    kind: pick(['any', 'any', 'post', 'photo']),
    tags: sample(TAGS, pick([0, 0, 1, 1, 2])),
    days: sample(DAYS, between(4, 7)),
    from: pick(TIMES),
    until: pick(TIMES),
  }))
  return { roles, rules }
}

describeEachDatabase((database) => {
  const crowd = crowdOf(5)
  let network
  beforeAll(async () => {
    network = await startNetwork(database, crowd.length)
  })
  afterAll(() => network?.stop())

  describe.each([11, 2222, 333333, 44444444])('with the rules of seed %d', (seed) => {
    const random = seededRandom(seed)
    const accounts = cast.map((member) => ({ ...member, privacy: randomPrivacy(random) }))
    const members = [...accounts, ...crowd]
    const at = { day: random.pick(DAYS), time: random.pick(TIMES) }
    const [alice] = accounts

    beforeAll(async () => {
      for (const { id, privacy } of accounts) await network.setPrivacy(id, privacy)
      network.setClock(at.day, at.time)
    })

    it("everyone's feed is the oracle's", async () => {
      for (const visitor of accounts) {
        const posts = await network.feed(visitor.id)
        expect(posts.map((post) => [post.owner, post.body, post.mayComment, post.mayTag])).toEqual(
          feedOf(visitor, members, at),
        )
      }
    })

    it('a comment is saved just where the oracle allows it', async () => {
      for (const post of alice.posts) {
        const path = `/posts/${await network.postId(post.body)}/comments`
        for (const visitor of accounts.slice(1)) {
          const allowed = (action) => may(visitor, action, post, alice, at)
          const status = allowed('comment') ? 201 : allowed('read') ? 403 : 404
          await network.as(visitor.id).post(path).send({ body: 'Hello' }).expect(status)
        }
      }
    })

    it('each clash that trying everything finds is reported, and each instance is real', async () => {
      for (const { id, privacy, posts } of accounts) {
        const clashes = new Set()
        for (const { profile } of members.filter((member) => member.id !== id))
          for (const post of posts)
            for (const action of ACTIONS)
              for (const day of DAYS)
                for (const time of TIMES) {
                  const rules = rulesInPlay(privacy, profile, post, action, { day, time })
                  const numbers = (effect) =>
                    rules.filter((r) => r.effect === effect).map((r) => privacy.rules.indexOf(r))
                  for (const allow of numbers('allow'))
                    for (const deny of numbers('deny')) clashes.add(`${allow} ${deny}`)
                }

        const conflicts = await network.get(id, '/privacy/conflicts')
        const pair = ({ allow, deny }) => `${allow.rule} ${deny.rule}`
        const real = conflicts.filter((each) => each.type === 'instance' || clashes.has(pair(each)))
        expect(new Set(real.map(pair))).toEqual(clashes)
      }
    })
  })
})
