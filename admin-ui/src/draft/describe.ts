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
  Weekday,
  When,
} from '../api/types'
import { plural, t } from '../i18n/t'
import { commaList, listOf, someOf } from '../shell/words'

export const ACTIONS: readonly Action[] = ['read', 'create', 'update', 'delete']

export const ACTION_LABELS: Record<Action, string> = {
  read: t('Read'),
  create: t('Create'),
  update: t('Update'),
  delete: t('Delete'),
}
const verbOf = (action: Action): string => ACTION_LABELS[action].toLowerCase()

export const DAY_LABELS: Record<Weekday, string> = {
  mon: t('Mon'),
  tue: t('Tue'),
  wed: t('Wed'),
  thu: t('Thu'),
  fri: t('Fri'),
  sat: t('Sat'),
  sun: t('Sun'),
}

export const COMPARISONS = {
  equals: t('is'),
  in: t('is one of'),
  contains: t('contains'),
  gt: t('is more than'),
  gte: t('is at least'),
  lt: t('is less than'),
  lte: t('is at most'),
}
export type Comparison = keyof typeof COMPARISONS

export const roleLabel = (role: string): string => (role === '*' ? t('Any signed-in user') : role)
export const functionLabel = (name: string): string => (name === '*' ? t('All functions') : name)

export function describeFunctions(names: readonly string[]): string {
  return names.includes('*') ? functionLabel('*') : someOf(names, 3)
}

export function describeCallers({ roles = [], guests }: PolicyFunction = {}): string {
  return someOf([...(guests ? [t('Guests')] : []), ...roles.map(roleLabel)]) || t('Nobody')
}

export type FollowEntry = NonNullable<Policy['follows']>[string]

export function describeFollows(entry: FollowEntry): string {
  const parents = [entry].flat().map((each) => {
    if (typeof each === 'string') return each
    const details = [
      each.parent && t('to {{table}}', { table: each.parent }),
      each.writes === 'read' && t('its readers may write'),
      each.orphans === 'open' && t('orphans are open'),
    ].filter(Boolean)
    return [each.column].flat().join(' + ') + (details.length > 0 ? ` (${details.join(', ')})` : '')
  })
  return listOf(parents)
}

export function describeActions(actions = ACTIONS): string {
  return ACTIONS.every((action) => actions.includes(action))
    ? t('All')
    : commaList(actions.map(verbOf))
}

export function describeUserSet(set: UserSet): string {
  const members = describeMembers(set)
  return set.exceptRoles?.length
    ? t('{{members}}, except {{roles}}', { members, roles: someOf(set.exceptRoles) })
    : members
}

function describeMembers(set: UserSet): string {
  if ('guests' in set) return t('Guests')
  if ('sql' in set) return t('Found by SQL')
  if ('users' in set) return set.users.length > 0 ? someOf(set.users) : t('Nobody')
  if (set.role === '*') return roleLabel('*')
  const { role, reach } = set
  if (reach === 'exact') return t('Role {{role}}, without its seniors', { role })
  return reach === 'juniors'
    ? t('Role {{role}} and its juniors', { role })
    : t('Role {{role}}', { role })
}

export function describeRight({ table, rows, columns }: Right): string {
  if (!columns)
    return rows === undefined
      ? t('all rows of {{table}}', { table })
      : t('some rows of {{table}}', { table })
  const values = { table, columns: someOf(columns) }
  return rows === undefined
    ? t('{{columns}} in all rows of {{table}}', values)
    : t('{{columns}} in some rows of {{table}}', values)
}

export function describeMask(mask: Mask): string {
  if (typeof mask === 'string') return mask === 'null' ? t('empty') : t('the mask text')
  return 'sql' in mask
    ? t('computed by SQL')
    : plural(
        mask.keepLast,
        'all but the last {{count}} character',
        'all but the last {{count}} characters',
      )
}

export function describeWhen({ days, hours, timeZone = 'UTC', from, until, ips }: When): string {
  const times = [
    days && commaList(days.map((day) => DAY_LABELS[day])),
    hours?.join('–'),
    from && t('from {{date}}', { date: from }),
    until && t('until {{date}}', { date: until }),
  ].filter(Boolean)
  const parts = [
    times.length > 0 && `${times.join(' ')} (${timeZone})`,
    ips && t('from {{addresses}}', { addresses: someOf(ips) }),
  ]
  return parts.filter(Boolean).join(', ')
}

export function describeRule(rule: AttributeRule, nested = false): string {
  if ('not' in rule) return t('not ({{rule}})', { rule: describeRule(rule.not) })
  const parts =
    'attribute' in rule
      ? Object.entries(COMPARISONS).flatMap(([key, words]) => {
          const value = rule[key as Comparison]
          return value === undefined
            ? []
            : `${rule.attribute} ${words} ${[value].flat().join(', ')}`
        })
      : ('and' in rule ? rule.and : rule.or).map((part) => describeRule(part, true))
  const text = parts.join(` ${'or' in rule ? t('or') : t('and')} `)
  return nested && parts.length > 1 ? `(${text})` : text
}

export function describeStrategy(strategy: Strategy, right: Right | undefined): string {
  const { userSet, effect, actions = ACTIONS, functions, when } = strategy
  if (!userSet || !right?.table || actions.length === 0 || functions.length === 0) {
    return t('Choose who it is for, what they get and where.')
  }
  const values = {
    userSet,
    actions: listOf(actions.map(verbOf)),
    right: describeRight(right),
    where: functions.includes('*') ? t('every function') : someOf(functions),
  }
  const sentence = {
    allow: t('Users in {{userSet}} may {{actions}} {{right}}, on {{where}}.', values),
    restrict: t('Users in {{userSet}} may at most {{actions}} {{right}}, on {{where}}.', values),
    deny: t('Users in {{userSet}} may not {{actions}} {{right}}, on {{where}}.', values),
  }[effect]
  const only = when && describeWhen(when)
  return only ? `${sentence} ${t('Only {{when}}.', { when: only })}` : sentence
}
