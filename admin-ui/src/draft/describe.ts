// The policy's entries in words.
import type {
  Action,
  AttributeRule,
  Mask,
  Policy,
  PolicyFunction,
  Right,
  Strategy,
  UserSet,
  When,
} from '../api/types'
import { capitalized, count, listOf, someOf } from '../shell/words'

export const ACTIONS: readonly Action[] = ['read', 'create', 'update', 'delete']

export const COMPARISONS = {
  equals: 'is',
  in: 'is one of',
  contains: 'contains',
  gt: 'is more than',
  gte: 'is at least',
  lt: 'is less than',
  lte: 'is at most',
}
export type Comparison = keyof typeof COMPARISONS

export const roleLabel = (role: string): string => (role === '*' ? 'Any signed-in user' : role)
export const functionLabel = (name: string): string => (name === '*' ? 'All functions' : name)

export function describeFunctions(names: readonly string[]): string {
  return names.includes('*') ? functionLabel('*') : someOf(names, 3)
}

export function describeCallers({ roles = [], guests }: PolicyFunction = {}): string {
  return someOf([...(guests ? ['Guests'] : []), ...roles.map(roleLabel)]) || 'Nobody'
}

export type FollowEntry = NonNullable<Policy['follows']>[string]

export function describeFollows(entry: FollowEntry): string {
  const parents = [entry].flat().map((each) => {
    if (typeof each === 'string') return each
    const details = [
      each.parent && `to ${each.parent}`,
      each.writes === 'read' && 'its readers may write',
      each.orphans === 'open' && 'orphans are open',
    ].filter(Boolean)
    return [each.column].flat().join(' + ') + (details.length > 0 ? ` (${details.join(', ')})` : '')
  })
  return parents.join(' and ')
}

export function describeTenant({
  column,
  value,
  except,
  exemptRoles,
}: NonNullable<Policy['tenant']>): string {
  return [
    `Tables with the column ${column} show only the rows of ${value}.`,
    except?.length && `Shared: ${someOf(except)}.`,
    exemptRoles?.length && `Exempt roles: ${someOf(exemptRoles)}.`,
  ]
    .filter(Boolean)
    .join(' ')
}

export function describeActions(actions = ACTIONS): string {
  return ACTIONS.every((action) => actions.includes(action)) ? 'All' : actions.join(', ')
}

export function describeUserSet(set: UserSet): string {
  const except = set.exceptRoles?.length ? `, except ${someOf(set.exceptRoles)}` : ''
  return describeMembers(set) + except
}

function describeMembers(set: UserSet): string {
  if ('guests' in set) return 'Guests'
  if ('sql' in set) return 'Found by SQL'
  if ('users' in set) return set.users.length > 0 ? someOf(set.users) : 'Nobody'
  if (set.role === '*') return roleLabel('*')
  const reach = { seniors: '', exact: ', without its seniors', juniors: ' and its juniors' }
  return `Role ${set.role}${reach[set.reach ?? 'seniors']}`
}

export function describeRight({ table, rows, columns }: Right): string {
  const which = columns ? `${someOf(columns)} in ` : ''
  return `${which}${rows === undefined ? 'all' : 'some'} rows of ${table}`
}

export function describeMask(mask: Mask): string {
  if (typeof mask === 'string') return mask === 'null' ? 'empty' : 'the mask text'
  return 'sql' in mask ? 'computed by SQL' : `all but the last ${count(mask.keepLast, 'character')}`
}

export function describeWhen({ days, hours, timeZone = 'UTC', from, until, ips }: When): string {
  const times = [
    days?.map(capitalized).join(', '),
    hours?.join('–'),
    from && `from ${from}`,
    until && `until ${until}`,
  ].filter(Boolean)
  const parts = [
    times.length > 0 && `${times.join(' ')} (${timeZone})`,
    ips && `from ${someOf(ips)}`,
  ]
  return parts.filter(Boolean).join(', ')
}

export function describeRule(rule: AttributeRule, nested = false): string {
  if ('not' in rule) return `not (${describeRule(rule.not)})`
  const parts =
    'attribute' in rule
      ? Object.entries(COMPARISONS).flatMap(([key, words]) => {
          const value = rule[key as Comparison]
          return value === undefined
            ? []
            : `${rule.attribute} ${words} ${[value].flat().join(', ')}`
        })
      : ('and' in rule ? rule.and : rule.or).map((part) => describeRule(part, true))
  const text = parts.join('or' in rule ? ' or ' : ' and ')
  return nested && parts.length > 1 ? `(${text})` : text
}

export function describeStrategy(strategy: Strategy, right: Right | undefined): string {
  const { userSet, effect, actions = ACTIONS, functions, when } = strategy
  if (!userSet || !right?.table || actions.length === 0 || functions.length === 0) {
    return 'Choose who it is for, what they get and where.'
  }
  const may = { allow: 'may', restrict: 'may at most', deny: 'may not' }[effect]
  const where = functions.includes('*') ? 'every function' : someOf(functions)
  const only = when && describeWhen(when)
  return `Users in ${userSet} ${may} ${listOf(actions)} ${describeRight(right)}, on ${where}${only ? `, only ${only}` : ''}.`
}
