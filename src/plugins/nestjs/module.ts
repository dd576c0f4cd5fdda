import { Inject, Module, type DynamicModule, type Provider, type Type } from '@nestjs/common'
import { ApplicationConfig, HttpAdapterHost, ModuleRef, ModulesContainer } from '@nestjs/core'
import { dataSourceToken } from '../../adapters/typeorm/nest-token'
import { createDataRbac, type DataRbac, type DataRbacOptions } from '../../data-rbac'
import { nearMiss } from '../../near-miss'
import { checkRbac, checkUserCallback } from '../options'
import { createAdminController } from './admin'
import { DATA_RBAC } from './decorators'
import { Integration } from './integration'
import { createNestLogger } from './logger'
import type {
  DataRbacModuleAsyncOptions,
  DataRbacModuleOptions,
  DataRbacOptionsFactory,
  DataSourceChoice,
  NestRequest,
} from './options'

type Options = DataRbacModuleOptions<unknown>

const NAME = 'DataRbacModule'
const OPTIONS = Symbol('data-rbac.options')
const OWN_OPTIONS = ['user', 'publicRoutes', 'rootFields', 'admin', 'rbac']
const FACTORIES = ['useFactory', 'useClass', 'useExisting'] as const
const ASYNC_OPTIONS = [...FACTORIES, 'imports', 'inject', 'dataSourceName']

const guardedApps = new WeakSet<ApplicationConfig>()

/**
 * Checks the function of each route and root field, and guards their queries. It is global.
 *
 * @example DataRbacModule.forRoot({ policy, user: (request) => request.user })
 */
export class DataRbacModule {
  /** Nest makes an instance only of the bare class, which would guard nothing. */
  constructor() {
    throw new TypeError(`Import ${NAME}.forRoot() or ${NAME}.forRootAsync(), once. It is global.`)
  }

  static forRoot<Request = NestRequest>(
    options: DataRbacModuleOptions<Request> & DataSourceChoice,
  ): DynamicModule {
    const { dataSourceName, ...rest } = { ...options }
    return define([{ provide: OPTIONS, useFactory: () => rest }], { dataSourceName })
  }

  static forRootAsync<Request = NestRequest>(
    options: DataRbacModuleAsyncOptions<Request>,
  ): DynamicModule {
    const stray = Object.keys({ ...options }).find((key) => !ASYNC_OPTIONS.includes(key))
    if (stray !== undefined) {
      throw new TypeError(
        `${NAME}.forRootAsync has no option "${stray}".` +
          (nearMiss(stray, ASYNC_OPTIONS) || ' Return it from the factory.'),
      )
    }
    if (FACTORIES.filter((key) => options?.[key] !== undefined).length !== 1) {
      throw new TypeError(`${NAME}.forRootAsync needs one of ${FACTORIES.join(', ')}.`)
    }
    const { useClass, inject } = options
    const factory = useClass ?? options.useExisting
    const provider: Provider = factory
      ? {
          provide: OPTIONS,
          useFactory: (made: DataRbacOptionsFactory<Request>) => made.createDataRbacOptions(),
          inject: [factory],
        }
      : {
          provide: OPTIONS,
          useFactory: (...given: unknown[]) => options.useFactory?.(...given),
          inject,
        }
    return define(useClass ? [useClass, provider] : [provider], options)
  }
}

function define(
  providers: Provider[],
  { dataSourceName, imports }: DataSourceChoice & Pick<DataRbacModuleAsyncOptions, 'imports'>,
): DynamicModule {
  if (dataSourceName !== undefined && (typeof dataSourceName !== 'string' || !dataSourceName)) {
    throw new TypeError('The option "dataSourceName" must be the name of a DataSource.')
  }
  const controller = createAdminController()
  const rbac: Provider = {
    provide: DATA_RBAC,
    inject: [
      OPTIONS,
      ApplicationConfig,
      { token: dataSourceToken(dataSourceName), optional: true },
    ],
    useFactory(options: Options, config: ApplicationConfig, found?: object) {
      // Two would each have a grant, and a cache or a loader that is keyed by one would mix the other's.
      if (guardedApps.has(config)) throw new TypeError(`An app can import ${NAME} only once.`)
      guardedApps.add(config)
      return obtainRbac(options, found, dataSourceName)
    },
  }
  const integration: Provider = {
    provide: Integration,
    inject: [DATA_RBAC, OPTIONS, ApplicationConfig, HttpAdapterHost, ModulesContainer, ModuleRef],
    useFactory: (...given: Injected) => new Integration(controller, ...given),
  }
  return {
    module: DataRbacCoreModule,
    global: true,
    imports,
    controllers: [controller],
    providers: [...providers, rbac, integration],
    exports: [DATA_RBAC],
  }
}

type Injected =
  ConstructorParameters<typeof Integration> extends [Type, ...infer Rest] ? Rest : never

@Module({})
class DataRbacCoreModule {
  constructor(@Inject(Integration) private readonly integration: Integration) {}

  /** Nest calls this for middleware, which makes it the one hook that comes before the routes. */
  configure(): Promise<void> {
    return this.integration.beforeRoutes()
  }
}

function obtainRbac(
  given: Options,
  found: object | undefined,
  name: string | undefined,
): DataRbac | Promise<DataRbac> {
  const all: Record<string, unknown> = { ...given }
  checkUserCallback(NAME, all.user)
  if ('dataSourceName' in all) {
    throw new TypeError('Give "dataSourceName" to forRootAsync itself, beside the factory.')
  }
  const options = Object.fromEntries(
    Object.entries(all).filter(([key]) => !OWN_OPTIONS.includes(key)),
  )
  const source = ['rbac', 'dataSource', 'pool'].find((key) => all[key] !== undefined)
  if (source && name !== undefined) {
    throw new TypeError(`${NAME} takes either "${source}" or "dataSourceName".`)
  }
  if (given.rbac !== undefined) {
    checkRbac(NAME, given.rbac, options)
    return given.rbac
  }
  if (!source && !found) {
    throw new TypeError(
      `${NAME} found no DataSource${name === undefined ? '' : ` named "${name}"`}. Import ` +
        'TypeOrmModule.forRoot(), give its name as "dataSourceName", or give the option "dataSource".',
    )
  }
  if (!source) options.dataSource = found
  options.logger ??= createNestLogger()
  return createDataRbac(options as unknown as DataRbacOptions)
}
