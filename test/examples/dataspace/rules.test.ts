import { describeEachDatabase } from '../../support/databases'
import { deleteNode, edge, pair, SEEDED, useDataspace } from './dataspace'

describeEachDatabase((name) => {
  const { get, send, changes, seenBy, example } = useDataspace(name)

  /** Each case is an account, what it tries, and the changes that follow. None means refused. */
  function testWrites(cases) {
    test.each(cases)('%s %s', async (account, _, operation, expected) => {
      const { status } = await send(account, operation)
      expect({ status, changes: await changes() }).toEqual({
        status: expected ? 204 : 403,
        changes: expected ?? [],
      })
    })
  }
  const refused = null

  describe("the paper's table 2", () => {
    const [lin, omar] = ['user1 email=lin.wei@example.edu', 'user2 email=omar.haddad@example.edu']
    // prettier-ignore
    testWrites([
      ['user1', 'updates her email', pair('update', 'user1', 'email', 'x'), [`- ${lin}`, '+ user1 email=x']],
      ['user1', 'deletes her email', pair('delete', 'user1', 'email'), [`- ${lin}`]],
      ['user1', "creates another's email", pair('create', 'user4', 'email', 'x'), ['+ user4 email=x']],
      ['user1', "updates another's email", pair('update', 'user2', 'email', 'x'), [`- ${omar}`, '+ user2 email=x']],
      ['user1', "may not delete another's email", pair('delete', 'user2', 'email'), refused],
      ['user1', 'may not create an edge', edge('create', 'user1', 'knows', 'user2'), refused],
      ['user1', 'may not update an edge', edge('update', 'user1', 'read', 'paper1'), refused],
      ['user1', 'may not delete an edge', edge('delete', 'user1', 'wrote', 'paper1'), refused],
      ['user1', 'may not do what no rule speaks of', pair('update', 'user1', 'name', 'x'), refused],
      ['user2', "updates another's email", pair('update', 'user1', 'email', 'x'), [`- ${lin}`, '+ user1 email=x']],
      ['user2', "creates another's email", pair('create', 'user4', 'email', 'x'), ['+ user4 email=x']],
      ['user2', 'may not delete even his own email', pair('delete', 'user2', 'email'), refused],
      ['user2', 'updates his name', pair('update', 'user2', 'name', 'x'), ['- user2 name=Omar Haddad', '+ user2 name=x']],
      ['user2', 'deletes his name', pair('delete', 'user2', 'name'), ['- user2 name=Omar Haddad']],
      ['user2', "may not create another's name", pair('create', 'unknown1', 'name', 'x'), refused],
      ['user2', "may not update another's name", pair('update', 'user1', 'name', 'x'), refused],
      ['user2', "may not delete another's name", pair('delete', 'user1', 'name'), refused],
    ])

    test.each([
      ['user1', 'email', lin],
      ['user2', 'name', 'user2 name=Omar Haddad'],
    ])('%s creates their own %s', async (account, attribute, old) => {
      await send('curator', pair('delete', account, attribute))
      expect((await send(account, pair('create', account, attribute, 'x'))).status).toBe(204)
      expect(await changes()).toEqual([`- ${old}`, `+ ${account} ${attribute}=x`])
    })
  })

  describe('writes at each level', () => {
    // prettier-ignore
    testWrites([
      ['user3', 'writes her own row', pair('create', 'user3', 'city', 'x'), ['+ user3 city=x']],
      ['user3', "may not write another's row", pair('create', 'user1', 'city', 'x'), refused],
      ['user3', 'may not write her row of a denied table', pair('update', 'user3', 'salary', '1'), refused],
      ['user3', 'creates an edge from her node', edge('create', 'user3', null, 'user2'), ['+ user3 --> user2']],
      ['user3', 'may not create an edge to it', edge('create', 'user2', null, 'user3'), refused],
      ['user3', 'updates an allowed column', edge('update', 'user2', 'met', 'user1'), ['- user2 -knows-> user1', '+ user2 -met-> user1']],
      ['user3', 'may not update a denied element', edge('update', 'user1', 'likes', 'paper2'), refused],
      ['user3', 'may not make an element a denied one', edge('update', 'user2', 'reviews', 'paper2'), refused],
      ['user3', 'may not delete a node of which she may delete a part', deleteNode('user3'), refused],
      ['guest', 'may not create a pair', pair('create', 'guest', 'name', 'x'), refused],
      ['guest', 'may not update a masked value', pair('update', 'user1', 'phone', 'x'), refused],
      ['guest', 'may not delete a node', deleteNode('paper1'), refused],
    ])
  })

  describe('reads', () => {
    const forGuest = SEEDED.filter((line) => !/salary=|paper3/.test(line))
      .map((line) => line.replace(/(phone=|user2 email=).*/, '$1no access'))
      .map((line) => line.replace('user1 -reviews->', 'user1 -no access->'))
      .sort()

    test.each(['user1', 'user2', 'user3', 'curator'])('%s reads everything', async (account) => {
      expect(await seenBy(account)).toEqual(SEEDED)
    })

    test('the guest loses a table, some rows, a column and some elements', async () => {
      expect(await seenBy('guest')).toEqual(forGuest)
    })

    test('a node has the same gaps as the tables', async () => {
      const { pairs, edges, neighbours } = await get('guest', '/node', { id: 'user2' })
      expect(Object.fromEntries(pairs.map(Object.values))).toEqual({
        type: 'scholar',
        name: 'Omar Haddad',
        email: 'no access',
        phone: 'no access',
        position: 'Lecturer',
      })
      expect(edges.map(({ label }) => label)).toEqual(['wrote', 'works at', 'knows'])
      expect(neighbours.map(({ id }) => id)).toEqual(['paper2', 'institute1', 'user1'])
    })

    test('a hidden node answers as one that does not exist', async () => {
      const guest = example().as('guest')
      const hidden = await guest.get('/node?id=paper3').expect(404)
      expect(hidden.body).toEqual((await guest.get('/node?id=paper9')).body)
      expect((await send('guest', deleteNode('paper3'))).body).toEqual(hidden.body)
    })

    test.each([
      ['9200', 'user1'],
      ['follow the data', 'paper3'],
      ['555-0178', 'user2'],
      ['haddad@', 'user2'],
    ])('the guest cannot find the hidden value "%s" by searching', async (search, id) => {
      expect(await get('user1', '/nodes', { search })).toMatchObject([{ id }])
      expect(await get('guest', '/nodes', { search })).toEqual([])
    })

    test('a rule follows the data: a draft appears once it is published', async () => {
      await send('curator', pair('update', 'paper3', 'status', 'published'))
      expect((await get('guest', '/node', { id: 'paper3' })).edges).toHaveLength(3)
    })

    test('an account is shown the rules that apply to it', async () => {
      const subjects = (await get('user2', '/rules')).map(({ subject }) => subject)
      expect(subjects).toEqual([...Array(6).fill('user2'), '*', '*', '*'])
    })
  })
})
