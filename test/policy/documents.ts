/** A policy that uses every key. */
export const fullPolicy = () => ({
  $schema: './policy.schema.json',
  version: 1,
  roles: {
    salesman: { description: 'Sells' },
    manager: {},
    director: { inherits: ['manager'] },
    friend: {
      rule: {
        and: [
          { attribute: 'age', gt: 25, lte: 99 },
          { attribute: 'joined', gte: '2020-01-01', lt: '2040-01-01' },
          {
            or: [
              { attribute: 'address.city', in: ['Jinan'] },
              { attribute: 'vip', equals: true },
            ],
          },
          { not: { attribute: 'hobbies', contains: 'golf' } },
        ],
      },
    },
  },
  members: { ywy1: ['salesman'] },
  functions: {
    'list-orders': { routes: ['GET /orders', 'get /orders/:id'], roles: ['salesman', 'manager'] },
    profile: { routes: ['GET /me'], roles: ['*'], description: 'Own profile' },
  },
  protectedTables: ['orders'],
  userSets: {
    salesmen: { role: 'salesman', reach: 'exact' },
    managers: { sql: 'select user_id from positions' },
    auditors: { users: ['a', 7], description: 'From outside' },
  },
  rights: {
    'own-orders': { table: 'orders', rows: 'orders.owner = :user.id', description: 'Own' },
    client: { table: 'orders', columns: ['client'], mask: 'literal' },
    phone: { table: 'orders', columns: ['phone'], mask: { keepLast: 4 } },
    money: { table: 'orders', columns: ['money'], mask: { sql: 'round(money, -3)' } },
  },
  strategies: {
    own: { functions: ['list-orders'], userSet: 'salesmen', right: 'own-orders', effect: 'allow' },
    hide: {
      functions: ['*'],
      userSet: 'managers',
      right: 'client',
      effect: 'deny',
      actions: ['read', 'update'],
      message: 'Ask a director.',
      description: 'Weekend nights',
      when: {
        days: ['sat', 'sun'],
        hours: ['22:00', '06:00'],
        timeZone: 'Asia/Shanghai',
        from: '2030-01-01',
        until: '2030-06-01T00:00:00Z',
        ips: ['10.1.0.0/16', '2001:db8::/32'],
      },
    },
  },
})

/** The full policy with one field set, or removed if no value is given. */
export function policyWith(keys, ...value) {
  const policy = fullPolicy()
  const holder = keys.slice(0, -1).reduce((object, key) => object[key], policy)
  if (value.length > 0) holder[keys.at(-1)] = value[0]
  else if (Array.isArray(holder)) holder.splice(keys.at(-1), 1)
  else delete holder[keys.at(-1)]
  return policy
}

export function largePolicy({ strategies, members, functions }) {
  const entries = (count, entry) =>
    Object.fromEntries(Array.from({ length: count }, (_, index) => entry(index)))
  return {
    version: 1,
    roles: entries(1000, (n) => [`r${n}`, n % 50 ? { inherits: [`r${n - 1}`] } : {}]),
    members: entries(members, (n) => [`u${n}`, [`r${n % 1000}`]]),
    functions: entries(functions, (n) => [
      `f${n}`,
      { routes: [`GET /f${n}`], roles: [`r${n % 1000}`] },
    ]),
    userSets: entries(1000, (n) => [`s${n}`, { role: `r${n}` }]),
    rights: entries(strategies, (n) => [`d${n}`, { table: 'orders', rows: `money > ${n}` }]),
    strategies: entries(strategies, (n) => [
      `t${n}`,
      {
        functions: [`f${n % functions}`],
        userSet: `s${n % 1000}`,
        right: `d${n}`,
        effect: 'allow',
      },
    ]),
  }
}
