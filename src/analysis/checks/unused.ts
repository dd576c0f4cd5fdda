import type { Policy } from '../../policy/policy'
import { groupBy } from '../../collections'
import type { Finding, PathStep } from '../findings'
import { quoted } from '../wording'
import { finding } from './review'

type EntryType = Exclude<PathStep['type'], 'user' | 'strategy'>

const NOUNS = { role: 'role', userSet: 'user set', right: 'right', function: 'function' }
/** It opens the admin UI, without a function. */
const ADMIN_ROLE = 'admin'

/** Entries that nothing uses, and rights and user sets that are written twice. */
export function* unusedEntries(policy: Policy): Iterable<Finding> {
  const { roles = {}, functions = {}, userSets = {}, rights = {} } = policy
  const strategies = Object.values(policy.strategies ?? {})

  for (const [type, entries] of [
    ['userSet', userSets],
    ['right', rights],
  ] as const) {
    const used = new Set(strategies.map((strategy) => strategy[type]))
    for (const name of Object.keys(entries)) {
      if (!used.has(name))
        yield note(
          'unused',
          type,
          [name],
          'is in no strategy',
          'Use it in a strategy, or remove it.',
        )
    }
    const inUse = Object.entries<object>(entries).filter(([name]) => used.has(name))
    for (const [[first], ...copies] of groupBy(inUse, ([, entry]) => meaningOf(entry)).values()) {
      for (const [name] of copies) {
        yield note(
          'redundant',
          type,
          [name, first],
          `is the same as ${quoted(first)}`,
          `Use ${quoted(first)} in its place.`,
        )
      }
    }
  }

  const usedRoles = new Set([
    ADMIN_ROLE,
    ...Object.values(functions).flatMap((entry) => entry.roles ?? []),
    ...Object.values(userSets).flatMap((set) => ('role' in set ? [set.role] : [])),
    ...Object.values(userSets).flatMap((set) => set.exceptRoles ?? []),
    ...(policy.tenant?.exemptRoles ?? []),
    ...Object.entries(roles).flatMap(([name, { inherits = [] }]) =>
      inherits.length > 0 ? [name, ...inherits] : [],
    ),
  ])
  for (const name of Object.keys(roles)) {
    if (!usedRoles.has(name))
      yield note(
        'unused',
        'role',
        [name],
        'gives its holders nothing',
        'Grant it a function, or remove it.',
      )
  }
  for (const [name, entry] of Object.entries(functions)) {
    if (!entry.roles?.length && !entry.guests)
      yield note(
        'unused',
        'function',
        [name],
        'has no role, so nobody may call it',
        'Grant it to a role, or remove it.',
      )
  }
  const takesGuests = Object.values(functions).some(({ guests }) => guests)
  for (const [name, set] of Object.entries(userSets)) {
    if ('guests' in set && !takesGuests)
      yield note(
        'never-matches',
        'userSet',
        [name],
        'is for guests, and no function takes any',
        'Add guests: true to a function, or remove it.',
      )
    if ('users' in set && set.users.length === 0)
      yield note('never-matches', 'userSet', [name], 'lists no user', 'Add users, or remove it.')
  }
}

function meaningOf(entry: object): string {
  const fields = Object.entries(entry).filter(([key]) => key !== 'description')
  return JSON.stringify(fields.sort(([one], [other]) => (one < other ? -1 : 1)))
}

function note(
  kind: Finding['kind'],
  type: EntryType,
  names: readonly [string, ...string[]],
  fact: string,
  advice: string,
): Finding {
  return finding([type, names[0]], {
    kind,
    severity: 'note',
    message: `The ${NOUNS[type]} ${quoted(names[0])} ${fact}.`,
    advice,
    strategies: [],
    paths: names.map((name) => [{ type, name }]),
  })
}
