/**
 * A policy from short strategies: `{ name: { effect, who, on, ...right, ...strategy } }`. `who` is
 * a role or a user set, and `on` lists functions. Unless `more` says otherwise, anyone may call
 * each function, and every table that is named or read is protected.
 */
export function policyWith(strategies, more = {}) {
  const policy = { version: 1, functions: {}, userSets: {}, rights: {}, strategies: {} }
  const names = new Map()
  const entry = (section, name, content) => {
    const key = JSON.stringify([section, content])
    if (!names.has(key)) policy[section][names.set(key, name).get(key)] = content
    return names.get(key)
  }
  for (const [name, strategy] of Object.entries(strategies)) {
    const {
      who = '*',
      on = ['work'],
      table = 'orders',
      rows,
      columns,
      mask,
      after,
      fill,
      ...rest
    } = strategy
    const isRole = typeof who === 'string'
    const right = JSON.parse(JSON.stringify({ table, rows, columns, mask, after, fill }))
    policy.strategies[name] = {
      functions: on,
      userSet: entry('userSets', isRole ? who : `${name}-users`, isRole ? { role: who } : who),
      right: entry('rights', `${name}-right`, right),
      ...rest,
    }
    for (const each of on) if (each !== '*') policy.functions[each] = { roles: ['*'] }
  }
  const named = Object.values(policy.rights).map(({ table }) => table)
  const read = JSON.stringify([policy.rights, policy.userSets]).match(/(?<= from )\w+/g) ?? []
  const protectedTables = [...new Set([...named, ...read])]
  return { ...policy, protectedTables, ...more }
}

export const allow = (rows, more) => ({ effect: 'allow', rows, ...more })
export const deny = (rows, more) => ({ effect: 'deny', rows, ...more })
export const restrict = (rows, more) => ({ effect: 'restrict', rows, ...more })

/** Such as `warning contradiction a d`. */
export const summaries = (findings) =>
  findings.map(({ severity, kind, strategies }) => [severity, kind, ...strategies].join(' '))

/** Such as `user ann > rule friend > userSet friends`. */
export const shownPath = (path) =>
  path.map(({ type, name, via }) => `${via ?? type} ${name}`).join(' > ')

export const ORDERS = [
  `create table orders (id integer primary key, owner varchar(20), region varchar(20),
     money integer, client varchar(20), phone varchar(20))`,
  'create index orders_owner on orders (owner)',
  `insert into orders values (1, 'ann', 'north', 100, 'Acme', '111'), (2, 'ann', 'south', 9000, 'Bolt', '222'),
     (3, 'bob', 'north', 500, 'Core', '333'), (4, 'cat', null, null, 'Dyne', '444')`,
  'create table auditors (name varchar(20))',
  `insert into auditors values ('ann'), ('dan')`,
]
