import { DefaultRoleManager, newEnforcer, newModelFromString } from 'casbin'
import { createAccess } from '../../src/rbac/access'
import { attributeAt, satisfies } from '../../src/rbac/attributes'
import { largePolicy } from '../policy/documents'

const company = {
  roles: {
    clerk: {},
    manager: { inherits: ['clerk'] },
    director: { inherits: ['manager'] },
    adult: { rule: { attribute: 'age', gte: 18 } },
  },
  members: { 7: ['manager'] },
  functions: {
    list: { routes: ['get /orders', 'HEAD /orders/:id'], roles: ['clerk'] },
    approve: { routes: ['POST /orders'], roles: ['director'] },
    profile: { roles: ['*'] },
  },
}

describe('roles', () => {
  test('come from the user, the members and the rules together', async () => {
    const access = await createAccess(company)
    expect([...access.rolesOf({ id: 7, roles: ['x'], age: 18 })]).toEqual(['x', 'manager', 'adult'])
    expect([...access.rolesOf({ id: 'constructor' })]).toEqual([])
  })

  test.each([['director'], [null], [7], [{ length: 1 }], [[null, ['director'], {}]]])(
    'are not taken from user.roles = %p',
    async (roles) => expect((await createAccess(company)).rolesOf({ id: 1, roles }).size).toBe(0),
  )

  test.each([
    [undefined, ['manager', 'director']],
    ['exact', ['manager']],
    ['juniors', ['clerk', 'manager']],
  ])('in a set of managers with reach %s are %p', async (reach, expected) => {
    const access = await createAccess(company)
    const reached = (role) => access.reaches([role], 'manager', reach)
    expect(Object.keys(company.roles).filter(reached)).toEqual(expected)
    expect(access.reaches([], '*', reach)).toBe(true)
  })

  test('are inherited through any number of levels and diamonds', async () => {
    const roles = { a60: {}, b60: {} }
    for (let level = 0; level < 60; level++) {
      roles[`a${level}`] = roles[`b${level}`] = { inherits: [`a${level + 1}`, `b${level + 1}`] }
    }
    const functions = { deep: { roles: ['b60'] }, beside: { roles: ['b0'] } }
    const access = await createAccess({ roles, functions })
    expect([access.mayCall(['a0'], 'deep'), access.mayCall(['a0'], 'beside')]).toEqual([
      true,
      false,
    ])
    expect(access.withInherited(['a59'])).toEqual(['a59', 'a60', 'b60'])
  })

  test.each(['__proto__', '经理', 'a, "b"'])('may be called %s', async (name) => {
    const access = await createAccess({
      roles: { [name]: {}, boss: { inherits: [name] } },
      members: { [name]: ['boss'] },
      functions: { [name]: { roles: [name] } },
    })
    expect(access.mayCall(access.rolesOf({ id: name }), name)).toBe(true)
    expect(access.mayCall(['a'], name)).toBe(false)
  })
})

describe('functions', () => {
  test('are open to their roles, to seniors and, with "*", to all', async () => {
    const access = await createAccess(company)
    const callable = (roles) =>
      ['list', 'approve', 'profile', 'none'].filter((name) => access.mayCall(roles, name))
    expect(callable([])).toEqual(['profile'])
    expect(callable(['*', 'list'])).toEqual(['profile'])
    expect(callable(['manager'])).toEqual(['list', 'profile'])
    expect(callable(['director'])).toEqual(['list', 'approve', 'profile'])
  })

  test('are found by method and pattern, with HEAD as GET', async () => {
    const access = await createAccess(company)
    expect(access.functionOfRoute('HEAD', '/orders')).toBe('list')
    expect(access.functionOfRoute('GET', '/orders/:id')).toBe('list')
    expect(access.functionOfRoute('post', '/orders')).toBe('approve')
    expect(access.functionOfRoute('GET', '/orders/7')).toBeUndefined()
    expect(access.routes[0]).toEqual({ method: 'GET', pattern: '/orders', function: 'list' })
  })

  test("are decided as casbin's enforce decides them", async () => {
    const policy = largePolicy({ strategies: 0, members: 0, functions: 60 })
    const access = await createAccess(policy)
    const enforcer = await newEnforcer(
      newModelFromString(
        '[request_definition]\nr = s, o\n[policy_definition]\np = s, o\n[role_definition]\ng = _, _\n' +
          '[policy_effect]\ne = some(where (p.eft == allow))\n[matchers]\nm = r.o == p.o && g(r.s, p.s)',
      ),
    )
    enforcer.setRoleManager(new DefaultRoleManager(100))
    for (let n = 0; n < 60; n++) {
      await enforcer.addPolicy(`r${n}`, `f${n}`)
      if (n % 50) await enforcer.addGroupingPolicy(`r${n}`, `r${n - 1}`)
    }
    for (const role of ['r0', 'r11', 'r49', 'r50', 'r59']) {
      for (const name of Object.keys(policy.functions)) {
        expect(access.mayCall([role], name)).toBe(enforcer.enforceSync(role, name))
      }
    }
  })
})

describe('an attribute rule', () => {
  // `undefined` stands for a value that satisfies neither the test nor its negation.
  test.each([
    [{ equals: 'Jinan' }, 'Jinan', true],
    [{ equals: 'Jinan' }, 'jinan', false],
    [{ equals: 'Jinan' }, undefined, undefined],
    [{ equals: 'Jinan' }, null, undefined],
    [{ equals: 'Jinan' }, ['Jinan'], undefined],
    [{ equals: 7 }, '7', true],
    [{ equals: '7' }, 7n, true],
    [{ equals: 0 }, '', undefined],
    [{ equals: true }, 1, true],
    [{ equals: true }, 'false', undefined],
    [{ gt: 25, lte: 30 }, 25, false],
    [{ gt: 25, lte: 30 }, 30, true],
    [{ gt: 25 }, '100', true],
    [{ lt: 25 }, NaN, undefined],
    [{ gte: '2020-01-01' }, new Date('2020-01-01'), true],
    [{ lt: '2020-01-01' }, '2021-05-05', false],
    [{ in: ['a', 'b'] }, 'b', true],
    [{ in: ['a', 'b'] }, 'c', false],
    [{ contains: 'swim' }, ['run', 'swim'], true],
    [{ contains: 'swim' }, new Set(['swim']), true],
    [{ contains: 'swim' }, [], false],
    [{ contains: 'swim' }, 'swimming', undefined],
  ])('%j on %p is %p', (comparison, value, expected) => {
    const rule = { attribute: 'a.b', ...comparison }
    const user = { a: { b: value } }
    expect(satisfies(user, rule)).toBe(expected === true)
    expect(satisfies(user, { not: rule })).toBe(expected === false)
  })

  test('is decided without a missing attribute where the rest settles it', () => {
    const [yes, no, missing] = [
      { attribute: 'n', lt: 2 },
      { attribute: 'n', gt: 2 },
      { attribute: 'x', gt: 2 },
    ]
    expect(satisfies({ n: 1 }, { or: [missing, yes] })).toBe(true)
    expect(satisfies({ n: 1 }, { not: { and: [missing, no] } })).toBe(true)
    expect(satisfies({ n: 1 }, { not: { or: [missing, no] } })).toBe(false)
  })

  test('reads getters of a class, and nothing that every object has', () => {
    class Employee {
      get region() {
        return { name: 'north' }
      }
    }
    const user = new (class extends Employee {})()
    expect(attributeAt(user, ['region', 'name'])).toBe('north')
    for (const path of [
      'constructor',
      'constructor.name',
      '__proto__',
      'toString',
      'region.name.length',
    ]) {
      expect(attributeAt(user, path.split('.'))).toBeUndefined()
    }
    expect(attributeAt(JSON.parse('{"__proto__":1}'), ['__proto__'])).toBe(1)
  })
})
