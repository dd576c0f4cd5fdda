import { StrategyIndex } from '../../src/strategies/strategy-index'
import { describeOn } from '../support/databases'
import { idsOf, useDatabase } from '../support/guarded'
import { createRandom, seeds } from '../support/model/random'
import { deny, policyOf } from '../support/rules'

// Each of many strategies hides one row, so the rows that are left tell which strategies applied.

const ROWS = Array.from({ length: 60 }, (_, index) => index + 1)
const USERS = [1, 2, 3, 4, 5, 6]
const ROLES = ['a', 'b', 'c', 'd', 'e']

function generateSet(random) {
  const reach = random.pick([undefined, 'seniors', 'exact', 'juniors'])
  const set = random.oneOf(
    () => ({ role: random.pick(ROLES), reach }),
    () => ({ role: random.pick(ROLES), reach }),
    () => ({ role: '*' }),
    () => ({ guests: true }),
    () => ({ users: random.some(USERS, 1, 3).map(random.pick([String, Number])) }),
    () => ({ sql: `select id from notes where id = ${random.pick(USERS)}` }),
  )
  return random.chance(0.2) ? { ...set, exceptRoles: [random.pick(ROLES)] } : set
}

function isInSet(set, { id, roles }, inherits) {
  const below = (role) => [role, ...inherits[role].flatMap(below)]
  const reached = roles.flatMap(below)
  if (set.exceptRoles?.some((role) => reached.includes(role)) || set.guests) return false
  if (set.users) return set.users.map(Number).includes(id)
  if (set.sql) return set.sql.endsWith(`= ${id}`)
  if (set.role === '*') return true
  if (set.reach === 'exact') return roles.includes(set.role)
  if (set.reach === 'juniors') return roles.some((role) => below(set.role).includes(role))
  return reached.includes(set.role)
}

describeOn(['sqlite'], (name) => {
  const site = useDatabase(name, [
    'create table notes (id int primary key)',
    `insert into notes values ${ROWS.map((id) => `(${id})`)}`,
  ])
  afterEach(() => jest.restoreAllMocks())

  test.each(seeds(25))('no strategy that applies is left out, seed %i', async (seed) => {
    const random = createRandom(seed)
    const inherits = Object.fromEntries(
      ROLES.map((role, index) => [role, ROLES.slice(index + 1).filter(() => random.chance(0.3))]),
    )
    const sets = ROWS.map(() => generateSet(random))
    const rules = ROWS.map((id, index) => deny('notes', `id = ${id}`, { userSet: sets[index] }))
    const roles = Object.fromEntries(ROLES.map((role) => [role, { inherits: inherits[role] }]))
    const everyone = { effect: 'allow', table: 'notes' }
    const app = await site.guard(policyOf([everyone, ...rules], { roles }))
    for (const id of USERS) {
      const user = { id, roles: random.some(ROLES, 0, 2) }
      const left = ROWS.filter((_, index) => !isInSet(sets[index], user, inherits))
      expect(idsOf(await app.query('select id from notes', [], user))).toEqual(left)
    }
  })

  test('a request looks only at the strategies of its user', async () => {
    const rules = ROWS.map((id) => deny('notes', `id = ${id}`, { userSet: { users: [id] } }))
    const app = await site.guard([{ effect: 'allow', table: 'notes' }, ...rules])
    const candidates = jest.spyOn(StrategyIndex.prototype, 'candidates')
    await app.query('select id from notes', [], 7)
    expect(candidates).toHaveLastReturnedWith([0, 7])
  })
})
