// Mounts the admin UI as a controller, so that the app's middleware and guards sign its user in.
import { randomUUID } from 'node:crypto'
import {
  All,
  Controller,
  Res,
  UseGuards,
  VERSION_NEUTRAL,
  type CanActivate,
  type ExecutionContext,
  type HttpServer,
  type Type,
} from '@nestjs/common'
import type { ModuleRef } from '@nestjs/core'
import type { Request, Response } from 'express'
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify'
import { of, type Observable } from 'rxjs'
import { createAdminHandler } from '../../admin/handler'
import type { AdminHandler, AppRoute } from '../../admin/types'
import type { Engine } from '../../engine/engine'
import { readAdminPrefix, urlBelow } from '../admin-prefix'
import { answerInExpress } from '../express/admin'
import { answerInFastify } from '../fastify/admin'
import type { UserCallback } from '../options'
import type { Handler } from './handlers'
import type { NestAdminOptions } from './options'
import { isFastify, patternOf, type HttpRequest } from './requests'

export type AdminController = Type<{ answer(): void }>

/** A class for each module, since its path and guards are known only once the options are. */
export function createAdminController(): AdminController {
  @Controller({ version: VERSION_NEUTRAL })
  class DataRbacAdminController {
    /** Never called: the first interceptor answers. */
    answer(): void {}
  }
  Reflect.defineMetadata('swagger/apiExcludeController', [true], DataRbacAdminController)
  return DataRbacAdminController
}

export class AdminUi {
  private readonly prefix: string
  private readonly guards: NonNullable<NestAdminOptions['guards']>
  private readonly handle: AdminHandler<unknown>
  /** No parser reads a body of this type, and no client can know it. */
  private readonly unparsedType = `application/x-${randomUUID()}`
  private readonly sentTypes = new WeakMap<object, string | undefined>()
  /** The segments of the path that it is served at, the global prefix included. */
  private base: readonly string[] | undefined

  constructor(
    private readonly engine: Engine,
    { prefix, guards = [], ...options }: NestAdminOptions<unknown>,
    private readonly user: UserCallback<unknown>,
    private readonly controller: AdminController,
    routes: () => readonly AppRoute[],
  ) {
    this.prefix = readAdminPrefix(prefix)
    const given: unknown = guards
    if (!Array.isArray(given) || !given.every(isGuard)) {
      throw new TypeError('The option "admin.guards" must be a list of guards, as in @UseGuards().')
    }
    this.guards = guards
    this.handle = createAdminHandler(engine, { ...options, routes })
  }

  owns(controller: unknown): boolean {
    return controller === this.controller
  }

  /** Must come before Nest registers its routes. */
  async mount(adapter: HttpServer, moduleRef: ModuleRef): Promise<void> {
    const prototype = this.controller.prototype as object
    const descriptor = Object.getOwnPropertyDescriptor(prototype, 'answer') as PropertyDescriptor
    const below = `${this.prefix}/${isFastify(adapter) ? '*' : '*path'}`
    All([this.prefix, below])(prototype, 'answer', descriptor)
    Res()(prototype, 'answer', 0)
    const guards = await Promise.all(this.guards.map((guard) => instanceOf(guard, moduleRef)))
    UseGuards(...guards)(prototype, 'answer', descriptor)
    if (!isFastify(adapter)) return
    const app = adapter.getInstance() as FastifyInstance
    app.addContentTypeParser(this.unparsedType, (_request, body, done) => done(null, body))
  }

  /** Learns the whole path, and refuses to hide a route of the app's. */
  locate(handlers: readonly Handler[]): void {
    const own = handlers.find(({ owner }) => this.owns(owner))?.routes[0]
    this.base = own && segmentsOf(own.pattern)
    for (const { owner, name, routes } of handlers) {
      const hidden = routes.find(({ pattern }) => this.contains(pattern))
      if (!hidden || this.owns(owner)) continue
      throw new TypeError(
        `The admin UI at ${own?.pattern} clashes with ${hidden.method} ${hidden.pattern} of ${name}. ` +
          'Give it another "admin.prefix".',
      )
    }
  }

  /** The admin API reads a body itself, with its own limit, once it knows the user is an admin. */
  hideBodyFromParsers(request: HttpRequest): void {
    const type = request.headers['content-type']
    if (type === undefined || !this.contains(request.url ?? '')) return
    this.sentTypes.set(request, type)
    request.headers['content-type'] = this.unparsedType
  }

  async answer(context: ExecutionContext): Promise<Observable<unknown>> {
    const [request, reply] = context.getArgs<[HttpRequest, unknown]>()
    if (this.sentTypes.has(request)) request.headers['content-type'] = this.sentTypes.get(request)
    const { engine, handle, user } = this
    const url = urlBelow(patternOf(request), request.url ?? '')
    if (!request.raw) {
      await answerInExpress(engine, handle, user, request as Request, reply as Response, url)
    } else {
      const { raw, body } = request as FastifyRequest
      const unread = raw.readableEnded ? { parsed: body } : raw
      await answerInFastify(handle, user, request as FastifyRequest, reply as FastifyReply, unread)
    }
    return of(undefined)
  }

  /** Whether a URL or a pattern is below the prefix. */
  contains(url: string): boolean {
    const segments = segmentsOf(url)
    return (
      this.base?.every((part, at) =>
        part.startsWith(':') ? at < segments.length : part === segments[at],
      ) ?? false
    )
  }
}

const segmentsOf = (url: string): string[] =>
  url.replace(/\?.*/s, '').toLowerCase().split('/').filter(Boolean)

function isGuard(guard: unknown): boolean {
  const holder: unknown = typeof guard === 'function' ? guard.prototype : guard
  return typeof (holder as Partial<CanActivate> | undefined)?.canActivate === 'function'
}

async function instanceOf(
  guard: CanActivate | Type<CanActivate>,
  moduleRef: ModuleRef,
): Promise<CanActivate> {
  if (typeof guard !== 'function') return guard
  try {
    // Where the app uses the guard already, its dependencies are at hand.
    return moduleRef.get(guard, { strict: false })
  } catch {
    return moduleRef.create(guard)
  }
}
