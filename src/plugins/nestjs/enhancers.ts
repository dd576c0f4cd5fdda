// The check of a handler's function. Nest runs all guards before any interceptor, so the check is
// the first global interceptor: it sees the user that any guard signed in, and nothing can answer
// before it. The first global guard only notes the function, for a guard that queries.
import {
  Catch,
  StreamableFile,
  type ArgumentsHost,
  type CallHandler,
  type CanActivate,
  type ExceptionFilter,
  type ExecutionContext,
  type NestInterceptor,
} from '@nestjs/common'
import { SSE_METADATA } from '@nestjs/common/constants.js'
import type { HttpAdapterHost } from '@nestjs/core'
import { Observable, tap, throwError } from 'rxjs'
import { DataRbacError } from '../../errors'
import { concealError, refusalBody } from '../conceal-error'
import { readInContext } from '../keep-context'
import type { Target } from '../request-check'
import type { AdminUi } from './admin'
import { noteCacheKey } from './cache'
import { Call, type CallServices } from './call'
import { markOf } from './decorators'
import { isRootField, type Info, type RootCalls } from './graphql/root-calls'
import type { Listing } from './listing'
import { runAndFollow } from './observables'
import { patternOf, type HttpReply, type HttpRequest, type Requests } from './requests'
import { whileRightsHold } from './server-sent-events'

export interface Parts extends CallServices {
  readonly requests: Requests
  readonly rootCalls: RootCalls
  readonly listing: Listing
  readonly admin: AdminUi | undefined
}

// A library that runs handlers of its own may leave their type at the default, 'http'.
function isHttp(host: ArgumentsHost): boolean {
  const reply = host.getArgByIndex<HttpReply | undefined>(1)
  return host.getType() === 'http' && typeof (reply?.raw ?? reply)?.writeHead === 'function'
}

const isGraphql = (host: ArgumentsHost): boolean => host.getType<string>() === 'graphql'

export class FunctionCheck implements CanActivate, NestInterceptor {
  constructor(private readonly parts: Parts) {}

  canActivate(context: ExecutionContext): boolean {
    if (isHttp(context)) this.aimRequest(context)
    else if (isGraphql(context)) this.aimField(context)
    return true
  }

  async intercept(context: ExecutionContext, next: CallHandler): Promise<Observable<unknown>> {
    if (isHttp(context)) return this.interceptRequest(context, next)
    if (isGraphql(context)) return this.interceptField(context, next)
    // A message has no user that we know of: its handler says whose it is, with runAs.
    const call = new Call(this.parts, undefined, { handler: context.getHandler().name })
    return new Observable((subscriber) => call.run(() => next.handle().subscribe(subscriber)))
  }

  private async interceptRequest(
    context: ExecutionContext,
    next: CallHandler,
  ): Promise<Observable<unknown>> {
    const { engine, admin } = this.parts
    const call = this.aimRequest(context)
    // The app's interceptors would cache the admin API's replies, or change their form.
    if (admin?.owns(context.getClass())) return call.run(() => admin.answer(context))
    await call.check()
    const results = this.proceed(call, context, next)
    if (Reflect.getMetadata(SSE_METADATA, context.getHandler()))
      return whileRightsHold(call, results)
    return results.pipe(
      tap((result) => {
        const payload = result instanceof StreamableFile ? result.getStream() : result
        readInContext(engine, call.userContext, payload)
      }),
    )
  }

  private async interceptField(
    context: ExecutionContext,
    next: CallHandler,
  ): Promise<Observable<unknown>> {
    const { call, isOwn } = this.aimField(context)
    if (!isOwn) return this.proceed(call, context, next)
    await call.check()
    const results = this.proceed(call, context, next)
    if (infoOf(context).operation.operation !== 'subscription') return results
    // The source of the events lives on, and must not keep the rights of this moment.
    return results.pipe(tap(() => call.aimAt(call.target)))
  }

  private proceed(call: Call, context: ExecutionContext, next: CallHandler): Observable<unknown> {
    noteCacheKey(context, call)
    return new Observable((subscriber) =>
      runAndFollow(call, () => next.handle().subscribe(subscriber)),
    )
  }

  private aimRequest(context: ExecutionContext): Call {
    const { requests, listing, admin } = this.parts
    const [request, reply] = context.getArgs<[HttpRequest, HttpReply]>()
    const call = requests.callOf(request, reply)
    const route = { method: request.method ?? '', pattern: patternOf(request) }
    const isOpen = admin?.owns(context.getClass()) || listing.isPublic(route)
    call.aimAt(targetOf(context, isOpen ? undefined : { route }))
    return call
  }

  /** With `fieldResolverEnhancers` this meets field resolvers too, which have no check of their own. */
  private aimField(context: ExecutionContext): { call: Call; isOwn: boolean } {
    const { rootCalls, listing } = this.parts
    const info = infoOf(context)
    const call = rootCalls.of(info, context.getArgs().at(-2))
    if (!call) {
      throw new DataRbacError(
        'DATA_RBAC_FUNCTION_DENIED',
        `The field "${info.fieldName}" ran in a schema that was made or changed after the app started.`,
      )
    }
    const isOwn = isRootField(info) && call.hasHandler
    if (isOwn) {
      call.isReached = true
      call.aimAt(targetOf(context, listing.targetOfField(call.field)))
    }
    return { call, isOwn }
  }
}

/** A resolver of references has three arguments, and all others four. */
const infoOf = (context: ExecutionContext): Info => context.getArgs().at(-1) as Info

function targetOf(context: ExecutionContext, unmarked: Target | undefined): Target | undefined {
  const mark = markOf(context.getHandler(), context.getClass())
  return mark === 'public' ? undefined : (mark ?? unmarked)
}

/** Answers the refusals that no filter of the app's takes. */
@Catch(DataRbacError)
export class RefusalFilter implements ExceptionFilter {
  constructor(
    private readonly services: CallServices,
    private readonly adapterHost: HttpAdapterHost,
  ) {}

  catch(error: DataRbacError, host: ArgumentsHost): unknown {
    concealError(error, this.services.engine.logger, {})
    const body = refusalBody(error)
    if (host.getType() === 'rpc') return throwError(() => body)
    if (!isHttp(host)) throw error

    const adapter = this.adapterHost.httpAdapter
    const reply = host.getArgByIndex<HttpReply>(1)
    const response = reply.raw ?? reply
    // Ending it would pass a part of the reply off as the whole.
    if (response.headersSent) return void response.destroy()
    adapter.setHeader(reply, 'content-type', 'application/json')
    return void adapter.reply(reply, body, error.statusCode)
  }
}
