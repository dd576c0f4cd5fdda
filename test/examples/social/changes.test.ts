import { is, role, rule } from '../../../examples/social/seed/parts'
import { describeEachDriver } from '../../support/databases'
import { expectAdminOnly } from '../admin-ui'
import { startNetwork, summary } from './network'

const everything = (effect) => ({
  roles: [role('Everyone')],
  rules: ['read', 'comment', 'tag'].map((action) => rule(effect, 'Everyone', action)),
})

describeEachDriver((database) => {
  let network
  beforeAll(async () => {
    network = await startNetwork(database)
  })
  afterAll(() => network?.stop())

  const pathOf = async (start) => `/posts/${await network.postId(start)}`
  const content = () =>
    Promise.all(
      ['posts', 'post_tags', 'comments', 'person_tags'].map((table) =>
        network.plain.query(`select * from ${table} order by 1, 2`),
      ),
    )

  async function expectRefused(request, status) {
    const before = await content()
    const { body } = await request.expect(status)
    expect(await content()).toEqual(before)
    return body
  }

  async function publish(account, tags) {
    const { body } = await network
      .as(account)
      .post('/posts')
      .send({ body: 'New', tags })
      .expect(201)
    return body.id
  }

  const seenBy = async (account, id) => (await network.feed(account)).find((post) => post.id === id)

  it('a new post is seen by whom its tags let in, and follows a change of tags', async () => {
    const id = await publish('alice', ['#Public '])
    expect(summary(await seenBy('erin', id))).toBe('public: read')
    await network
      .as('alice')
      .put(`/posts/${id}/tags`)
      .send({ tags: ['públic'] })
      .expect(204)
    expect(await seenBy('erin', id)).toBeUndefined()
    await network.as('alice').delete(`/posts/${id}`).expect(204)
    expect(await seenBy('alice', id)).toBeUndefined()
  })

  it('the administrator alone opens the admin UI, and is no member', async () => {
    await expectAdminOnly((account, path) => network.as(account).get(path), ['alice'])
    expect(await network.feed('admin')).toEqual([])
    await expectRefused(network.as('admin').post('/posts').send({ body: 'Hi', tags: [] }), 403)
  })

  it('a reader of a post may not rewrite its comments', async () => {
    const { dataRbac } = network.app
    const caller = { user: { id: 'ben', clock: { day: 1, time: 720 } }, function: 'respond' }
    const ids = (await network.plain.query('select id from comments')).map(({ id }) => id)
    const may = (action) =>
      dataRbac.runAs(caller, () => dataRbac.current().can(action, 'comments', ids))
    expect(await may('read')).toHaveLength(2)
    expect(await may('update')).toEqual([])
  })

  it('a reader who may not comment or tag is told so', async () => {
    const path = await pathOf('Ten years')
    const carol = network.as('carol')
    expect(await expectRefused(carol.post(`${path}/comments`).send({ body: 'Hi' }), 403)).toEqual({
      statusCode: 403,
      code: 'DATA_RBAC_WRITE_DENIED',
      message: 'The owner doesn’t let you comment on this.',
    })
    const refusal = await expectRefused(carol.post(`${path}/people`).send({ member: 'ben' }), 403)
    expect(refusal.message).toBe('The owner doesn’t let you tag people in this.')
  })

  it('a hidden post is answered like one that does not exist', async () => {
    const comment = (path) => network.as('anny').post(`${path}/comments`).send({ body: 'Hi' })
    const missing = await expectRefused(comment('/posts/0'), 404)
    expect(await expectRefused(comment(await pathOf('The night')), 404)).toEqual(missing)
  })

  it("a reader can neither retag nor delete another's post", async () => {
    const path = await pathOf('Picnic')
    const ben = network.as('ben')
    await expectRefused(ben.put(`${path}/tags`).send({ tags: ['party', 'public'] }), 403)
    await expectRefused(ben.put(`${path}/tags`).send({ tags: [] }), 403)
    await expectRefused(ben.delete(path), 403)
  })

  it.each([
    ['comments', 'comments', { body: 'Well done' }],
    ['people', 'person-tags', { member: 'carol' }],
  ])('%s are removed by their author or the owner, and no one else', async (list, route, body) => {
    const postId = await network.postId('Two kilometres')
    for (const remover of ['anny', 'ben']) {
      const added = await network.as('anny').post(`/posts/${postId}/${list}`).send(body).expect(201)
      const path = `/${route}/${added.body.id}`
      expect((await seenBy('alice', postId))[list]).toMatchObject([{ ...body, mayRemove: false }])
      await expectRefused(network.as('alice').delete(path), 403)
      await expectRefused(network.as('erin').delete(path), 404)
      expect((await seenBy(remover, postId))[list]).toMatchObject([{ mayRemove: true }])
      await network.as(remover).delete(path).expect(204)
      expect((await seenBy('ben', postId))[list]).toEqual([])
    }
  })

  it.each(['allow', 'deny'])("to %s everything touches nobody else's posts", async (effect) => {
    const feeds = () => Promise.all(['alice', 'ben', 'erin'].map((id) => network.feed(id)))
    const ofOthers = (posts) => posts.filter(({ owner }) => owner !== 'erin')
    const before = await feeds()
    await network.setPrivacy('erin', everything(effect))
    expect((await feeds()).map(ofOthers)).toEqual(before.map(ofOthers))
    expect((await network.feed('ben', { owner: 'erin' })).map(summary)).toEqual(
      effect === 'allow' ? ['hello: read comment tag'] : [],
    )
  })

  it('an allow flows up the hierarchy, and a deny does not', async () => {
    await network.setPrivacy('erin', {
      roles: [
        role('low', [is('city', 'Qingdao')]),
        role('middle', [is('city', 'Nowhere')], ['low']),
        role('high', [is('hobby', 'chess')], ['middle']),
      ],
      rules: [rule('allow', 'low', 'comment'), rule('deny', 'middle', 'comment')],
    })
    const page = async (visitor) => (await network.feed(visitor, { owner: 'erin' })).map(summary)
    expect(await page('ben')).toEqual(['hello: read comment'])
    expect(await page('carol')).toEqual(['hello: read'])
    expect(await page('david')).toEqual([])
  })

  it('names and values that look like SQL are kept as text', async () => {
    const names = ["') or 1=1 --", ':user.id', '__proto__', '经理 🙂', '\\?']
    const privacy = {
      roles: names.map((name) => role(name, [is('city', name)])),
      rules: names.map((name) => rule('allow', name, 'read')),
    }
    await network.setPrivacy('erin', privacy)
    expect(await network.get('erin', '/privacy')).toMatchObject(privacy)
    expect(await network.feed('ben', { owner: 'erin' })).toEqual([])
  })

  it('of two saves of one revision, one is kept whole and the other is told', async () => {
    const { revision } = await network.get('erin', '/privacy')
    const drafts = [everything('allow'), everything('deny')]
    const replies = await Promise.all(
      drafts.map((draft) =>
        network
          .as('erin')
          .put('/privacy')
          .send({ revision, ...draft }),
      ),
    )
    expect(replies.map(({ status }) => status).sort()).toEqual([200, 409])
    expect(await network.get('erin', '/privacy')).toMatchObject(drafts[replies[0].ok ? 0 : 1])
  })

  it('members who save at once all succeed', async () => {
    const accounts = ['anny', 'carol', 'david', 'erin']
    for (const privacy of [{ roles: [], rules: [] }, everything('allow')]) {
      await Promise.all(accounts.map((account) => network.setPrivacy(account, privacy)))
      for (const id of accounts) expect(await network.get(id, '/privacy')).toMatchObject(privacy)
    }
  })

  it('the largest set of rules is saved, and its chain of twenty roles works', async () => {
    const tests = (city) => Array(10).fill(is('city', city))
    const roles = Array.from({ length: 20 }, (_, rank) =>
      role(
        `rank ${rank}`,
        tests(rank === 19 ? 'Jinan' : 'Nowhere'),
        rank ? [`rank ${rank - 1}`] : [],
      ),
    )
    const denies = Array(49).fill(rule('deny', 'rank 19', 'read', { tags: [...'0123456789'] }))
    const privacy = { roles, rules: [rule('allow', 'rank 0', 'read'), ...denies] }
    await network.setPrivacy('erin', privacy)
    expect(await network.get('erin', '/privacy')).toMatchObject(privacy)
    expect((await network.feed('ben', { owner: 'erin' })).map(summary)).toEqual(['hello: read'])
    expect(await network.get('erin', '/privacy/conflicts')).toHaveLength(49)
  })

  const allow = (more) => ({ roles: [role('a')], rules: [rule('allow', 'a', 'read', more)] })
  it.each([
    ['a → b → a', { roles: [role('a', [], ['b']), role('b', [], ['a'])] }],
    ['two roles of that name', { roles: [role('a'), role('a')] }],
    ['is not an age', { roles: [role('a', [is('age', 'old')])] }],
    ['you have no role “Friend”', allow({ role: 'Friend' })],
    ['at least one day', allow({ days: [] })],
    ['from must match', allow({ from: '24:00' })],
    ['A tag has 1 to 30', allow({ tags: ['#'] })],
    ['rules/0', allow({ tag: 'a mistyped key' })],
    ['more than 50', { roles: [role('a')], rules: Array(51).fill(rule('allow', 'a', 'read')) }],
  ])('bad rules are refused with "%s", and the old ones stay', async (text, privacy) => {
    const before = await network.get('ben', '/privacy')
    expect((await network.setPrivacy('ben', privacy, 400)).message).toContain(text)
    expect(await network.get('ben', '/privacy')).toEqual(before)
  })

  it.each(['https://pictures.example/a.jpg', 'data:image/svg+xml;base64,AAAA'])(
    'the picture %s is refused',
    async (picture) => {
      await expectRefused(network.as('ben').post('/posts').send({ body: 'Look', picture }), 400)
    },
  )
})
