import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { DataRbacError } from '../../errors'
import type { UserContext } from '../../engine/context'
import type { Engine } from '../../engine/engine'
import type { Route } from '../../rbac/routes'
import { concealError } from '../conceal-error'
import type { RouteTable } from './routes'
import { emitInContext, readInContext } from '../keep-context'
import type { Done, RequestCheck } from '../request-check'

interface RequestState {
  readonly userContext: UserContext
  /** Absent where nothing is checked: on public routes and 404s. */
  readonly target?: { readonly route: Route }
  /** The route was registered before the plugin, so the check is not among its own hooks. */
  readonly predatesPlugin?: boolean
}

const STATE = Symbol('data-rbac.state')
const PATTERN = Symbol('data-rbac.pattern')
/** In the config of the admin's routes, which have a check of their own. */
export const ADMIN_ROUTE = Symbol('data-rbac.admin')

type StatefulRequest = FastifyRequest & { [STATE]?: RequestState | null }

export function addHooks(
  app: FastifyInstance,
  engine: Engine,
  checker: RequestCheck<FastifyRequest>,
  routes: RouteTable,
): void {
  const { context } = engine
  const warnedAbout = new Set<string>()

  function createState(request: FastifyRequest): RequestState {
    const { url, config } = request.routeOptions
    if (url === undefined || ADMIN_ROUTE in config) return { userContext: context.open() }
    const recorded = (config as { [PATTERN]?: string })[PATTERN]
    const route = { method: request.method, pattern: recorded ?? url }
    if (routes.isPublic(route, config.dataRbac)) return { userContext: context.open() }
    const target = { route }
    return {
      userContext: checker.open(request, target),
      target,
      predatesPlugin: recorded === undefined,
    }
  }

  // An earlier plugin's hook may answer, or verify, before our onRequest has run.
  function stateOf(request: StatefulRequest): RequestState {
    if (request[STATE]) return request[STATE]
    const state = createState(request)
    // Bound, since an arrow here would keep the request alive: see emitInContext.
    state.userContext.onRefusal = conceal.bind(undefined, request)
    return (request[STATE] = state)
  }

  function conceal({ id, method, routeOptions }: FastifyRequest, error: unknown): void {
    concealError(error, engine.logger, { reqId: id, method, route: routeOptions.url })
  }

  function verifyDataRbac(request: FastifyRequest, _reply: FastifyReply, done: Done): void {
    const { userContext, target } = stateOf(request)
    if (target) checker.check(request, target, userContext, done)
    else context.run(userContext, done)
  }

  function warnOfOrder({ method, pattern }: Route): void {
    const route = `${method} ${pattern}`
    if (warnedAbout.has(route)) return
    warnedAbout.add(route)
    engine.logger.warn(
      { route },
      `${route} was registered before fastifyDataRbac, so its preHandler hooks run after ` +
        'the check. If they sign the user in, put "await app.register(fastifyDataRbac)" first.',
    )
  }

  app.decorateRequest(STATE, null)
  app.decorateRequest('dataRbac', {
    getter() {
      return engine.requestAccess(stateOf(this).userContext)
    },
  })
  app.decorate('verifyDataRbac', verifyDataRbac)

  app.addHook('onRoute', function (route) {
    if (route.config && ADMIN_ROUTE in route.config) return
    route.config = Object.assign({}, route.config, { [PATTERN]: routes.add(route) })
    // Later onRoute hooks may add authentication. Fastify reads the list only when it gets ready.
    this.after(() => {
      route.preHandler = [route.preHandler ?? [], verifyDataRbac].flat()
    })
  })

  app.addHook('onRequest', (request, reply, done) => {
    const { userContext } = stateOf(request)
    emitInContext(engine, userContext, request.raw)
    emitInContext(engine, userContext, reply.raw)
    context.run(userContext, done)
  })

  app.addHook('preValidation', (request, _reply, done) => {
    context.run(stateOf(request).userContext, done)
  })

  app.addHook('preHandler', (request, _reply, done) => {
    const { userContext, target, predatesPlugin } = stateOf(request)
    if (!target || !predatesPlugin) return context.run(userContext, done)
    checker.check(request, target, userContext, (error) => {
      if (error instanceof DataRbacError && error.statusCode === 401) warnOfOrder(target.route)
      done(error)
    })
  })

  app.addHook('onSend', (request, _reply, payload, done) => {
    const { userContext } = stateOf(request)
    readInContext(engine, userContext, payload)
    context.run(userContext, done)
  })

  app.addHook('onError', (request, _reply, error, done) => {
    conceal(request, error)
    context.run(stateOf(request).userContext, done)
  })
}
