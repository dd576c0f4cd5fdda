import { describeEachDatabase } from '../../support/databases'
import { deleteNode, edge, pair, SEEDED, useDataspace } from './dataspace'

describeEachDatabase((name) => {
  const { get, send, changes, hasTable } = useDataspace(name)
  const statusOf = async (...request) => (await send(...request)).status

  test('all seven operations work, in one request', async () => {
    const { status } = await send(
      'curator',
      pair('create', 'paper4', 'name', 'New'),
      pair('update', 'paper1', 'year', '2022'),
      pair('delete', 'paper2', 'pages', '14'),
      edge('create', 'paper4', null, 'paper1'),
      edge('update', 'user4', 'visits', 'user1'),
      edge('delete', 'user2', 'knows', 'user1'),
      deleteNode('section1'),
    )
    expect(status).toBe(204)
    expect(await changes()).toEqual([
      '- paper1 -has part-> section1',
      '- paper1 year=2023',
      '- paper2 pages=14',
      '- section1 name=Mapping edges',
      '- section1 type=section',
      '- section1 words=1250',
      '- user2 -knows-> user1',
      '- user4 --> user1',
      '+ paper1 year=2022',
      '+ paper4 --> paper1',
      '+ paper4 name=New',
      '+ user4 -visits-> user1',
    ])
  })

  test('deleting a node takes its pairs, and its edges in both directions', async () => {
    expect(await statusOf('curator', deleteNode('user1'))).toBe(204)
    const own = SEEDED.filter((line) => line.includes('user1'))
    expect(await changes()).toEqual(own.map((line) => `- ${line}`))
  })

  test('a node with only edges is an empty node', async () => {
    expect(await get('guest', '/nodes', { search: 'unknown' })).toEqual([{ id: 'unknown1' }])
    expect(await get('guest', '/node', { id: 'unknown1' })).toMatchObject({
      pairs: [],
      edges: [{ source: 'paper2', label: 'cites' }],
    })
  })

  test('one of several edges is picked by its old label, and may lose its label', async () => {
    const unlabel = (more) => edge('update', 'user1', null, 'meeting1', more)
    expect(await statusOf('curator', unlabel())).toBe(409)
    expect(await statusOf('curator', unlabel({ was: 'chairs' }))).toBe(204)
    expect(await changes()).toEqual(['- user1 -chairs-> meeting1', '+ user1 --> meeting1'])
    expect(await statusOf('curator', edge('delete', 'user1', null, 'meeting1'))).toBe(204)
    expect(await changes()).toEqual(['- user1 -chairs-> meeting1'])
  })

  test('writing the value that is already there succeeds', async () => {
    const same = [
      pair('update', 'paper1', 'year', '2023'),
      edge('update', 'user2', 'knows', 'user1'),
    ]
    expect(await statusOf('curator', ...same)).toBe(204)
    expect(await changes()).toEqual([])
  })

  // prettier-ignore
  test.each([
    ['is denied', 403, pair('create', 'user1', 'city', 'x')],
    ['reaches a row that may not be deleted', 403, pair('delete', 'user1', 'email')],
    ['repeats a pair', 409, pair('create', 'user3', 'name', 'x')],
    ['repeats an edge', 409, edge('create', 'user3', 'wrote', 'paper3')],
    ['would repeat an edge', 409, edge('update', 'user1', 'chairs', 'meeting1', { was: 'speaks at' })],
    ['names a missing pair', 404, pair('update', 'user3', 'year', 'x')],
    ['names a missing attribute', 404, pair('delete', 'user3', 'colour')],
    ['names another value', 404, pair('delete', 'user3', 'name', 'sofia rossi')],
    ['names a missing edge', 404, edge('delete', 'user3', null, 'paper3')],
    ['joins a node to itself', 400, edge('create', 'user3', null, 'user3')],
    ['has a misspelt field', 400, { op: 'delete-node', node: 'user3', atribute: 'email' }],
    ['has a value that is too long', 400, pair('update', 'user3', 'name', 'x'.repeat(501))],
    ['has a NUL', 400, pair('update', 'user3', 'name', 'a\0b')],
  ])('nothing is changed when the last operation %s', async (_, status, operation) => {
    const allowed = [pair('update', 'user3', 'email', 'x'), edge('create', 'user3', 'a', 'user2')]
    expect(await statusOf('user3', ...allowed, operation)).toBe(status)
    expect(await changes()).toEqual([])
  })

  test('a refused request does not undo those sent at the same time', async () => {
    const statuses = await Promise.all(
      ['a', 'b', 'c'].flatMap((label) => [
        statusOf('user3', edge('create', 'user3', label, 'user2')),
        statusOf('user3', edge('create', 'user3', label, 'user4'), deleteNode('user1')),
      ]),
    )
    expect(statuses).toEqual([204, 403, 204, 403, 204, 403])
    expect(await changes()).toEqual(['a', 'b', 'c'].map((label) => `+ user3 -${label}-> user2`))
  })

  describe('a new attribute', () => {
    test('gets its table on first use, also from two requests at once', async () => {
      expect(await hasTable('hobby')).toBe(false)
      const statuses = await Promise.all([
        statusOf('user3', pair('create', 'user3', 'hobby', 'chess')),
        statusOf('curator', pair('create', 'user1', 'hobby', 'go')),
      ])
      expect(statuses).toEqual([204, 204])
      expect(await changes()).toEqual(['+ user1 hobby=go', '+ user3 hobby=chess'])
    })

    test('is governed for writes from its first row', async () => {
      expect(await statusOf('user3', pair('create', 'user1', 'nickname', 'x'))).toBe(403)
      expect(await changes()).toEqual([])
      expect(await get('user3', '/attributes')).not.toContainEqual(
        expect.objectContaining({ name: 'nickname' }),
      )
    })

    test('is governed for reads from its first row', async () => {
      await send('curator', pair('create', 'paper3', 'verdict', 'weak'))
      expect(await get('user1', '/pairs', { attribute: 'verdict' })).toHaveLength(1)
      expect(await get('guest', '/pairs', { attribute: 'verdict' })).toEqual([])
    })

    test('gets no table for someone who may not add attributes', async () => {
      expect(await statusOf('guest', pair('create', 'guest', 'graffiti', 'x'))).toBe(403)
      expect(await hasTable('graffiti')).toBe(false)
    })

    test('may have any name, and is told apart from names that look alike', async () => {
      const names = ['Email', 'émail', "it's a ? or :id; --", '电子邮件', '🙂', '__proto__']
      const creates = names.map((attribute) => pair('create', 'n', attribute, attribute))
      expect(await statusOf('curator', ...creates)).toBe(204)
      expect((await get('guest', '/node', { id: 'n' })).pairs).toEqual(
        names.sort().map((attribute) => ({ attribute, value: attribute })),
      )
    })
  })
})
