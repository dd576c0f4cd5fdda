import { RequestMethod, type HttpServer, type Type } from '@nestjs/common'
import {
  METHOD_METADATA,
  MODULE_PATH,
  PATH_METADATA,
  VERSION_METADATA,
} from '@nestjs/common/constants.js'
import { MetadataScanner, type ApplicationConfig, type ModulesContainer } from '@nestjs/core'
import { RoutePathFactory } from '@nestjs/core/router/route-path-factory.js'
import type { Route } from '../../rbac/routes'
import { markOf, markOn, type Mark } from './decorators'

/** A method of a controller or a provider. */
export interface Handler {
  /** Such as `OrdersController.list`. */
  readonly name: string
  readonly owner: Type
  readonly method: object
  readonly mark: Mark | undefined
  readonly routes: readonly Route[]
  /** Such as `Query.orders`. */
  readonly rootField: string | undefined
}

type PathMetadata = Parameters<RoutePathFactory['create']>[0]

// The keys of packages that the app may not have.
const RESOLVER_TYPE = 'graphql:resolver_type'
const RESOLVER_NAME = 'graphql:resolver_name'
const MESSAGE_KEYS = ['microservices:pattern', 'websockets:message_mapping']

const ROOT_TYPES = ['Query', 'Mutation', 'Subscription']
const METHODS_OF_ALL = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE']

export const metadataOf = <T>(key: string, target: object): T | undefined =>
  Reflect.getMetadata(key, target) as T | undefined

export const isChecked = ({ routes, rootField }: Handler): boolean =>
  routes.length > 0 || rootField !== undefined

export function findHandlers(
  modules: ModulesContainer,
  config: ApplicationConfig,
  adapter: HttpServer | undefined,
): Handler[] {
  const scanner = new MetadataScanner()
  const paths = new RoutePathFactory(config)

  // The same inputs as Nest's router gives its RoutePathFactory.
  function routesOf(method: object, owner: Type, module: Type): Route[] {
    const methodPaths = metadataOf<string | string[]>(PATH_METADATA, method)
    const verb = metadataOf<RequestMethod>(METHOD_METADATA, method)
    if (methodPaths === undefined || verb === undefined) return []
    const versioningOptions = config.getVersioning()
    const shared: PathMetadata = {
      globalPrefix: withSlash(config.getGlobalPrefix()),
      modulePath:
        metadataOf(MODULE_PATH + modules.applicationId, module) ?? metadataOf(MODULE_PATH, module),
      versioningOptions,
      controllerVersion:
        versioningOptions &&
        (metadataOf(VERSION_METADATA, owner) ?? versioningOptions.defaultVersion),
      methodVersion: metadataOf(VERSION_METADATA, method),
    }
    const patterns = listOf(metadataOf(PATH_METADATA, owner) ?? '/').flatMap((ctrlPath) =>
      listOf(methodPaths).flatMap((methodPath) =>
        paths.create({ ...shared, ctrlPath, methodPath }, verb),
      ),
    )
    const verbs = verb === RequestMethod.ALL ? METHODS_OF_ALL : [RequestMethod[verb]]
    return patterns.flatMap((path) => {
      const pattern = adapter?.normalizePath?.(path) ?? path
      return verbs.map((each) => ({ method: each === 'HEAD' ? 'GET' : each, pattern }))
    })
  }

  function handlersOf(instance: unknown, controllerIn?: Type): Handler[] {
    if (typeof instance !== 'object' || instance === null) return []
    const prototype = Object.getPrototypeOf(instance) as Record<string, object> | null
    const owner = prototype?.constructor as Type | undefined
    if (!prototype || typeof owner !== 'function') return []
    return scanner.getAllMethodNames(prototype).map((key) => {
      const method = prototype[key] as object
      return {
        name: `${owner.name}.${key}`,
        owner,
        method,
        mark: markOf(method, owner),
        routes: controllerIn ? routesOf(method, owner, controllerIn) : [],
        rootField: controllerIn ? undefined : rootFieldOf(method, owner, key),
      }
    })
  }

  return [...modules.values()].flatMap(({ controllers, providers, metatype }) => [
    ...[...controllers.values()].flatMap(({ instance }) => handlersOf(instance, metatype)),
    ...[...providers.values()].flatMap(({ instance }) => handlersOf(instance)),
  ])
}

const withSlash = (path: string): string => (path && !path.startsWith('/') ? `/${path}` : path)
const listOf = (paths: string | string[]): string[] => [paths].flat().map(withSlash)

function rootFieldOf(method: object, owner: Type, key: string): string | undefined {
  const type = metadataOf<string>(RESOLVER_TYPE, method) ?? metadataOf(RESOLVER_TYPE, owner)
  if (type === undefined || !ROOT_TYPES.includes(type)) return undefined
  return `${type}.${metadataOf<string>(RESOLVER_NAME, method) || key}`
}

/** A function that is named where nothing checks it would look like protection, and be none. */
export function refuseIdleMarks(handlers: readonly Handler[]): void {
  const checkedOwners = new Set(handlers.filter(isChecked).map(({ owner }) => owner))
  for (const handler of handlers) {
    const { name, method, owner, mark } = handler
    if (typeof mark !== 'object') continue
    const takesMessages = MESSAGE_KEYS.some((key) => metadataOf(key, method) !== undefined)
    const isHelper = !markOn(method) && checkedOwners.has(owner)
    if (!takesMessages && (isChecked(handler) || isHelper)) continue
    throw new TypeError(
      `@DataFunction('${mark.function}') can't guard ${name}: only routes and GraphQL's root fields ` +
        "are checked. A field resolver runs in its root field's function. In a gateway, a message " +
        'handler or a job, use rbac.runAs.',
    )
  }
}
