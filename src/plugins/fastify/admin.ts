import type { FastifyInstance, FastifyReply, FastifyRequest, RouteShorthandOptions } from 'fastify'
import { createAdminHandler } from '../../admin/handler'
import type { AdminHandler, AdminOptions, AdminRequest } from '../../admin/types'
import type { Engine } from '../../engine/engine'
import { readAdminPrefix, urlBelow } from '../admin-prefix'
import { ADMIN_ROUTE } from './hooks'
import type { RouteTable } from './routes'
import type { UserCallback } from '../options'

export interface FastifyAdminOptions extends AdminOptions<FastifyRequest> {
  /** Where the UI is served: `/admin` by default. */
  readonly prefix?: string
  /** Signs the user in, where the app does that route by route and not in a hook of its own. */
  readonly preHandler?: RouteShorthandOptions['preHandler']
}

export function mountAdmin(
  app: FastifyInstance,
  engine: Engine,
  { prefix, preHandler, ...options }: FastifyAdminOptions,
  user: UserCallback<FastifyRequest>,
  routes: RouteTable,
): void {
  const base = readAdminPrefix(prefix)
  const handle = createAdminHandler(engine, { ...options, routes: () => routes.list() })

  const handler = (request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> =>
    answerInFastify(handle, user, request, reply, request.body as AdminRequest['body'])

  app.register((admin, _options, done) => {
    // The handler reads the body itself, with its own limit, once it knows the user is an admin.
    admin.removeAllContentTypeParsers()
    admin.addContentTypeParser('*', (_request, payload, parsed) => parsed(null, payload))
    const route = { config: { [ADMIN_ROUTE]: true, dataRbac: undefined }, preHandler }
    admin.all(base, route, handler)
    admin.all(`${base}/*`, route, handler)
    done()
  })
}

export async function answerInFastify(
  handle: AdminHandler<FastifyRequest>,
  user: UserCallback<FastifyRequest>,
  request: FastifyRequest,
  reply: FastifyReply,
  sent: AdminRequest['body'],
): Promise<FastifyReply> {
  const { status, headers, body } = await handle({
    method: request.method,
    url: urlBelow(request.routeOptions.url ?? '', request.url),
    originalUrl: request.originalUrl,
    headers: request.headers,
    host: request.host,
    ip: request.ip,
    body: sent,
    user: async () => user(request),
    native: request,
  })
  return reply.code(status).headers(headers).send(body)
}
