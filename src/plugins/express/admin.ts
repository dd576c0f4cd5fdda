import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import type { Application, Request, RequestHandler, Response } from 'express'
import { createAdminHandler } from '../../admin/handler'
import type { AdminHandler, AdminOptions } from '../../admin/types'
import { messageOf } from '../../errors'
import type { Engine } from '../../engine/engine'
import { listRoutes, rootOf } from './routes'
import type { UserCallback } from '../options'

export function createAdminMiddleware(
  engine: Engine,
  options: AdminOptions<Request>,
  user: UserCallback<Request>,
  guards: ReadonlyMap<object, string>,
): RequestHandler {
  let app: Application | undefined
  const handle = createAdminHandler(engine, {
    ...options,
    routes: () => (app ? listRoutes(app, guards) : []),
  })

  return (req, res, next) => {
    app ??= rootOf(req.app)
    engine.context.run(
      engine.context.open(),
      () => void answerInExpress(engine, handle, user, req, res).catch(next),
    )
  }
}

/** `url` is the part below the prefix. */
export async function answerInExpress(
  engine: Engine,
  handle: AdminHandler<Request>,
  user: UserCallback<Request>,
  req: Request,
  res: Response,
  url = req.url,
): Promise<void> {
  const { status, headers, body } = await handle({
    method: req.method,
    url,
    originalUrl: req.originalUrl,
    headers: req.headers,
    host: trustedHost(req),
    ip: req.ip,
    body: req.readableEnded ? { parsed: req.body } : req,
    user: async () => user(req),
    native: req,
  })
  res.status(status).setHeaders(new Map(Object.entries(headers)))
  if (!(body instanceof Readable)) return void res.end(body)
  await pipeline(body, res).catch((error: unknown) => {
    engine.logger.info({ url: req.originalUrl }, `A reply was cut short: ${messageOf(error)}`)
  })
}

// What `req.host` is in Express 5. In Express 4 it is deprecated, and lacks the port.
function trustedHost(req: Request): string | undefined {
  const trusts = req.app.get('trust proxy fn') as (address: unknown, hop: number) => boolean
  const forwarded = trusts(req.socket.remoteAddress, 0) ? req.get('x-forwarded-host') : undefined
  return forwarded?.split(',')[0]?.trim() || req.get('host')
}
