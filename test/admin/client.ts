import { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import Ajv from 'ajv/dist/2020'
import { createAdminHandler } from '../../src/admin/handler'
import { openApiDocument } from '../../src/admin/openapi'
import { engineOf } from '../../src/data-rbac'
import { ann } from '../store/shop'

export const root = { id: 'root' }
export const people = [
  ann,
  { id: 'bob', username: 'bobby', roles: ['salesman'] },
  { id: 'cy', roles: ['manager'] },
  { id: 'di', roles: ['director'], hired: new Date(0) },
  { id: 'guest' },
]
export const users = {
  find: async (id) => people.find((each) => each.id === id),
  search: async (part) => people.filter(({ id }) => id.includes(part)),
  all: async () => people,
}

const document = openApiDocument()
const ajv = new Ajv({ strict: false }).addSchema(document, 'api')

export const ROUTES = Object.entries(document.paths).flatMap(([path, methods]) =>
  Object.keys(methods).map(
    (method) => `${method.toUpperCase()} ${path.replace('{revision}', '1')}`,
  ),
)

function expectDocumented(method, url, status, type, data) {
  const path = url.replace(/\?.*/, '').replace(/\d+$/, '{revision}')
  const keys = ['paths', path, method.toLowerCase(), 'responses', 200, 'content', type, 'schema']
  const pointer = keys.map((key) => encodeURIComponent(String(key).replaceAll('/', '~1'))).join('/')
  const validate = ajv.getSchema(
    `api#/${status === 200 ? pointer : 'components/schemas/ErrorReply'}`,
  )
  expect(validate(data) || validate.errors).toBe(true)
}

/** Starts the app with its admin API. Every JSON reply is checked against the OpenAPI document. */
export async function startAdmin(shop, adminOptions = {}, options = {}) {
  const app = await shop.start(options)
  const handle = createAdminHandler(engineOf(app.rbac), { users, ...adminOptions })

  function open(route, body, { user = root, headers } = {}) {
    const [method, url] = route.split(' ')
    return handle({
      method,
      url,
      originalUrl: `/admin${url}`,
      headers: { host: 'shop.test', 'content-type': 'application/json', ...headers },
      ip: '192.0.2.1',
      body:
        body instanceof Readable
          ? body
          : Readable.from([Buffer.isBuffer(body) ? body : (JSON.stringify(body) ?? '')]),
      user: typeof user === 'function' ? user : () => user,
      native: { route },
    })
  }

  async function send(route, body, how) {
    const reply = await open(route, body, how)
    const content = reply.body instanceof Readable ? await text(reply.body) : String(reply.body)
    const [type] = reply.headers['content-type'].split(';')
    if (!type.endsWith('json')) return { ...reply, body: content }
    const isLines = type === 'application/x-ndjson'
    const values = (isLines ? content.trimEnd().split('\n') : [content]).map((line) =>
      JSON.parse(line),
    )
    for (const data of values) expectDocumented(...route.split(' '), reply.status, type, data)
    return { ...reply, body: isLines ? values : values[0] }
  }

  async function call(route, body, how) {
    const reply = await send(route, body, how)
    if (reply.status !== 200) throw new Error(`${reply.status}: ${JSON.stringify(reply.body)}`)
    return reply.body
  }

  return { ...app, open, send, call }
}

export const refusal = (status, code, more) => ({
  status,
  body: { code: `DATA_RBAC_${code}`, ...more },
})
