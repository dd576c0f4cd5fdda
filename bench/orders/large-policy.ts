import { createDataRbac, type Policy } from 'data-rbac'
import type { Contender } from '../harness'
import { unfilteredReads } from './queries'
import { connect, turnOf, type Site } from './site'

export interface PolicySize {
  readonly functions: number
  readonly members: number
  /** Strategies to add to the first function, each for one member, or for a role that nobody has. */
  readonly personal?: number
}

export interface PolicySetup extends PolicySize {
  readonly site: Site
}

const TEAMS = 100
const TEAM_STRATEGIES = 8

const numbered = <Value>(count: number, entry: (index: number) => [string, Value]) =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => entry(index)))

/** Ten strategies a function: the row filter, the mask, and eight for teams, on a right of its own. */
export function policyOfSize({ functions, members, personal = 0 }: PolicySize): Policy {
  const strategies: Policy['strategies'] = {}
  for (let index = 0; index < functions; index++) {
    const tied = { functions: [`function-${index}`], userSet: 'salesmen' }
    strategies[`own-${index}`] = { ...tied, right: 'own', effect: 'allow' }
    strategies[`no-client-${index}`] = { ...tied, right: 'client', effect: 'deny' }
    for (let nth = 0; nth < TEAM_STRATEGIES; nth++) {
      const userSet = `team-${(index + nth) % TEAMS}`
      const right = `customers-${index}`
      strategies[`team-${index}-${nth}`] = { ...tied, userSet, right, effect: 'allow' }
    }
  }
  for (let nth = 0; nth < personal; nth++) {
    const tied = { functions: ['function-0'], userSet: `personal-${nth}` }
    strategies[`personal-${nth}`] = { ...tied, right: 'own', effect: 'restrict' }
  }
  return {
    version: 1,
    roles: {
      salesman: {},
      unheld: {},
      ...numbered(TEAMS, (n) => [`team-${n}`, { inherits: ['salesman'] }]),
    },
    members: numbered(members, (n) => [`user-${n}`, [`team-${n % TEAMS}`]]),
    functions: numbered(functions, (n) => [
      `function-${n}`,
      { routes: [`GET /things-${n}/:id`], roles: ['salesman'] },
    ]),
    userSets: {
      salesmen: { role: 'salesman' },
      ...numbered(TEAMS, (n) => [`team-${n}`, { role: `team-${n}` }]),
      ...numbered(personal, (n) => [
        `personal-${n}`,
        n % 2 ? { users: [`user-${n}`] } : { role: 'unheld' },
      ]),
    },
    rights: {
      own: { table: 'orders', rows: 'orders.owner = :user.desk' },
      client: { table: 'orders', columns: ['client'] },
      ...numbered(functions, (n) => [
        `customers-${n}`,
        { table: 'customers', rows: `customers.id > ${n}` },
      ]),
    },
    strategies,
  }
}

/** The process of a policy of some size. All its members and all its functions take turns. */
export async function start({ site, ...size }: PolicySetup): Promise<Record<string, Contender>> {
  const dataSource = await connect(site)
  const policy = policyOfSize(size)
  const before = performance.now()
  const rbac = await createDataRbac({ dataSource, policy })
  const loadTime = performance.now() - before
  const { lookup } = unfilteredReads(dataSource.manager)
  return {
    loadTime: () => loadTime,
    lookup(turn) {
      const { user: desk, id } = turnOf(site, turn)
      const user = { id: `user-${(turn * 7919) % size.members}`, desk }
      const request = { user, function: `function-${turn % size.functions}` }
      return rbac.runAs(request, () => lookup(desk, id))
    },
  }
}
