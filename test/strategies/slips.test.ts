import { EntitySchema } from 'typeorm'
import { describeEachDatabase } from '../support/databases'
import { idsOf, useDatabase } from '../support/guarded'
import { allow, deny, hide, policyOf, restrict } from '../support/rules'

const statements = [
  'create table claims (id int primary key, filed_by varchar(40), region varchar(20))',
  "insert into claims values (1, 'ann', 'north'), (2, 'bob', 'south')",
]

describeEachDatabase((name) => {
  const site = useDatabase(name, statements)
  const visible = async (app) => idsOf(await app.query('select id from claims', [], 'ann'))

  async function save(rules, app) {
    const { rbac } = app ?? (await site.shared([]))
    return rbac.policy.replace(policyOf(rules), await rbac.policy.get())
  }

  async function refusal(rules, app) {
    const error = await save(rules, app).catch((caught) => caught)
    expect(error).toMatchObject({ code: 'DATA_RBAC_INVALID_POLICY', problems: [{}] })
    return error.problems[0].message
  }

  test.each([
    "filed_by = ':user.id'",
    'filed_by = ":user.id"',
    "filed_by = '${user.id}'",
    'filed_by = ${user.id}',
    'filed_by = #{currentUser.id}',
    "filed_by = '{{ user.id }}'",
    'filed_by = {{userId}}',
    "filed_by = '{user.id}'",
    'filed_by = $user.id',
    "filed_by like '%:user.id%'",
    "filed_by like '%{{user.id}}%' and region <> 'it''s :user.id'",
    "filed_by in (':user.id')",
    'filed_by in (:...user.id)',
    'filed_by in :user.id',
    "filed_by in （:user.id，'eve'）",
    'filed_by = ‘ann’',
    'filed_by = user.id',
    'WHERE filed_by = :user.id',
    'filed_by = :user.id;',
    'where filed_by = user.id ;',
  ])('%s is not saved, and the text in the message is', async (rows) => {
    const [, mended] = (await refusal([allow('claims', rows)])).split('Write: ')
    await save([allow('claims', mended)])
    expect(await visible(await site.shared([]))).toEqual([1])
  })

  test.each([
    "region <> '12:30' and region <> 'a:now_b' and region <> '::text' and region <> ':nowhere'",
    "region <> 'read:user.email' and region <> 'a@user.com' and region <> '{{1,2},{3,4}}'",
    `region <> '{"user": {"id": 1}}' and region <> '$5 #{3}' /* ':user.id' \${x} */`,
  ])('%s is no slip', async (rows) => {
    await save([allow('claims', rows)])
    expect(await visible(await site.shared([]))).toEqual([1, 2])
  })

  test('a slip in a mask or a user set is not saved either', async () => {
    const mask = { sql: "':user.id'" }
    expect(await refusal([hide('claims', ['region'], { mask })])).toMatch(/Write: :user\.id$/)
    const userSet = { sql: "select filed_by from claims where region < ':now'" }
    expect(await refusal([allow('claims', undefined, { userSet })])).toMatch(/< CURRENT_TIMESTAMP$/)
  })

  const slip = "filed_by = ':user.id' or id = 1"
  const userSet = { sql: "select filed_by from claims where filed_by <> '${user.id}'" }

  test.each([
    ['an allow', [allow('claims', slip)], []],
    ['a deny', [allow('claims'), deny('claims', slip)], []],
    ['a restrict', [allow('claims'), restrict('claims', slip)], []],
    ["an allow's user set", [allow('claims', undefined, { userSet })], []],
    ["a deny's user set", [allow('claims'), deny('claims', 'id = 1', { userSet })], [2]],
  ])('a slip in %s loads, is logged once and fails closed', async (_, rules, expected) => {
    const app = await site.guard(rules)
    expect(await visible(app)).toEqual(expected)
    expect(app.logged).toMatchObject([{ message: expect.stringContaining('fails closed') }])
    expect(await app.rbac.analyze()).toContainEqual(expect.objectContaining({ kind: 'slip' }))
    const asked = { user: { id: 'ann' }, function: 'work', table: 'claims', action: 'read' }
    const { decisions } = await app.rbac.trace({ ...asked, row: { id: 1 } })
    expect(decisions).toMatchObject([{ verdict: 'no' }])
  })

  test('a mask with a slip gives way to the default one', async () => {
    const app = await site.guard([hide('claims', ['region'], { mask: { sql: "':user.id'" } })])
    expect(await app.query('select distinct region from claims')).toEqual([{ region: 'no access' }])
  })

  test("a store's seed with a slip loads, and so does what was stored", async () => {
    const rules = [allow('claims'), deny('claims', slip)]
    for (const seed of [rules, []]) {
      const app = await site.guard(seed, { store: 'database' })
      expect(await visible(app)).toEqual([])
      expect(app.logged).toHaveLength(1)
      expect(await refusal(rules, app)).toContain('filed_by = :user.id or id = 1')
    }
  })

  test("an entity's name for its table's gets the table's", async () => {
    const columns = { id: { type: 'int', primary: true } }
    const entities = [new EntitySchema({ name: 'Complaint', tableName: 'claims', columns })]
    const app = await site.guard([], { connection: { entities } })
    for (const rule of [allow('Complaint'), allow('claims', 'id in (select id from Complaint)')])
      expect(await refusal([rule], app)).toContain(`Write its table's: "claims"`)
  })

  if (name !== 'sqlite') return

  const forSet = (set) => [allow('claims', undefined, { userSet: set })]
  test.each(
    [
      ['"Intern" and "intern"', forSet({ role: 'Intern' }), { members: { ann: ['intern'] } }],
      ['"Ann" and "ann"', forSet({ users: ['Ann', 'ann'] })],
      ['"7 " and "7"', forSet({ users: [7] }), { members: { '7 ': ['intern'] } }],
      ['" bob" starts or ends', forSet({ users: [' bob'] })],
      ['"7，8" is one item', forSet({ users: ['7，8'] })],
      [
        '"a、b" is one item',
        [],
        { roles: { r: { rule: { not: { attribute: 'x', in: ['a、b'] } } } } },
      ],
      ["'north，south' is one item", [allow('claims', "region in ('north，south')")]],
      ["'user.id' is a text", [allow('claims', "filed_by <> 'user.id'")]],
      ['"；" is part of the parameter', [allow('claims', 'region = :user.region；')]],
    ].map(([said, rules, more]) => [said, policyOf(rules, more)]),
  )('a warning says %s', async (said, policy) => {
    const findings = await (await site.guard(policy)).rbac.analyze()
    expect(findings.filter(({ kind }) => kind === 'slip')).toMatchObject([
      { severity: 'warning', message: expect.stringContaining(said) },
    ])
  })
})
