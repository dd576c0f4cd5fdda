import { MOMENT, TIME_OF_DAY } from './clock'
import { ACTIONS } from './policy'
import {
  choice,
  described,
  isObject,
  list,
  object,
  record,
  refuse,
  scalar,
  text,
  variants,
  type JsonSchema,
  type Validator,
} from './validators'
import { WEEKDAYS } from './when'

export const LIMITS = {
  roles: 10_000,
  members: 2_000_000,
  /** Of functions, user sets, rights and strategies, each. */
  entries: 200_000,
  listItems: 100_000,
  nameLength: 255,
  textLength: 10_000,
  sqlLength: 100_000,
  ruleDepth: 32,
  /** Tests, `and`, `or` and `not`, in all roles together. */
  ruleParts: 100_000,
  inheritanceDepth: 100,
  keepLast: 1000,
} as const

const NOT_BLANK = /\S/
const name = text(LIMITS.nameLength, { pattern: NOT_BLANK, expected: 'a name' })
const description = text(LIMITS.textLength)
const sql = (expected: string): Validator =>
  text(LIMITS.sqlLength, { pattern: NOT_BLANK, expected })
const many = (item: Validator): Validator => list(item, { max: LIMITS.listItems })
const some = (item: Validator, advice: string): Validator =>
  list(item, { max: LIMITS.listItems, min: [1, `The list is empty. ${advice}`] })

const isBound = (value: unknown): boolean => typeof value === 'string' || Number.isFinite(value)
const bound = scalar('a number or text', { type: ['number', 'string'] }, isBound)
const attributeValue = scalar(
  'text, a number, true or false',
  { type: ['string', 'number', 'boolean'] },
  (value) => isBound(value) || typeof value === 'boolean',
)
const comparisons = {
  equals: attributeValue,
  in: some(attributeValue, 'Give at least one value.'),
  contains: described('The attribute is a list with this item.', attributeValue),
  gt: bound,
  gte: bound,
  lt: bound,
  lte: bound,
}

const rule: Validator = {
  schema: { $ref: '#/definitions/rule' },
  read(value, at) {
    // Counted as read, since YAML aliases let a short text repeat a rule without end.
    if (++at.rules > LIMITS.ruleParts) {
      if (at.rules > LIMITS.ruleParts + 1) return undefined
      return refuse(at, `The rules have too many parts: the limit is ${LIMITS.ruleParts}.`)
    }
    const depth = at.keys.slice(2).filter((key) => typeof key === 'string').length
    if (depth <= LIMITS.ruleDepth) return ruleForms.read(value, at)
    return refuse(at, `Nested too deeply: the limit is ${LIMITS.ruleDepth} levels.`)
  },
}
const attribute = text(LIMITS.nameLength, {
  pattern: /^[^.]+(\.[^.]+)*$/,
  expected: 'an attribute such as "age" or "address.city"',
})
const ruleForms = variants({
  attribute: object(
    { attribute, ...comparisons },
    {
      required: ['attribute'],
      atLeastOneOf: Object.keys(comparisons),
      neverUndefined: Object.keys(comparisons),
    },
  ),
  and: object({ and: some(rule, 'Give at least one rule.') }, { required: ['and'] }),
  or: object({ or: some(rule, 'Give at least one rule.') }, { required: ['or'] }),
  not: object({ not: rule }, { required: ['not'] }),
})

const role = object({
  inherits: described('The junior roles, whose functions this role gets too.', many(name)),
  rule,
  description,
})

const flag = scalar('true or false', { type: 'boolean' }, (value) => typeof value === 'boolean')

const policyFunction = object({
  routes: described('Such as "GET /orders/:id".', many(text(LIMITS.textLength))),
  roles: described('Who may call it. "*" is any signed-in user.', many(name)),
  guests: described('It runs with no user, too.', flag),
  description,
})

const userId = scalar('a user id', { type: ['string', 'number'] }, isBound)
const anySet = {
  exceptRoles: described('Leaves out the holders of these roles.', many(name)),
  description,
}
const setOf = (fields: Record<string, Validator>): Validator =>
  object(
    { ...fields, ...anySet },
    { required: Object.keys(fields).slice(0, 1), neverUndefined: ['exceptRoles'] },
  )
const userSet = variants({
  role: setOf({ role: name, reach: choice(['seniors', 'exact', 'juniors']) }),
  users: setOf({ users: list(userId, { max: LIMITS.members }) }),
  sql: setOf({ sql: sql('a SELECT of user ids') }),
  guests: setOf({ guests: scalar('true', { const: true }, (value) => value === true) }),
})

/** Reads a list with `ofList`, an object with `ofObject`, and anything else with `other`. */
function byForm(other: Validator, forms: { ofList?: Validator; ofObject?: Validator }): Validator {
  const { ofList = other, ofObject = other } = forms
  return {
    schema: { anyOf: [...new Set([other, ofList, ofObject])].map(({ schema }) => schema) },
    read: (value, at) =>
      (Array.isArray(value) ? ofList : isObject(value) ? ofObject : other).read(value, at),
  }
}

const follow = object(
  {
    column: byForm(name, { ofList: some(name, "Give the foreign key's columns.") }),
    parent: described("The parent's table, where there is no foreign key.", name),
    writes: described('What writing needs of the parent.', choice(['update', 'read'])),
    orphans: described('What becomes of rows whose column is NULL.', choice(['hidden', 'open'])),
  },
  { required: ['column'] },
)
const parents = byForm(name, {
  ofObject: follow,
  ofList: some(byForm(name, { ofObject: follow }), 'Give a column for each parent.'),
})

const tenant = object(
  {
    column: name,
    value: sql('a SQL expression such as ":user.tenantId"'),
    except: described('Tables that have the column, and are shared all the same.', many(name)),
    exemptRoles: described("Their holders see every tenant's rows.", many(name)),
  },
  { required: ['column', 'value'] },
)

const fillSql = sql('a SQL expression such as ":user.id"')
const fillValue: Validator = {
  schema: { anyOf: [fillSql.schema, { type: ['number', 'boolean'] }] },
  read: (value, at) =>
    Number.isFinite(value) || typeof value === 'boolean' ? value : fillSql.read(value, at),
}

const keepLast = scalar(
  `a whole number from 0 to ${LIMITS.keepLast}`,
  { type: 'integer', minimum: 0, maximum: LIMITS.keepLast },
  (value) => Number.isInteger(value) && Number(value) >= 0 && Number(value) <= LIMITS.keepLast,
)
const namedMask = choice(
  ['literal', 'null'],
  '"literal", "null", { "keepLast": 4 } or { "sql": "..." }',
  ' The text that "literal" reads as is the option maskLiteral.',
)
const computedMask = variants({
  keepLast: object({ keepLast }, { required: ['keepLast'] }),
  sql: object({ sql: sql('a SQL expression') }, { required: ['sql'] }),
})
const mask: Validator = {
  schema: { anyOf: [namedMask.schema, computedMask.schema] },
  read: (value, at) => (isObject(value) ? computedMask : namedMask).read(value, at),
}

const right = object(
  {
    table: name,
    rows: described(
      'A SQL condition, which may use :user.a.b and :now. Left out, it means all rows.',
      sql('a SQL condition (leave "rows" out for all rows)'),
    ),
    after: described(
      'What a created or updated row must satisfy, in place of "rows".',
      sql('a SQL condition'),
    ),
    fill: described(
      'On an allow: values for the columns that an insert leaves out.',
      record(name, fillValue, LIMITS.listItems),
    ),
    columns: some(name, 'Leave "columns" out for all columns.'),
    mask: described('What the cells read as where this right is denied.', mask),
    description,
  },
  { required: ['table'], neverUndefined: ['rows', 'after', 'columns'] },
)

const timeOfDay = text(LIMITS.nameLength, {
  pattern: TIME_OF_DAY,
  expected: 'a time such as "08:00"',
})
const moment = text(LIMITS.nameLength, {
  pattern: MOMENT,
  expected: 'a date such as "2030-01-31", "2030-01-31T08:00" or "2030-01-31T08:00:00Z"',
})
const when = object({
  days: some(choice(WEEKDAYS), 'Leave "days" out for every day.'),
  hours: list(timeOfDay, {
    max: 2,
    min: [2, 'Give a start and an end, as in ["08:00", "18:00"].'],
  }),
  timeZone: described('Such as "Asia/Shanghai". UTC by default.', name),
  from: moment,
  until: described('A bare date takes in its whole day.', moment),
  ips: some(name, 'Leave "ips" out for any address.'),
})

const strategy = object(
  {
    functions: some(name, 'Use ["*"] for all functions.'),
    userSet: name,
    right: name,
    effect: choice(['allow', 'restrict', 'deny']),
    actions: some(choice(ACTIONS), 'Leave "actions" out for all four.'),
    when,
    message: described('Shown to the user whose write this strategy stops.', description),
    description,
  },
  { required: ['functions', 'userSet', 'right', 'effect'] },
)

export const policyValidator = object(
  {
    $schema: description,
    version: scalar('1', { const: 1 }, (value) => value === 1),
    roles: record(name, role, LIMITS.roles),
    members: described('User id to role names.', record(name, many(name), LIMITS.members)),
    functions: record(name, policyFunction, LIMITS.entries),
    protectedTables: described('Tables whose rows need an allow on every function.', many(name)),
    openTables: described(
      'Tables that are open on purpose. It only silences findings.',
      many(name),
    ),
    tenant: described("Narrows every table that has the column to the user's value.", tenant),
    follows: described(
      "Tables whose rows go with their parents' rows, and the columns that point at those.",
      record(name, parents, LIMITS.entries),
    ),
    checkReferences: described('A write may only refer to rows that the user may read.', flag),
    userSets: record(name, userSet, LIMITS.entries),
    rights: record(name, right, LIMITS.entries),
    strategies: record(name, strategy, LIMITS.entries),
  },
  { required: ['version'] },
)

/** What `policy.schema.json` holds. `npm run schema` writes it. */
export const policyJsonSchema: JsonSchema = {
  $schema: 'http://json-schema.org/draft-07/schema#',
  title: 'data-rbac policy',
  ...policyValidator.schema,
  definitions: { rule: ruleForms.schema },
}
