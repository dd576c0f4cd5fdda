import type { Kind } from './content-entities'

export const ATTRIBUTES = ['age', 'city', 'hobby', 'school', 'class', 'project'] as const
export const COMPARISONS = ['is', 'over', 'under'] as const
export const ACTIONS = ['read', 'comment', 'tag'] as const
export const DAYS = ['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun'] as const

export type Action = (typeof ACTIONS)[number]
export type Day = (typeof DAYS)[number]
export type Effect = 'allow' | 'deny'

export interface AttributeTest {
  readonly attribute: (typeof ATTRIBUTES)[number]
  readonly comparison: (typeof COMPARISONS)[number]
  readonly value: string
}

export interface VisitorRole {
  readonly name: string
  /** With `all` and no test, everyone holds the role. */
  readonly needs: 'all' | 'any'
  readonly tests: readonly AttributeTest[]
  /** The names of the roles just below this one. */
  readonly above: readonly string[]
}

export interface Rule {
  readonly effect: Effect
  readonly role: string
  readonly action: Action
  readonly kind: Kind | 'any'
  /** The rule covers the posts that have all of these. */
  readonly tags: readonly string[]
  readonly days: readonly Day[]
  /** `HH:MM`, which may cross midnight. The same time twice is the whole day. */
  readonly from: string
  readonly until: string
}

/** All that one member has said about who may do what with their posts. */
export interface Privacy {
  readonly roles: readonly VisitorRole[]
  readonly rules: readonly Rule[]
}

/** Commenting and tagging need reading: to allow them allows it, and to deny it denies them. */
export function actionsOf({ effect, action }: Pick<Rule, 'effect' | 'action'>): readonly Action[] {
  if (effect === 'allow') return action === 'read' ? ['read'] : [action, 'read']
  return action === 'read' ? ACTIONS : [action]
}

/** The role and each one below it, with a shortest path down to it. */
export function pathsDownFrom(roles: readonly VisitorRole[], top: string): Map<string, string[]> {
  const paths = new Map([[top, [top]]])
  for (const [name, path] of paths) {
    for (const junior of roles.find((role) => role.name === name)?.above ?? []) {
      if (!paths.has(junior)) paths.set(junior, [...path, junior])
    }
  }
  return paths
}
