import { httpError } from '../shared/http-error'
import { object, text } from '../shared/schemas'
import { KINDS } from './content-entities'
import { ACTIONS, ATTRIBUTES, COMPARISONS, DAYS, pathsDownFrom } from './privacy'
import type { Privacy, VisitorRole } from './privacy'
import { amountOf } from './privacy-rows'

const MAX_ROLES = 20
const MAX_RULES = 50
const MAX_TAG_LENGTH = 30

const list = (items: object, maxItems: number): object => ({
  type: 'array',
  items,
  maxItems,
  default: [],
})

export const timeSchema = { type: 'string', pattern: '^([01]\\d|2[0-3]):[0-5]\\d$' }
export const tagsSchema = list(text(MAX_TAG_LENGTH), 10)

const test = object(
  { attribute: { enum: ATTRIBUTES }, comparison: { enum: COMPARISONS }, value: text(60) },
  ['attribute', 'comparison', 'value'],
)

// `propertyNames`, because Fastify drops unknown keys silently, and a mistyped limit would widen an allow.
const strict = (properties: Record<string, object>, required: string[]): object => ({
  ...object(properties, required),
  additionalProperties: true,
  propertyNames: { enum: Object.keys(properties) },
})

const role = strict(
  {
    name: text(40),
    needs: { enum: ['all', 'any'], default: 'all' },
    tests: list(test, 10),
    above: list(text(40), MAX_ROLES),
  },
  ['name'],
)

const rule = strict(
  {
    effect: { enum: ['allow', 'deny'] },
    role: text(40),
    action: { enum: ACTIONS },
    kind: { enum: [...KINDS, 'any'], default: 'any' },
    tags: tagsSchema,
    days: { ...list({ enum: DAYS }, 7), default: DAYS },
    from: { ...timeSchema, default: '00:00' },
    until: { ...timeSchema, default: '00:00' },
  },
  ['effect', 'role', 'action'],
)

export const privacySchema = strict(
  {
    revision: { type: 'integer', minimum: 0, maximum: 1e9 },
    roles: list(role, MAX_ROLES),
    rules: list(rule, MAX_RULES),
  },
  ['revision'],
)

/** One spelling for each tag, so that a rule about "Red" covers a photo tagged "#red". */
export function normalTags(tags: readonly string[]): string[] {
  const normal = tags.map((tag) =>
    tag
      .replace(/^[#\s]+/, '')
      .trim()
      .toLowerCase()
      .normalize(),
  )
  if (normal.some((tag) => !tag || [...tag].length > MAX_TAG_LENGTH)) {
    throw httpError(400, `A tag has 1 to ${MAX_TAG_LENGTH} characters.`)
  }
  return [...new Set(normal)]
}

function problemOf(role: VisitorRole, roles: readonly VisitorRole[]): string | undefined {
  if (roles.find(({ name }) => name === role.name) !== role)
    return 'there are two roles of that name'
  if (role.needs === 'any' && role.tests.length === 0) return '“any” needs at least one test'
  for (const { attribute, comparison, value } of role.tests) {
    if (attribute === 'age' && amountOf(value) === null) return `“${value}” is not an age`
    if (attribute !== 'age' && comparison !== 'is') return `only an age can be “${comparison}”`
  }
  for (const junior of role.above) {
    if (!roles.some(({ name }) => name === junior)) return `you have no role “${junior}”`
    const loop = pathsDownFrom(roles, junior).get(role.name)
    if (loop) return `it would be above itself: ${[role.name, ...loop].join(' → ')}`
  }
  return undefined
}

/** What the schema can't check. */
export function checkedPrivacy({ roles, rules }: Privacy): Privacy {
  for (const role of roles) {
    const problem = problemOf(role, roles)
    if (problem) throw httpError(400, `Role “${role.name}”: ${problem}.`)
  }
  for (const [index, { role, days }] of rules.entries()) {
    if (!roles.some(({ name }) => name === role))
      throw httpError(400, `Rule ${index + 1}: you have no role “${role}”.`)
    if (days.length === 0) throw httpError(400, `Rule ${index + 1}: choose at least one day.`)
  }
  return { roles, rules: rules.map((rule) => ({ ...rule, tags: normalTags(rule.tags) })) }
}
