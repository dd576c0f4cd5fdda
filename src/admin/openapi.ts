import { policyJsonSchema } from '../policy/policy-schema'
import type { JsonSchema } from '../policy/validators'
import type { Route } from './endpoints/types'
import { inputs } from './inputs'
import generated from './reply-schemas.json'

const summaries: Readonly<Record<Route, string>> = {
  'GET /api/session': 'The administrator, the limits and the latest revision number',
  'GET /api/openapi.json': 'This document',
  'GET /api/routes': "The application's routes",
  'GET /api/schema': "The database's tables and columns",
  'GET /api/attributes': 'The user attributes that a condition can use',
  'GET /api/users': "Search the application's users",
  'GET /api/policy': 'The latest policy and its revision',
  'PUT /api/policy': 'Save a new revision; 409 if "revision" is no longer the latest',
  'POST /api/validate': "A draft's problems",
  'POST /api/diff': 'The changes from the latest policy to a draft',
  'GET /api/history': 'The revisions, newest first',
  'GET /api/history/:revision': 'One revision, and its changes from "against" or the one before',
  'POST /api/rollback': 'Save the policy of revision "to" as a new revision',
  'GET /api/export': 'Download a revision as a file',
  'POST /api/import': 'Read a JSON or YAML file into a draft, without saving it',
  'POST /api/try/user-set': "A user set's members",
  'POST /api/try/roles': "A user's roles, and where each comes from",
  'POST /api/try/values': "A column's commonest values",
  'POST /api/try/right': 'The rows that a right matches',
  'POST /api/view-as': 'What one user gets on one function, live and under a draft',
  'POST /api/impact': 'Who gains and loses which functions, rows and columns under a draft',
  'POST /api/findings': 'Analyze a policy: lines of progress, then one of findings or an error',
  'POST /api/findings/new': 'The findings that a draft adds and resolves',
  'POST /api/trace': 'Who may do what, and why',
  'GET /api/audit': 'The audit log, newest first',
}

const ref = (name: string): JsonSchema => ({ $ref: `#/components/schemas/${name}` })
const json = (schema: unknown): object => ({ 'application/json': { schema } })

/** Requests are described by the validators that check them, and replies by their types. */
export function openApiDocument(): object {
  const paths: Record<string, Record<string, object>> = {}
  for (const route of Object.keys(summaries) as Route[]) {
    const [method = '', path = ''] = route.replace(':revision', '{revision}').split(' ')
    ;(paths[path] ??= {})[method.toLowerCase()] = operationOf(route)
  }
  const { properties, required, definitions } = policyJsonSchema
  const document = {
    openapi: '3.1.0',
    info: {
      title: 'data-rbac admin API',
      version: '1',
      description: "Takes the application's own sign-in, and only that of an administrator.",
    },
    servers: [{ url: '..', description: 'The admin prefix' }],
    paths,
    components: {
      schemas: {
        ...generated.definitions,
        ...(definitions as object),
        Policy: { type: 'object', properties, required, additionalProperties: false },
      },
    },
  }
  return JSON.parse(
    JSON.stringify(document).replaceAll('#/definitions/', '#/components/schemas/'),
  ) as object
}

function operationOf(route: Route): object {
  const { query, body } = inputs[route]
  const fields = Object.entries((query?.schema.properties ?? {}) as Record<string, JsonSchema>)
  const parameters: object[] = fields.map(([name, schema]) => ({ name, in: 'query', schema }))
  if (route.endsWith(':revision')) {
    parameters.unshift({
      name: 'revision',
      in: 'path',
      required: true,
      schema: { type: 'integer' },
    })
  }
  const content = body === 'bytes' ? { 'application/octet-stream': {} } : body && json(body.schema)
  return {
    operationId: route
      .toLowerCase()
      .replace(/ \/api/, '')
      .replace(/\W+(\w)/g, (_, first: string) => first.toUpperCase()),
    summary: summaries[route],
    parameters,
    requestBody: content && { required: true, content },
    responses: {
      200: { description: 'Done', content: replyContent(route) },
      default: { description: 'Refused or failed', content: json(ref('ErrorReply')) },
    },
  }
}

function replyContent(route: Route): object {
  const schema = generated.replies[route]
  if (route === 'POST /api/findings') return { 'application/x-ndjson': { schema } }
  if (route !== 'GET /api/export') return json(schema)
  return { ...json(ref('Policy')), 'application/yaml': { schema: ref('Policy') } }
}
