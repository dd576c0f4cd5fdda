import type {
  Application,
  ErrorRequestHandler,
  NextFunction,
  Request,
  RequestHandler,
  Response,
} from 'express'
import type { AdminOptions } from '../../admin/types'
import { engineOf, type DataRbac } from '../../data-rbac'
import { DataRbacError } from '../../errors'
import type { UserContext } from '../../engine/context'
import type { RequestAccess } from '../../engine/request-access'
import { concealError, refusalBody } from '../conceal-error'
import { createAdminMiddleware } from './admin'
import { rootOf } from './routes'
import { emitInContext } from '../keep-context'
import { checkRbac, checkUserCallback, type UserCallback } from '../options'
import { createRequestCheck } from '../request-check'
import { warnIfUnknown } from '../routes'

export interface ExpressDataRbacOptions {
  rbac: DataRbac
  user: UserCallback<Request>
}

export type ExpressAdminOptions = AdminOptions<Request>

/** It names no parameters or body, so that the route's own handlers keep their types. */
type GuardMiddleware = (req: unknown, res: unknown, next: NextFunction) => void

export interface ExpressGuard {
  /**
   * Checks that the user may call the function, and guards the queries of all that follows it.
   * Put it after authentication.
   */
  (functionName: string): GuardMiddleware
  /**
   * The admin UI and its API.
   *
   * @example server.use('/admin', signIn, guard.admin({ role: 'security-officer' }))
   */
  admin(options?: ExpressAdminOptions): RequestHandler
  /**
   * With `dangerouslyAllowUnlistedRoutes`, lets what follows query unguarded until it meets a
   * guard. Without that option it does nothing.
   *
   * @example server.use(guard.unlisted())
   */
  unlisted(): GuardMiddleware
}

declare global {
  // eslint-disable-next-line @typescript-eslint/no-namespace -- how Express's types are extended
  namespace Express {
    interface Request {
      /** Set by `guard(name)`. */
      dataRbac: RequestAccess
    }
  }
}

const NAME = 'expressDataRbac'

/**
 * Makes the guard with which each route names its function. Works with Express 4 and 5.
 *
 * @example
 * const guard = expressDataRbac({ rbac, user: (req) => req.user })
 * server.get('/orders', guard('list-orders'), handler)
 */
export function expressDataRbac(options: ExpressDataRbacOptions): ExpressGuard {
  const { rbac, user, ...rest } = { ...options }
  checkRbac(NAME, rbac, rest)
  checkUserCallback(NAME, user)
  const engine = engineOf(rbac)
  const checker = createRequestCheck(engine, user)
  const anonymous = createRequestCheck<Request>(engine, () => undefined)
  const contextKey = Symbol('data-rbac.context')
  const answeredApps = new WeakSet<Application>()
  const guardOf = new Map<string, GuardMiddleware>()
  const functionOf = new Map<object, string>()

  const conceal = (req: Request, error: unknown): void =>
    concealError(error, engine.logger, { method: req.method, path: req.baseUrl + req.path })

  const answerRefusal: ErrorRequestHandler = (error: unknown, req, res, next) => {
    if (!(error instanceof DataRbacError) || res.headersSent) return next(error)
    conceal(req, error)
    res.status(error.statusCode).type('json').json(refusalBody(error))
  }

  // Express's own last resort is a page with no error code. By the first request the app has all
  // its error handlers, so ours comes after them and sees only what they leave.
  function answerRefusalsOf(app: Application): void {
    if (answeredApps.has(app)) return
    answeredApps.add(app)
    app.use(answerRefusal)
  }

  function contextOf(req: Request & { [contextKey]?: UserContext }, res: Response): UserContext {
    if (req[contextKey]) return req[contextKey]
    const userContext = (req[contextKey] = engine.context.open())
    // Bound, since an arrow here would keep the request alive: see emitInContext.
    userContext.onRefusal = conceal.bind(undefined, req)
    emitInContext(engine, userContext, req)
    emitInContext(engine, userContext, res)
    answerRefusalsOf(rootOf(req.app))
    return userContext
  }

  function createGuard(functionName: string): GuardMiddleware {
    const target = { function: functionName }
    return function dataRbacGuard(request, response, next) {
      const req = request as Request
      const userContext = contextOf(req, response as Response)
      checker.check(req, target, userContext, (error) => {
        if (error) conceal(req, error)
        else req.dataRbac = engine.requestAccess(userContext)
        next(error)
      })
    }
  }

  function guard(functionName: string): GuardMiddleware {
    if (typeof functionName !== 'string' || functionName.trim() === '') {
      throw new TypeError("guard needs the name of a function, as in guard('list-orders').")
    }
    const known = guardOf.get(functionName)
    if (known) return known
    warnIfUnknown(engine, functionName)
    const middleware = createGuard(functionName)
    guardOf.set(functionName, middleware)
    functionOf.set(middleware, functionName)
    return middleware
  }

  guard.admin = (adminOptions: ExpressAdminOptions = {}): RequestHandler =>
    createAdminMiddleware(engine, adminOptions, user, functionOf)
  guard.unlisted = (): GuardMiddleware => (request, response, next) => {
    // What has passed a guard is listed, and keeps its limits.
    if (!engine.allowsUnlistedRoutes || contextKey in (request as Request)) return next()
    const userContext = contextOf(request as Request, response as Response)
    anonymous.check(request as Request, {}, userContext, next)
  }
  return guard
}
