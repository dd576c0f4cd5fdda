/**
 * A policy with one function, `work`, from a list of rules. A rule is a right and its strategy in
 * one object. It is for everyone, unless it has a `userSet` of its own.
 */
export function policyOf(rules, more = {}) {
  const policy = {
    version: 1,
    functions: { work: { roles: ['*'] }, other: { roles: ['*'] } },
    userSets: {},
    rights: {},
    strategies: {},
    ...more,
  }
  rules.forEach((rule, index) => {
    const { name = `rule-${index}`, userSet = { role: '*' }, ...rest } = rule
    const { table, rows, after, fill, columns, mask, ...strategy } = rest
    policy.userSets[name] = userSet
    policy.rights[name] = { table, rows, after, fill, columns, mask }
    policy.strategies[name] = { functions: ['work'], userSet: name, right: name, ...strategy }
  })
  return JSON.parse(JSON.stringify(policy))
}

const ruleWith = (effect) => (table, rows, more) => ({ effect, table, rows, ...more })

export const allow = ruleWith('allow')
export const restrict = ruleWith('restrict')
export const deny = ruleWith('deny')
export const hide = (table, columns, more) => deny(table, undefined, { columns, ...more })
