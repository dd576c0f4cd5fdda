import type { CanActivate, FactoryProvider, ModuleMetadata, Type } from '@nestjs/common'
import type { AdminOptions } from '../../admin/types'
import type { DataRbac, DataRbacOptions } from '../../data-rbac'
import type { User } from '../../rbac/types'
import type { UserCallback } from '../options'

/** What Express's and Fastify's requests have in common. Annotate the callback for more. */
export interface NestRequest {
  readonly user?: User
  readonly headers: Readonly<Record<string, string | string[] | undefined>>
}

export interface NestAdminOptions<Request = NestRequest> extends AdminOptions<Request> {
  /** Where the UI is served, below the app's global prefix: `/admin` by default. */
  readonly prefix?: string
  /** Sign the user in, where the app's global guards and middleware don't. */
  readonly guards?: readonly (CanActivate | Type<CanActivate>)[]
}

/** An instance from `createDataRbac`, or the options to create one on the app's DataSource. */
type NestRbacSource =
  { rbac: DataRbac; dataSource?: never } | (Partial<DataRbacOptions> & { rbac?: never })

export type DataRbacModuleOptions<Request = NestRequest> = NestRbacSource & {
  /**
   * Gives the signed-in user, or nothing. It may be async, and its queries run unguarded.
   * In GraphQL it also gets the operation's context.
   */
  user(request: Request, graphqlContext?: unknown): ReturnType<UserCallback<Request>>
  /**
   * Routes and root fields that need no user but cannot say `@PublicRoute()`, because a library
   * declares them.
   *
   * @example ['GET /metrics', 'Query._service']
   */
  publicRoutes?: readonly string[]
  /**
   * The functions of root fields that cannot say `@DataFunction()`.
   *
   * @example { 'Query._entities': 'catalogue' }
   */
  rootFields?: Readonly<Record<string, string>>
  /** Serves the admin UI and its API. `{}` is `/admin`, for the role `admin`. */
  admin?: NestAdminOptions<Request>
}

export interface DataSourceChoice {
  /** The `name` that `TypeOrmModule.forRoot` was given, if it is not the default DataSource. */
  dataSourceName?: string
}

type Awaitable<T> = T | Promise<T>

export interface DataRbacOptionsFactory<Request = NestRequest> {
  createDataRbacOptions(): Awaitable<DataRbacModuleOptions<Request>>
}

export interface DataRbacModuleAsyncOptions<Request = NestRequest> extends DataSourceChoice {
  imports?: ModuleMetadata['imports']
  inject?: FactoryProvider['inject']
  useFactory?(...injected: unknown[]): Awaitable<DataRbacModuleOptions<Request>>
  useClass?: Type<DataRbacOptionsFactory<Request>>
  useExisting?: Type<DataRbacOptionsFactory<Request>>
}
