import { nearMiss } from '../../src/near-miss'
import { parsePolicy } from '../../src/policy/parse-policy'
import { LIMITS } from '../../src/policy/policy-schema'
import { fullPolicy, largePolicy, policyWith } from './documents'

function problemsOf(input) {
  try {
    parsePolicy(input)
  } catch (error) {
    expect(error).toMatchObject({ code: 'DATA_RBAC_INVALID_POLICY', statusCode: 400 })
    return error.problems.map(({ path, message }) => `${path}: ${message}`)
  }
  return []
}

describe('a valid policy', () => {
  test('comes back as written, in a copy that shares nothing with the input', () => {
    const input = fullPolicy()
    const policy = parsePolicy(input)
    input.strategies.hide.when.days.push('mon')
    input.roles.friend.rule.and.length = 0
    expect(JSON.stringify(policy)).toBe(JSON.stringify(fullPolicy()))
  })

  test('needs only its version', () => {
    expect(parsePolicy({ version: 1, roles: undefined })).toStrictEqual({ version: 1 })
  })

  test.each(['__proto__', 'constructor', '经理', 'a.b, "c"'])('may use %s as any name', (name) => {
    const text = JSON.stringify({
      version: 1,
      roles: { X: {} },
      members: { X: ['X'] },
      functions: { X: { roles: ['X'] } },
      userSets: { X: { role: 'X' } },
      rights: { X: { table: 'X' } },
      strategies: { X: { functions: ['X'], userSet: 'X', right: 'X', effect: 'deny' } },
    }).replaceAll('"X"', JSON.stringify(name))
    expect(JSON.stringify(parsePolicy(JSON.parse(text)))).toBe(text)
  })

  test('may name any role if it has no roles key', () => {
    const policy = { version: 1, userSets: { clerks: { role: 'clerk' } } }
    expect(problemsOf(policy)).toEqual([])
    expect(problemsOf({ ...policy, roles: {} })).toHaveLength(1)
  })

  test('may have 10,000 strategies, 100,000 members and 1,000 functions', () => {
    const policy = largePolicy({ strategies: 10_000, members: 100_000, functions: 1000 })
    expect(JSON.stringify(parsePolicy(policy)) === JSON.stringify(policy)).toBe(true)
  })
})

describe('an invalid policy', () => {
  test.each([
    ['protectedTable', [], 'Did you mean "protectedTables"?'],
    ['version', 2, 'Expected 1, not 2.'],
    ['rights.client.colums', ['a'], 'Did you mean "columns"?'],
    ['rights.client.where', 'a', 'The keys here are "table", "rows"'],
    ['rights.client.columns', [], 'Leave "columns" out'],
    ['rights.client.columns', 'client', 'Expected a list'],
    ['rights.client.columns', undefined, 'Expected a list'],
    ['rights.own-orders.rows', ' \n', 'leave "rows" out'],
    ['rights.own-orders.rows', null, 'Expected a SQL condition'],
    ['rights.own-orders.rows', undefined, 'Expected a SQL condition'],
    ['rights.client.mask', 'nul', 'Did you mean "null"?'],
    ['rights.client.mask', '***', '{ "keepLast": 4 } or { "sql"'],
    ['rights.client.mask', 'xxx', 'maskLiteral'],
    ['rights.phone.mask.keepLast', 1.5, 'a whole number'],
    ['rights', new Map(), 'Expected an object'],
    ['strategies.own.effect', 'Allow', 'Did you mean "allow"?'],
    ['strategies.own.effect', undefined, 'required'],
    ['strategies.own.actions', [], 'Leave "actions" out'],
    ['strategies.hide.actions.0', 'raed', 'Did you mean "read"?'],
    ['strategies.own.functions', [], 'Use ["*"]'],
    ['strategies.own.functions.0', 'list-order', 'Did you mean "list-orders"?'],
    ['strategies.own.userSet', 'salesman', 'Did you mean "salesmen"?'],
    ['strategies.own.right', 'constructor', 'Unknown right "constructor".'],
    ['strategies.hide.when.days.0', 'Sat', 'Did you mean "sat"?'],
    ['strategies.hide.when.hours', ['08:00'], 'a start and an end'],
    ['strategies.hide.when.hours', ['08:00', '08:00'], 'The start equals the end.'],
    ['strategies.hide.when.hours.0', '8:00', 'such as "08:00"'],
    ['strategies.hide.when.hours.0', '24:00', 'starts at "00:00"'],
    ['strategies.hide.when.timeZone', 'Asia/Shangai', 'Did you mean "Asia/Shanghai"?'],
    ['strategies.hide.when.from', '2029-02-30', 'There is no "2029-02-30".'],
    ['strategies.hide.when.from', '1/2/2029', 'Expected a date'],
    ['strategies.hide.when.until', '2029-12-31', 'must come after'],
    ['strategies.hide.when.ips', [], 'Leave "ips" out'],
    ['strategies.hide.when.ips.0', '10.1.0.0/33', 'Expected an address'],
    ['strategies.hide.when.ips.0', '10.1.0.0/', 'Expected an address'],
    ['userSets.salesmen.role', 'salesmen', 'Did you mean "salesman"?'],
    ['userSets.salesmen', { role: 'manager', users: [] }, 'exactly one of'],
    ['userSets.auditors.users.0', NaN, 'Expected a user id'],
    ['members.ywy1.0', 'manger', 'Did you mean "manager"?'],
    ['members.ywy1.0', '*', 'cannot be given'],
    ['functions.profile.roles.0', 'toString', 'Unknown role'],
    ['functions.profile.routes.0', '/me', 'an HTTP method and a path'],
    ['functions.profile.routes.0', 'GTE /me', 'an HTTP method and a path'],
    ['functions.profile.routes.0', 'head /orders', 'belongs to the function "list-orders"'],
    ['functions.*', {}, 'cannot be a name'],
    ['roles.director.inherits.0', 'director', 'director → director'],
    ['roles.friend.rule', { attribute: 'age' }, 'at least one of'],
    ['roles.friend.rule.and', [], 'at least one rule'],
    ['roles.friend.rule.and.0.gt', undefined, 'Expected a number or text'],
    ['roles.friend.rule.and.0.attribute', 'a..b', 'Expected an attribute'],
  ])('is refused at %s where that is %p', (path, value, message) => {
    const problems = problemsOf(policyWith(path.split('.'), value))
    expect(problems).toEqual([expect.stringContaining(message)])
    expect(problems[0].split(': ')[0]).toBe(path.replace(/\.(\d)/g, '[$1]'))
  })

  test.each([[null], [undefined], ['{}'], [[]], [Promise.resolve()]])('may be %p', (input) => {
    expect(problemsOf(input)).toEqual([expect.stringContaining('Expected an object')])
  })

  test('has all its faults named at once, those of form and those of reference', () => {
    const policy = policyWith(['strategies', 'own', 'effect'], 'grant')
    policy.strategies.own.right = 'nothing'
    policy.roles.manager = { inherits: ['director'] }
    expect(problemsOf(policy).map((line) => line.split(':')[0])).toEqual([
      'strategies.own.effect',
      'strategies.own.right',
      'roles.director.inherits[0]',
    ])
  })

  test('is refused past each limit', () => {
    const chain = (length) =>
      Object.fromEntries(
        Array.from({ length }, (_, n) => [`r${n}`, n ? { inherits: [`r${n - 1}`] } : {}]),
      )
    const reversed = (roles) => Object.fromEntries(Object.entries(roles).reverse())
    for (const order of [reversed, (roles) => roles]) {
      expect(problemsOf({ version: 1, roles: order(chain(101)) })).toEqual([])
      expect(problemsOf({ version: 1, roles: order(chain(102)) })[0]).toContain('too deep')
      expect(problemsOf({ version: 1, roles: order(chain(10_000)) })[0]).toContain('too deep')
    }
    expect(problemsOf({ version: 1, roles: chain(10_001) })[0]).toContain('Too many entries')
    const rows = 'x'.repeat(LIMITS.sqlLength + 1)
    expect(problemsOf(policyWith(['rights', 'client', 'rows'], rows))[0]).toContain('Too long')
  })

  test('may have a rule that contains itself, or doubles on each level', () => {
    const endless = { and: [] }
    endless.and.push(endless, endless)
    expect(problemsOf({ version: 1, roles: { a: { rule: endless } } })[0]).toContain('too deeply')
    let rule = { attribute: 'a', equals: 1 }
    for (let level = 0; level < 30; level++) rule = { or: [rule, rule] }
    expect(problemsOf({ version: 1, roles: { a: { rule } } })).toEqual([
      expect.stringContaining('too many parts'),
    ])
  })

  test('that is wrong throughout gets its first thousand problems', () => {
    const policy = largePolicy({ strategies: 10, members: 5000, functions: 10 })
    expect(problemsOf({ ...policy, roles: {} })).toHaveLength(1000)
  })
})

test('a near miss is the closest name, and only a close one', () => {
  expect(nearMiss('ordres', ['owners', 'orders', 'order'])).toBe(' Did you mean "orders"?')
  expect(nearMiss('总经里', ['总经理', '业务员'])).toBe(' Did you mean "总经理"?')
  expect(nearMiss('ID', ['ip', 'id'])).toBe(' Did you mean "id"?')
  expect(nearMiss('clients', ['orders'])).toBe('')
})
