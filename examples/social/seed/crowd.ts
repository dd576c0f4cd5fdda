import { seededRandom } from '../../shared/random'
import { KINDS } from '../content-entities'
import { is, role, rule, type SeedMember } from './parts'

const givenNames = ['Wei', 'Fang', 'Jun', 'Lan', 'Tao', 'Mei', 'Hui', 'Kai', 'Ning', 'Yun', 'Bo']
const surnames = ['Zhang', 'Liu', 'Yang', 'Huang', 'Wu', 'Guo', 'Luo', 'Song', 'Tang', 'Deng']
const cities = ['Jinan', 'Qingdao', 'Chengdu', 'Beijing', 'Wuhan', 'Xiamen', 'Harbin', 'Kunming']
const hobbies = ['swimming', 'music', 'chess', 'cycling', 'hiking', 'cooking', 'painting', 'films']
const projects = ['Search', 'Payments', 'Maps', 'Storage', 'Billing', 'Support']
const bodiesByTag = {
  public: ['A fine day for a long walk.', 'The night market is back.', 'Any good books lately?'],
  local: ['The new bridge is open at last.', 'Found a great noodle shop round the corner.'],
  party: ['What an evening that was.', 'Thanks for coming, everyone.'],
  work: ['The review has moved to Thursday.', 'Shipped it.'],
  diary: ['Slept badly again.', 'Thinking of moving house.'],
}
const POSTS_EACH = 5
const MINUTES_A_MONTH = 30 * 24 * 60

/** Members with four roles, five rules and five posts each. */
export function crowdOf(size: number): SeedMember[] {
  const random = seededRandom(2012)
  return Array.from({ length: size }, (_, index) => {
    const city = random.pick(cities)
    const hobby = random.sample(hobbies, 2)
    const project = random.pick(projects)
    return {
      id: `member${index + 1}`,
      name: `${random.pick(surnames)} ${random.pick(givenNames)}`,
      profile: { age: String(random.between(18, 70)), city, hobby, project },
      privacy: {
        roles: [
          role('Everyone'),
          role('Neighbour', [is('city', city)]),
          role(
            'Friend',
            [
              is('hobby', random.pick(hobby)),
              { attribute: 'age', comparison: 'over', value: '25' },
            ],
            ['Neighbour'],
          ),
          role('Colleague', [is('project', project)]),
        ],
        rules: [
          rule('allow', 'Everyone', 'read', { tags: ['public'] }),
          rule('allow', 'Neighbour', 'comment', { tags: ['local'] }),
          rule('allow', 'Friend', 'tag', { tags: ['party'] }),
          rule('allow', 'Colleague', 'comment', { tags: ['work'], from: '08:00', until: '18:00' }),
          rule('deny', 'Colleague', 'read', { kind: 'photo', tags: ['party'] }),
        ],
      },
      posts: Array.from({ length: POSTS_EACH }, () => {
        const [tag, bodies] = random.pick(Object.entries(bodiesByTag))
        return {
          kind: random.pick(KINDS),
          body: random.pick(bodies),
          tags: [tag],
          minutesAgo: random.between(150, MINUTES_A_MONTH),
        }
      }),
    }
  })
}
