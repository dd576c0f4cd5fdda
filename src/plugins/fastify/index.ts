import type { FastifyInstance, FastifyPluginAsync, FastifyReply, FastifyRequest } from 'fastify'
import fastifyPlugin from 'fastify-plugin'
import { createDataRbac, engineOf, type DataRbac, type DataRbacOptions } from '../../data-rbac'
import type { RequestAccess } from '../../engine/request-access'
import { mountAdmin, type FastifyAdminOptions } from './admin'
import { addHooks } from './hooks'
import { createRouteTable, warnAboutAppRoutes } from './routes'
import { checkRbac, checkUserCallback, type RbacSource, type UserCallback } from '../options'
import { createRequestCheck } from '../request-check'

export type { FastifyAdminOptions }

export type FastifyDataRbacOptions = RbacSource & {
  user: UserCallback<FastifyRequest>
  /**
   * Routes that need no user but cannot say `config: { dataRbac: 'public' }`, because another
   * plugin registers them. Each is a route's own pattern, with or without a method.
   *
   * @example ['GET /health', '/assets/*']
   */
  publicRoutes?: readonly string[]
  /** Serves the admin UI and its API. `{}` is `/admin`, for the role `admin`. */
  admin?: FastifyAdminOptions
}

declare module 'fastify' {
  interface FastifyInstance {
    dataRbac: DataRbac
    /**
     * The function check, as a verifier for @fastify/auth. Routes are checked without it too.
     *
     * @example app.auth([verifyToken, app.verifyDataRbac], { relation: 'and' })
     */
    verifyDataRbac: (
      request: FastifyRequest,
      reply: FastifyReply,
      done: (error?: Error) => void,
    ) => void
  }
  interface FastifyRequest {
    readonly dataRbac: RequestAccess
  }
  interface FastifyContextConfig {
    /** A public route needs no user, and cannot touch a governed table. */
    dataRbac?: 'public'
  }
}

const NAME = 'fastifyDataRbac'
const FASTIFY_OWN_OPTIONS = ['prefix', 'logLevel', 'logSerializers']

async function register(app: FastifyInstance, options: FastifyDataRbacOptions): Promise<void> {
  const { user, publicRoutes, admin, rbac: given, ...rest } = options
  checkUserCallback(NAME, user)
  const routes = createRouteTable(publicRoutes)
  const rbac = await obtainRbac(app, given, rest)
  const engine = engineOf(rbac)
  if (hasLogger(app)) engine.adoptLogger(app.log)

  app.decorate('dataRbac', rbac)
  addHooks(app, engine, createRequestCheck(engine, user), routes)
  if (admin) mountAdmin(app, engine, admin, user, routes)
  app.addHook('onReady', (done) => {
    warnAboutAppRoutes(app, routes.list(), engine.policies.current().access.routes, engine.logger)
    done()
  })
}

async function obtainRbac(
  app: FastifyInstance,
  given: DataRbac | undefined,
  rest: object,
): Promise<DataRbac> {
  const entries = Object.entries(rest).filter(([key]) => !FASTIFY_OWN_OPTIONS.includes(key))
  const options = Object.fromEntries(entries) as unknown as DataRbacOptions
  if (given !== undefined) {
    checkRbac(NAME, given, options)
    return given
  }
  if (!options.dataSource && !options.pool) {
    throw new TypeError(
      `${NAME} needs the option "rbac", or "dataSource" and "policy", or "pool" and "policy".`,
    )
  }
  const logger = options.logger ?? (hasLogger(app) ? app.log : undefined)
  const created = await createDataRbac({ ...options, logger })
  app.addHook('onClose', () => created.close())
  return created
}

// With logging off Fastify supplies a silent stand-in, which would swallow the cause of each 500.
const hasLogger = (app: FastifyInstance): boolean => typeof app.log.level === 'string'

/**
 * Checks each route's function, and guards the queries of its hooks and handler.
 * Register it, with `await`, above the routes.
 *
 * @example
 * await app.register(fastifyDataRbac, { dataSource, policy, user: (request) => request.user })
 * app.get('/orders', () => dataSource.getRepository(Order).find())
 */
export const fastifyDataRbac: FastifyPluginAsync<FastifyDataRbacOptions> = fastifyPlugin(register, {
  name: 'data-rbac',
  fastify: '5.x',
})
