import { parseAddress } from '../policy/addresses'
import { parseMoment } from '../policy/clock'
import { ACTIONS } from '../policy/policy'
import { LIMITS } from '../policy/policy-schema'
import { Problems } from '../policy/problems'
import {
  choice,
  isObject,
  object,
  record,
  scalar,
  text,
  type Validator,
} from '../policy/validators'
import { MAX_PAGE_SIZE } from '../store/page'
import { MAX_COMMENT_LENGTH } from '../store/policy-store'
import { AUDIT_KINDS } from '../store/types'
import type { AdminApi } from './api-types'
import { HttpError } from './http-error'

/** For each route, a validator for its query if it takes one, and for its JSON body. */
type Inputs = {
  readonly [Route in keyof AdminApi]: {
    readonly query?: Validator
    readonly body?: Validator | 'bytes'
  }
}

const MAX_REVISION = 2 ** 31 - 2
const MAX_KEY_COLUMNS = 64
const MAX_SQL_LENGTH = 100_000

const whole = (minimum: number, maximum: number): Validator =>
  scalar(
    `a whole number from ${minimum} to ${maximum}`,
    { type: 'integer', minimum, maximum },
    (given) => Number.isInteger(given) && Number(given) >= minimum && Number(given) <= maximum,
  )
const flag = scalar('true or false', { type: 'boolean' }, (given) => typeof given === 'boolean')

/** A query string holds only text. */
const fromText = (validator: Validator): Validator => ({
  schema: validator.schema,
  read: (given, at) =>
    validator.read(
      /^(true|false|0|[1-9]\d*)$/.test(String(given)) ? JSON.parse(String(given)) : given,
      at,
    ),
})

const name = text(LIMITS.nameLength)
const revision = whole(0, MAX_REVISION)
const format = choice(['json', 'yaml'])
const key = scalar(
  'text or a number',
  { type: ['string', 'number'] },
  (given) =>
    (typeof given === 'string' && given.length <= LIMITS.textLength) || Number.isFinite(given),
)
const instant = scalar(
  'a time with its offset, such as "2030-01-31T08:00:00Z"',
  { type: 'string' },
  (given) =>
    typeof given === 'string' &&
    /^\d{4}-\d\d-\d\d(T[\d:.]+(Z|[+-]\d\d:\d\d))?$/.test(given) &&
    parseMoment(given.slice(0, 10), 'from') !== undefined &&
    !Number.isNaN(Date.parse(given)),
)
const ip = scalar('an IP address', { type: 'string' }, (given) => parseAddress(given) !== undefined)

// The policy's own validation looks inside these, and names their fields without a prefix.
const POLICY = { $ref: '#/components/schemas/Policy' }
const anything = scalar('a value', POLICY, () => true)
const document = scalar('an object', POLICY, isObject)
const right = scalar(
  'an object',
  { $ref: `${POLICY.$ref}/properties/rights/additionalProperties` },
  isObject,
)

const page = { limit: fromText(whole(1, MAX_PAGE_SIZE)) }
const withPolicy = (policy: Validator): Validator => object({ policy }, { required: ['policy'] })

export const inputs: Inputs = {
  'GET /api/session': {},
  'GET /api/openapi.json': {},
  'GET /api/routes': {},
  'GET /api/schema': { query: object({ refresh: fromText(flag) }) },
  'GET /api/attributes': {},
  'GET /api/users': { query: object({ text: name }) },
  'GET /api/policy': {},
  'PUT /api/policy': {
    body: object(
      { policy: anything, revision, comment: text(MAX_COMMENT_LENGTH) },
      { required: ['policy', 'revision'] },
    ),
  },
  'POST /api/validate': { body: withPolicy(anything) },
  'POST /api/diff': { body: withPolicy(document) },
  'GET /api/history': { query: object({ ...page, before: fromText(revision) }) },
  'GET /api/history/:revision': { query: object({ against: fromText(revision) }) },
  'POST /api/rollback': {
    body: object({ to: revision, revision }, { required: ['to', 'revision'] }),
  },
  'GET /api/export': { query: object({ format, revision: fromText(revision) }) },
  'POST /api/import': { query: object({ format }), body: 'bytes' },
  'POST /api/try/user-set': { body: object({ policy: document, name }, { required: ['name'] }) },
  'POST /api/try/roles': {
    body: object({ policy: document, userId: key }, { required: ['userId'] }),
  },
  'POST /api/try/values': {
    body: object({ table: name, column: name }, { required: ['table', 'column'] }),
  },
  'POST /api/try/right': {
    body: object({ right, userId: key, now: instant }, { required: ['right'] }),
  },
  'POST /api/view-as': {
    body: object(
      {
        userId: key,
        guest: flag,
        function: name,
        draft: document,
        table: name,
        sql: text(MAX_SQL_LENGTH),
        now: instant,
        ip,
      },
      { required: ['function'] },
    ),
  },
  'POST /api/impact': {
    body: object({ policy: document, now: instant, ip }, { required: ['policy'] }),
  },
  'POST /api/findings': { body: object({ policy: document, instances: flag }) },
  'POST /api/findings/new': { body: withPolicy(document) },
  'POST /api/trace': {
    body: object({
      policy: document,
      userId: key,
      guest: flag,
      role: name,
      function: name,
      table: name,
      row: record(name, key, MAX_KEY_COLUMNS),
      action: choice(ACTIONS),
      now: instant,
      ip,
    }),
  },
  'GET /api/audit': {
    query: object({
      ...page,
      before: fromText(whole(0, Number.MAX_SAFE_INTEGER)),
      kind: choice(AUDIT_KINDS),
      user: name,
      function: name,
      text: name,
      from: instant,
      until: instant,
    }),
  },
}

export function readInput(validator: Validator, given: unknown): unknown {
  const problems = new Problems()
  const input = validator.read(given, { keys: [], problems, rules: 0 })
  const [first] = problems.found
  if (!first) return input
  const message = `${first.path || 'The request'}: ${first.message}`
  throw new HttpError('BAD_REQUEST', message, problems.found)
}

/** A field left empty in a form is no filter. */
export function readQuery(validator: Validator | undefined, query: string): unknown {
  const given = [...new URLSearchParams(query)].filter(([, text]) => text !== '')
  return validator && readInput(validator, Object.fromEntries(given))
}
