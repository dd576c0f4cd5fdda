import type { AttributeRule } from '../../rbac/types'
import { END } from '../../sql/token'
import { checkSlips, sqlFields } from '../../strategies/check-slips'
import type { CompiledPolicy } from '../../strategies/compiled-policy'
import { bracketAround } from '../../strategies/conditions/parameter-use'
import type { Policy } from '../../policy/policy'
import { findBareParameter, findFullWidth } from '../../strategies/conditions/slips'
import type { Finding, PathStep } from '../findings'
import { named, quoted } from '../wording'
import { finding } from './review'

const SEPARATOR = /[，、；]/
const NOUNS = {
  role: 'role',
  user: 'user id',
  userSet: 'user set',
  right: 'right',
  function: 'function',
}

type NameType = keyof typeof NOUNS

/** What is valid, but is unlikely to mean what its author meant. */
export function* slipsOf(compiled: CompiledPolicy): Iterable<Finding> {
  const { policy } = compiled
  for (const { keys, path, message } of checkSlips(compiled)) {
    const type = keys[0] === 'rights' ? 'right' : 'userSet'
    const entry = keys[0] === 'tenant' ? undefined : ({ type, name: String(keys[1]) } as const)
    yield warning(
      ['parameter', path],
      entry,
      `${path} fails closed, as with a missing parameter.`,
      message,
    )
  }
  yield* marksInConditions(compiled)
  yield* oddNames('role', () => roleNames(policy))
  yield* oddNames('user', () => userIds(policy))
  yield* oddNames('function', () => Object.keys(policy.functions ?? {}))
  yield* oddNames('userSet', () => Object.keys(policy.userSets ?? {}))
  yield* oddNames('right', () => Object.keys(policy.rights ?? {}))
  for (const [name, { rule }] of Object.entries(policy.roles ?? {})) {
    for (const item of rule ? listedValues(rule) : []) {
      if (typeof item === 'string' && SEPARATOR.test(item))
        yield joined(
          { type: 'role', name },
          `In the rule of the role ${quoted(name)}, ${quoted(item)}`,
          item,
        )
    }
  }
}

function* roleNames({
  roles = {},
  members = {},
  functions = {},
  userSets = {},
  tenant,
}: Policy): Iterable<string> {
  yield* Object.keys(roles)
  for (const held of Object.values(members)) yield* held
  for (const entry of Object.values(functions)) yield* entry.roles ?? []
  for (const set of Object.values(userSets)) if ('role' in set) yield set.role
  for (const set of Object.values(userSets)) yield* set.exceptRoles ?? []
  yield* tenant?.exemptRoles ?? []
}

function* userIds({ members = {}, userSets = {} }: Policy): Iterable<string> {
  yield* Object.keys(members)
  for (const set of Object.values(userSets)) if ('users' in set) yield* set.users.map(String)
}

function listedValues(rule: AttributeRule): readonly unknown[] {
  if ('and' in rule) return rule.and.flatMap(listedValues)
  if ('or' in rule) return rule.or.flatMap(listedValues)
  if ('not' in rule) return listedValues(rule.not)
  return ('in' in rule && rule.in) || []
}

function folded(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s\u200b]/g, '')
}

/** There may be millions of names, so only those that folding changes are kept. */
function* oddNames(type: NameType, names: () => Iterable<string>): Iterable<Finding> {
  const spellings = new Map<string, Set<string>>()
  for (const name of names()) {
    const plain = folded(name)
    if (plain !== name || SEPARATOR.test(name))
      spellings.set(plain, (spellings.get(plain) ?? new Set<string>()).add(name))
  }
  if (spellings.size > 0) for (const name of names()) spellings.get(name)?.add(name)

  const noun = NOUNS[type]
  for (const alike of spellings.values()) {
    const [name = ''] = alike
    if (alike.size > 1) {
      yield warning(
        ['spelling', type, folded(name)],
        { type, name },
        `The ${noun}s ${named(alike)} differ only by case, width or space, and count as different ones.`,
        'If they are one, spell it the same everywhere.',
      )
    } else if (type !== 'role' && type !== 'user') continue
    else if (SEPARATOR.test(name)) yield joined({ type, name }, `The ${noun} ${quoted(name)}`, name)
    else if (name !== name.trim()) {
      yield warning(
        ['space', type, name],
        { type, name },
        `The ${noun} ${quoted(name)} starts or ends with a space, so it is not ${quoted(name.trim())}.`,
        'Remove the space.',
      )
    }
  }
}

/** What the database takes: 'user.id' in quotes, and full-width marks in a parameter or an IN list. */
function* marksInConditions(compiled: CompiledPolicy): Iterable<Finding> {
  for (const [name, right] of Object.entries(compiled.policy.rights ?? {})) {
    for (const [, text] of sqlFields(name, right)) {
      const { outline, parameters } = compiled.condition(text)
      const entry = { type: 'right', name } as const
      const bare = findBareParameter(text, outline.dialect, 'quoted')
      if (bare) {
        yield warning(
          ['parameter', name, bare.written],
          entry,
          `In the right ${quoted(name)}, ${bare.written} is a text, and not the user's attribute.`,
          `If the attribute is meant, write: ${bare.mended}`,
        )
      }
      for (const use of parameters) {
        const mark = findFullWidth(use.name, outline.dialect)
        if (!mark) continue
        yield warning(
          ['parameter', name, use.name],
          entry,
          `In the right ${quoted(name)}, the full-width "${mark.written}" is part of the parameter :${use.name}.`,
          `Write: ${findFullWidth(text, outline.dialect)?.mended}`,
        )
      }
      for (const [at, { kind, start, end }] of outline.tokens.entries()) {
        const item = kind === 'string' ? text.slice(start, end) : ''
        if (
          SEPARATOR.test(item) &&
          (outline.tokens[bracketAround(outline, at) - 1] ?? END).key === 'IN'
        )
          yield joined(entry, `In the right ${quoted(name)}, ${item}`, item)
      }
    }
  }
}

function joined(entry: PathStep, subject: string, item: string): Finding {
  return warning(
    ['list', entry.type, entry.name, item],
    entry,
    `${subject} is one item: the full-width "${SEPARATOR.exec(item)?.[0]}" doesn't separate a list.`,
    'If several are meant, write each by itself, with "," between them.',
  )
}

function warning(
  identity: string[],
  entry: PathStep | undefined,
  message: string,
  advice: string,
): Finding {
  return finding(identity, {
    kind: 'slip',
    severity: 'warning',
    message,
    advice,
    strategies: [],
    paths: entry ? [[entry]] : [],
  })
}
