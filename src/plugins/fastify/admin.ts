import type { FastifyInstance, FastifyReply, FastifyRequest, RouteShorthandOptions } from 'fastify'
import { createAdminHandler } from '../../admin/handler'
import type { AdminOptions, AdminRequest } from '../../admin/types'
import type { Engine } from '../../engine/engine'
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
  { prefix = '/admin', preHandler, ...options }: FastifyAdminOptions,
  user: UserCallback<FastifyRequest>,
  routes: RouteTable,
): void {
  if (typeof prefix !== 'string' || !/^(\/[^/*?#\s]+)+\/?$/.test(prefix)) {
    throw new TypeError('The option "admin.prefix" must be a path such as "/admin".')
  }
  const handle = createAdminHandler(engine, { ...options, routes: () => routes.list() })

  async function handler(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
    const { status, headers, body } = await handle({
      method: request.method,
      url: urlBelowPrefix(request),
      originalUrl: request.originalUrl,
      headers: request.headers,
      host: request.host,
      ip: request.ip,
      body: request.body as AdminRequest['body'],
      user: async () => user(request),
      native: request,
    })
    return reply.code(status).headers(headers).send(body)
  }

  app.register((admin, _options, done) => {
    // The handler reads the body itself, with its own limit, once it knows the user is an admin.
    admin.removeAllContentTypeParsers()
    admin.addContentTypeParser('*', (_request, payload, parsed) => parsed(null, payload))
    const route = { config: { [ADMIN_ROUTE]: true, dataRbac: undefined }, preHandler }
    const base = prefix.replace(/\/$/, '')
    admin.all(base, route, handler)
    admin.all(`${base}/*`, route, handler)
    done()
  })
}

// The prefix may hold parameters or be spelled in another case, so it is cut by its segments.
function urlBelowPrefix({ url, routeOptions }: FastifyRequest): string {
  const depth = (routeOptions.url ?? '').split('/').filter((part) => part && part !== '*').length
  const below = url.replace(new RegExp(`^(/+[^/?]+){${depth}}`), '')
  return below.startsWith('/') ? below : `/${below}`
}
