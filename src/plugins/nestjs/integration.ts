// Joins the parts to one Nest app, each at the moment of the app's life that it needs.
import type { HttpServer } from '@nestjs/common'
import type { ApplicationConfig, HttpAdapterHost, ModuleRef, ModulesContainer } from '@nestjs/core'
import type { AppRoute } from '../../admin/types'
import { engineOf, type DataRbac } from '../../data-rbac'
import { within } from '../../store/watch'
import { createRequestCheck } from '../request-check'
import { AdminUi, type AdminController } from './admin'
import { keyCachesByGrant } from './cache'
import type { Call } from './call'
import { FunctionCheck, RefusalFilter, type Parts } from './enhancers'
import { RootCalls } from './graphql/root-calls'
import { guardSchemas } from './graphql/schemas'
import { findHandlers, isChecked, refuseIdleMarks, type Handler } from './handlers'
import { readListing } from './listing'
import { createNestLogger } from './logger'
import { hookSubscribe } from './observables'
import type { DataRbacModuleOptions } from './options'
import { listRoutes, warnAtStart } from './report'
import { Requests } from './requests'

const FLUSH_MS = 5_000

export class Integration {
  private readonly parts: Parts
  private readonly entered = new WeakSet<HttpServer>()
  private handlers: readonly Handler[] = []
  private routes: readonly AppRoute[] = []

  constructor(
    controller: AdminController,
    private readonly rbac: DataRbac,
    private readonly options: DataRbacModuleOptions<unknown>,
    private readonly config: ApplicationConfig,
    private readonly adapterHost: HttpAdapterHost,
    private readonly modules: ModulesContainer,
    private readonly moduleRef: ModuleRef,
  ) {
    const engine = engineOf(
      rbac,
      'A stand-in for DATA_RBAC can guard nothing. Leave DataRbacModule out of a test that has one.',
    )
    engine.adoptLogger(createNestLogger())
    const checker = createRequestCheck<Call>(engine, ({ request, graphqlContext }) =>
      options.user(request ?? { headers: {} }, graphqlContext),
    )
    const user = (request: unknown): ReturnType<typeof options.user> => options.user(request)
    this.parts = {
      engine,
      checker,
      requests: new Requests({ engine, checker }),
      rootCalls: new RootCalls(),
      listing: readListing(options.publicRoutes, options.rootFields),
      admin:
        options.admin && new AdminUi(engine, options.admin, user, controller, () => this.routes),
    }

    // Nest adds the app's own global enhancers only after it has made all providers, so ours are
    // first in any order of imports. Of the filters, the first is asked last.
    const check = new FunctionCheck(this.parts)
    config.getGlobalGuards().unshift(check)
    config.getGlobalInterceptors().unshift(check)
    config.getGlobalFilters().unshift(new RefusalFilter(this.parts, adapterHost))
    hookSubscribe()

    // A testing module gets its adapter later. The first releases of Nest 11 don't tell when.
    this.enterFirst()
    ;(adapterHost as Partial<HttpAdapterHost>).init$?.subscribe(() => this.enterFirst())
  }

  /** A microservice or a standalone app has none. */
  private get adapter(): HttpServer | undefined {
    return this.adapterHost.httpAdapter ?? undefined
  }

  private enterFirst(): void {
    const { adapter } = this
    if (!adapter || this.entered.has(adapter)) return
    this.entered.add(adapter)
    const { requests, admin } = this.parts
    requests.enterFirst(adapter, (request) => admin?.hideBodyFromParsers(request))
  }

  async beforeRoutes(): Promise<void> {
    this.enterFirst()
    // The guard of nestjs-cls keeps its store only if nothing was awaited before it, and early
    // releases of Nest 11 await every guard.
    const guards = this.config.getGlobalGuards()
    if (guards[1]?.constructor.name === 'ClsGuard') guards.unshift(...guards.splice(1, 1))
    if (this.adapter) await this.parts.admin?.mount(this.adapter, this.moduleRef)
  }

  async onModuleInit(): Promise<void> {
    const { adapter, config, modules } = this
    const { engine, requests, listing, admin } = this.parts
    const all = findHandlers(modules, config, adapter)
    refuseIdleMarks(all)
    admin?.locate(all)
    if (adapter) requests.enterAtRoutes(adapter, (path) => admin?.contains(path) ?? false)

    this.handlers = all.filter((handler) => isChecked(handler) && !admin?.owns(handler.owner))
    this.routes = listRoutes(this.handlers, listing)
    const cached = await keyCachesByGrant(this.handlers, config, modules)
    // Without a server, the app's routes and the policy's need not agree.
    if (adapter) warnAtStart(engine, this.handlers, listing, cached)
  }

  /** GraphQLModule has built its schema by now. */
  onApplicationBootstrap(): void {
    guardSchemas(this.parts, this.modules, this.adapter, this.handlers)
  }

  /** TypeOrmModule may close the DataSource before our own last hook is called. */
  async beforeApplicationShutdown(): Promise<void> {
    const { audit } = this.parts.engine
    if (audit) await within(FLUSH_MS, audit.flush())
  }

  /** Not sooner, since a closed instance no longer refuses work that has no user. */
  async onApplicationShutdown(): Promise<void> {
    if (this.options.rbac === undefined) await this.rbac.close()
  }
}
