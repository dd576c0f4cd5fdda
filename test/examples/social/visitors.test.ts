import { describeEachDatabase } from '../../support/databases'
import { startNetwork, summary } from './network'

describeEachDatabase((database) => {
  let network
  beforeAll(async () => {
    network = await startNetwork(database)
  })
  beforeEach(() => network.setClock('mon', '12:00'))
  afterAll(() => network?.stop())

  const alicesPage = async (visitor) =>
    (await network.feed(visitor, { owner: 'alice' })).map(summary)

  it('an owner may do everything with her posts, whatever her rules deny', async () => {
    const tags = ['party red', 'work', 'party', 'personal', 'public', 'diary']
    expect(await alicesPage('alice')).toEqual(tags.map((tag) => `${tag}: read comment tag`))
  })

  it('a stranger sees only what is public', async () => {
    expect(await alicesPage('erin')).toEqual(['public: read'])
  })

  it('a swimmer from Jinan over 25 is a friend, and comments on party photos', async () => {
    expect(await alicesPage('ben')).toEqual([
      'party red: read comment',
      'party: read comment',
      'public: read',
    ])
  })

  it('a friend who is also a group member loses the red photo', async () => {
    expect(await alicesPage('anny')).toEqual(['work: read', 'party: read comment', 'public: read'])
  })

  it('the deny on classmates flows down to a schoolmate', async () => {
    expect(await alicesPage('carol')).toEqual(['personal: read', 'public: read'])
  })

  it.each([
    ['mon', '07:59', false],
    ['mon', '08:00', true],
    ['fri', '17:59', true],
    ['fri', '18:00', false],
    ['sat', '12:00', false],
    ['sun', '12:00', false],
  ])('on %s at %s, that a colleague reads the work post is %s', async (day, time, reads) => {
    const previewed = await network.viewAs('alice', 'david', { day, time })
    network.setClock(day, time)
    expect((await alicesPage('david')).includes('work: read')).toBe(reads)
    expect(previewed.map(summary)).toEqual(await alicesPage('david'))
  })

  it('a member with no rules shows nothing to anyone', async () => {
    expect(await network.feed('alice', { owner: 'erin' })).toEqual([])
  })

  it.each(['ben', 'anny', 'carol', 'erin'])('viewing as %s gives what they get', async (id) => {
    expect(await network.viewAs('alice', id)).toEqual(await network.feed(id, { owner: 'alice' }))
  })

  it("viewing as someone shows nothing but the viewer's own page", async () => {
    expect(await network.viewAs('erin', 'alice', { owner: 'alice' })).toEqual([])
    const posts = await network.viewAs('ben', 'alice', { owner: 'alice' })
    expect(posts.map(({ owner }) => owner)).toEqual(['ben'])
    await network.as('ben').get('/view-as/nobody').expect(404)
  })

  it('a member reads back their own rules and no others', async () => {
    expect(await network.get('erin', '/privacy')).toMatchObject({ roles: [], rules: [] })
    const { roles } = await network.get('ben', '/privacy')
    expect(roles.map(({ name }) => name)).toEqual(['Swimmer', 'Neighbour'])
  })

  it("an owner sees each conflict with both rules' paths", async () => {
    expect(await network.get('alice', '/privacy/conflicts')).toMatchObject([
      {
        type: 'instance',
        action: 'comment',
        visitor: { id: 'anny' },
        post: { tags: ['party', 'red'] },
        visitors: 1,
        posts: 1,
        allow: { rule: 1, roles: ['Friend'] },
        deny: { rule: 2, roles: ['Group member'] },
      },
      {
        type: 'logical',
        action: 'read',
        at: { day: 'sat', time: '08:00' },
        allow: { rule: 3, roles: ['Group member'] },
        deny: { rule: 4, roles: ['Group member'] },
      },
      {
        type: 'logical',
        action: 'tag',
        allow: { rule: 5, roles: ['Schoolmate', 'Classmate'] },
        deny: { rule: 6, roles: ['Classmate'] },
      },
    ])
    expect(await network.get('ben', '/privacy/conflicts')).toEqual([])
  })
})
