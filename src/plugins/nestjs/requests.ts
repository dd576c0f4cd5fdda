// Gives each HTTP request a context of its own before any code of the app's runs, and enters it
// again at the route, since a middleware may have called `next` from another request's context.
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { HttpServer } from '@nestjs/common'
import { METHOD_METADATA } from '@nestjs/common/constants.js'
import type { Application, NextFunction } from 'express'
import type { FastifyInstance } from 'fastify'
import { emitInContext, readInContext } from '../keep-context'
import { Call, type CallServices } from './call'
import { runUnfollowed } from './observables'

export interface HttpRequest {
  readonly method?: string
  readonly url?: string
  readonly headers: IncomingMessage['headers']
  /** Fastify's. */
  readonly raw?: IncomingMessage
  readonly routeOptions?: { readonly url?: string }
  /** Express's. */
  readonly route?: { readonly path?: unknown }
}

export type HttpReply = ServerResponse & { readonly raw?: ServerResponse }

type Middleware = (request: HttpRequest, reply: HttpReply, next: NextFunction) => unknown

/** Of Express's router. */
interface Layer {
  handle: Middleware
  readonly route?: { readonly path: unknown; readonly stack: readonly Layer[] }
}

export const isFastify = (adapter: HttpServer): boolean => adapter.getType() === 'fastify'

/** The pattern that the request's route was registered with. */
export function patternOf({ routeOptions, route }: HttpRequest): string {
  const pattern = routeOptions?.url ?? route?.path
  return typeof pattern === 'string' ? pattern : ''
}

export class Requests {
  private readonly calls = new WeakMap<object, Call>()

  constructor(private readonly services: CallServices) {}

  callOf(request: HttpRequest, reply: HttpReply): Call {
    const known = this.calls.get(request)
    if (known) return known
    const { engine } = this.services
    const call = this.newCall(request)
    this.calls.set(request, call)
    Object.defineProperty(request, 'dataRbac', {
      value: engine.requestAccess(call.userContext),
      configurable: true,
      writable: true,
    })
    const response = reply.raw ?? reply
    emitInContext(engine, call.userContext, request.raw ?? (request as IncomingMessage))
    emitInContext(engine, call.userContext, response)
    response.once('close', () => (call.isOpen = false))
    return call
  }

  /** Must come before the app's middleware and Nest's body parsers. */
  enterFirst(adapter: HttpServer, onRequest: (request: HttpRequest) => void): void {
    const enter: Middleware = (request, reply, next) => {
      onRequest(request)
      runUnfollowed(this.callOf(request, reply), next)
    }
    if (!isFastify(adapter)) return void adapter.use(enter)

    const app = adapter.getInstance() as FastifyInstance & { use?: (first: Middleware) => void }
    // Once `use` exists, the hook that runs middleware is ahead of ours. It has only the raw request.
    app.use?.((raw, _reply, next) => runUnfollowed(this.newCall(raw), next))
    app.addHook('onRequest', (request, reply, done) => {
      enter(request, reply as unknown as HttpReply, done as NextFunction)
    })
    app.addHook('onSend', (request, reply, payload, done) => {
      const call = this.callOf(request, reply as unknown as HttpReply)
      readInContext(this.services.engine, call.userContext, payload)
      call.run(done)
    })
  }

  /** Must come after Nest has registered its routes. A reserved path goes to no wider route. */
  enterAtRoutes(adapter: HttpServer, isReserved: (path: string) => boolean): void {
    if (isFastify(adapter)) {
      const app = adapter.getInstance() as FastifyInstance
      app.addHook('preHandler', (request, reply, done) => {
        runUnfollowed(this.callOf(request, reply as unknown as HttpReply), done)
      })
      return
    }
    const app = adapter.getInstance() as Application
    // In Express 4, reading `router` throws.
    const router: unknown = app._router ?? app.router
    for (const layer of (router as { stack: Layer[] }).stack) {
      const { route, handle } = layer
      if (!route) continue
      // Express takes the first route that fits, such as `/:slug`. Nest's middleware are routes too.
      const givesWay =
        !isReserved(String(route.path)) &&
        route.stack.some((each) => Reflect.hasMetadata(METHOD_METADATA, each.handle))
      layer.handle = (request, reply, next) =>
        givesWay && isReserved(request.url ?? '')
          ? next()
          : runUnfollowed(this.callOf(request, reply), () => handle(request, reply, next))
    }
  }

  private newCall(request: HttpRequest): Call {
    const details = { method: request.method, path: request.url?.split('?')[0] }
    return new Call(this.services, request, details)
  }
}
