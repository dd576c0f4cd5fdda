import type { Policy, Right, Strategy, When } from '../../src/policy/policy'

const numbered = <Value>(
  count: number,
  prefix: string,
  entry: (n: number) => Value,
): Record<string, Value> =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [`${prefix}-${n}`, entry(n)]))

const ROLES = 40

const CONDITIONS: ((n: number) => string)[] = [
  (n) => `money between ${n * 10} and ${n * 10 + 700}`,
  (n) => `owner = :user.id and money < ${n * 9}`,
  (n) => `status in ('s${n % 17}', 's${n % 13}') and region <> ${n % 50}`,
  (n) => `region in (:user.regions) and (money > ${n * 8} or money is null)`,
  (n) => `not (status = 's${n % 11}' or money >= ${n * 7}) and approver <> owner`,
  (n) => `client like 'c${n}%' and region = ${n % 50}`,
  (n) => `region = ${n % 50} and exists (select 1 from counter where n = owner + ${n})`,
]

const WHENS: (When | undefined)[] = [
  ...Array<undefined>(8),
  { hours: ['08:00', '18:00'], timeZone: 'Asia/Shanghai' },
  { days: ['sat', 'sun'], timeZone: 'Europe/Berlin' },
  { ips: ['10.1.0.0/16'] },
]

/** Each strategy has a condition of its own, and every third denies. The 40 roles form trees. */
export function policyOf1000(tables: number, functions: number): Policy {
  // Unrelated to n's other remainders, so that every kind of pair comes up.
  const scattered = (n: number, salt: number, count: number): number =>
    (Math.imul(n * n + salt, 0x9e3779b1) >>> 12) % count
  return {
    version: 1,
    roles: numbered(ROLES, 'role', (n) =>
      n < 8
        ? { rule: { attribute: `level${n % 4}`, gte: n } }
        : { inherits: [`role-${(n >> 1) - 4}`] },
    ),
    functions: numbered(functions, 'function', (n) => ({
      roles: [`role-${n % 8}`, `role-${(n + 3) % 8}`],
    })),
    userSets: numbered(ROLES, 'set', (n) => ({ role: `role-${n}` })),
    rights: numbered(1000, 'right', (n) => ({
      table: `orders_${n % tables}`,
      rows: CONDITIONS[n % CONDITIONS.length]?.(n),
      ...(n % 19 === 0 && { columns: ['client'] }),
    })),
    strategies: numbered(1000, 'strategy', (n) => ({
      functions:
        n % 23 === 0
          ? ['*']
          : [1, 2].map((salt) => `function-${scattered(n, salt * 7919, functions)}`),
      userSet: `set-${scattered(n, 3, ROLES)}`,
      right: `right-${n}`,
      effect: n % 3 === 0 ? 'deny' : 'allow',
      when: WHENS[n % WHENS.length],
    })),
  }
}

const ALLOWS = {
  own: 'owner = :user.id',
  approved: 'approver = :user.id',
  regional: 'region in (:user.regions)',
}
const DENIES = {
  'no-frozen': `status = 'frozen'`,
  'no-large': 'money > 9000',
  'no-self-approval': 'approver = :user.id and money < 0',
}

const strategiesOf = (
  rights: object,
  userSet: string,
  effect: Strategy['effect'],
): [string, Strategy][] =>
  Object.keys(rights).map((right) => [right, { functions: ['work'], userSet, right, effect }])

/** Nine pairs that only the data can decide. Six have no conflict, so each reads all its rows. */
export const instancePolicy: Policy = {
  version: 1,
  roles: { salesman: {}, newcomer: { rule: { attribute: 'years', lt: 2 } } },
  functions: { work: { roles: ['salesman'] } },
  userSets: { salesmen: { role: 'salesman' }, newcomers: { role: 'newcomer' } },
  rights: Object.fromEntries(
    Object.entries({ ...ALLOWS, ...DENIES }).map(([name, rows]): [string, Right] => [
      name,
      { table: 'orders', rows },
    ]),
  ),
  strategies: Object.fromEntries([
    ...strategiesOf(ALLOWS, 'salesmen', 'allow'),
    ...strategiesOf(DENIES, 'newcomers', 'deny'),
  ]),
}
