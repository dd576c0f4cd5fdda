import type { Policy } from 'data-rbac'
import { ATTRIBUTE_TABLES } from './attribute-tables'

export type Action = 'read' | 'create' | 'update' | 'delete'

export const EVERYONE = '*'

/** The paper's rule `{subject, select columns from table where rows, action, sign}`. */
export interface Rule {
  /** A user's id, or `EVERYONE`. */
  readonly subject: string
  readonly sign: '+' | '-'
  readonly actions: readonly Action[]
  readonly table: string
  readonly columns?: readonly string[]
  readonly rows?: string
}

function levelOf({
  rows,
  columns,
}: Pick<Rule, 'rows' | 'columns'>): 'table' | 'row' | 'column' | 'element' {
  if (columns) return rows ? 'element' : 'column'
  return rows ? 'row' : 'table'
}

const strategyName = (position: number): string => `rule-${position + 1}`

/** A rule is a right and a strategy. What no rule allows is refused. */
export function policyOf(rules: readonly Rule[]): Policy {
  const byRule = <Entry>(entry: (rule: Rule, name: string) => Entry): Record<string, Entry> =>
    Object.fromEntries(rules.map((rule, at) => [strategyName(at), entry(rule, strategyName(at))]))
  const userSetOf = (subject: string): string =>
    subject === EVERYONE ? 'everyone' : `user-${subject}`

  return {
    version: 1,
    members: { admin: ['admin'] },
    functions: {
      browse: {
        routes: ['/nodes', '/node', '/attributes', '/pairs', '/edges', '/rules'].map(
          (path) => `GET ${path}`,
        ),
        roles: ['*'],
      },
      edit: { routes: ['POST /operations'], roles: ['*'] },
    },
    protectedTables: [ATTRIBUTE_TABLES, 'edges', 'attributes', 'credentials'],
    userSets: Object.fromEntries(
      rules.map(({ subject }) => [
        userSetOf(subject),
        subject === EVERYONE ? { role: '*' } : { users: [subject] },
      ]),
    ),
    rights: byRule(({ table, rows, columns }) => ({
      table,
      ...(rows && { rows }),
      ...(columns && { columns: [...columns] }),
    })),
    strategies: byRule(({ subject, sign, actions }, name) => ({
      functions: ['*'],
      userSet: userSetOf(subject),
      right: name,
      effect: sign === '+' ? 'allow' : 'deny',
      actions: [...actions],
    })),
  }
}

const SIGNS = { allow: '+', deny: '-', restrict: 'restrict' } as const

/** The way back: the named strategies of the live policy, as rules of the user whom they reach. */
export function rulesOf(policy: Policy, applied: readonly string[], userId: string): object[] {
  return Object.entries(policy.strategies ?? {}).flatMap(([name, strategy]) => {
    const right = policy.rights?.[strategy.right]
    const userSet = policy.userSets?.[strategy.userSet]
    if (!right || !userSet || !applied.includes(name)) return []
    const { effect, actions = ['read', 'create', 'update', 'delete'] } = strategy
    const { table, rows, columns } = right
    const subject = 'role' in userSet && userSet.role === '*' ? EVERYONE : userId
    return [{ subject, sign: SIGNS[effect], actions, table, rows, columns, level: levelOf(right) }]
  })
}
