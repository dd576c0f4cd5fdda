import { describeEachDatabase } from '../support/databases'
import { allow, hide, policyOf } from '../support/rules'
import { contentOf, useShop } from '../support/shop'

const named = (rule) => policyOf([{ ...rule, name: 'it' }])
const rows = (condition) => named(allow('orders', condition))
const members = (sql) => named(allow('orders', undefined, { userSet: { sql } }))

describeEachDatabase((name) => {
  const site = useShop(name)

  test.each([
    ['a misspelt table', named(allow('ordres')), 'rights.it.table', /"orders"/],
    [
      'a misspelt protected table',
      policyOf([], { protectedTables: ['users', 'order'] }),
      'protectedTables[1]',
      /"orders"/,
    ],
    [
      'a misspelt column',
      named(hide('orders', ['note', 'cleint'])),
      'rights.it.columns[1]',
      /"client"/,
    ],
    ['a misspelt column in a condition', rows('onwer = :user.id'), 'rights.it.rows', /"owner"/],
    [
      'a misspelt table in a subquery',
      rows('owner in (select lead_id from team)'),
      'rights.it.rows',
      /"teams"/,
    ],
    ['a column of another table', rows('users.id = 1'), 'rights.it.rows', /users/],
    ['an unknown parameter', rows('owner = :usr.id'), 'rights.it.rows', /:user/],
    ['a condition that closes its bracket', rows('owner = 1) or (1 = 1'), 'rights.it.rows', /./],
    [
      'a condition with a second statement',
      rows('1 = 1; delete from items'),
      'rights.it.rows',
      /./,
    ],
    ['a condition with an open string', rows("note = 'x"), 'rights.it.rows', /./],
    ['a condition with a further clause', rows('1 = 1 order by 1'), 'rights.it.rows', /./],
    ['half a condition', rows('owner ='), 'rights.it.rows', /./],
    [
      'a placeholder of the driver',
      rows(name === 'postgres' ? 'owner = $1' : 'owner = ?'),
      'rights.it.rows',
      /./,
    ],
    [
      'a mask on an unknown column',
      named(hide('orders', ['note'], { mask: { sql: 'lower(ntoe)' } })),
      'rights.it.mask.sql',
      /ntoe/,
    ],
    ['a user set on an unknown table', members('select id from usrs'), 'userSets.it.sql', /usrs/],
    [
      'a user set that writes',
      members('delete from items returning id'),
      'userSets.it.sql',
      /select/i,
    ],
    [
      'a user set of two statements',
      members('select 1; delete from items'),
      'userSets.it.sql',
      /./,
    ],
    ['a user set of two columns', members('select id, name from users'), 'userSets.it.sql', /./],
  ])('%s stops the start, and the error names the field', async (_, policy, path, message) => {
    const before = await contentOf(site.bare)
    await expect(site.guard(policy)).rejects.toMatchObject({
      code: 'DATA_RBAC_INVALID_POLICY',
      message: expect.stringContaining(path),
      problems: [{ path, message: expect.stringMatching(message) }],
    })
    expect(await contentOf(site.bare)).toEqual(before)
  })

  test('every bad field is reported at once', async () => {
    const policy = policyOf([
      allow('ordres'),
      hide('orders', ['cleint']),
      allow('items', 'qyt > 1'),
    ])
    const { problems } = await site.guard(policy).catch((error) => error)
    expect(problems.map(({ path }) => path).sort()).toEqual([
      'rights.rule-0.table',
      'rights.rule-1.columns[0]',
      'rights.rule-2.rows',
    ])
  })
})
