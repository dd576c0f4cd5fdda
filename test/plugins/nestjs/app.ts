// The tests of this folder also run on Nest 12, outside Jest: see test/package/nestjs.test.mjs.
// So they import the package only by its name, and use neither `jest` nor `.each`.
import { Module } from '@nestjs/common'
import { APP_GUARD, NestFactory } from '@nestjs/core'
import { ExpressAdapter } from '@nestjs/platform-express'
import { FastifyAdapter } from '@nestjs/platform-fastify'
import { Test } from '@nestjs/testing'
import { TypeOrmModule } from '@nestjs/typeorm'
import { DATA_RBAC, DataRbacModule } from 'data-rbac/nestjs'
import request from 'supertest'
import { DataSource } from 'typeorm'
import { Order, policyFor, userOf } from '../fixture'

export const PLATFORMS = ['Express', 'Fastify']

/** Signs in the user of the header `x-user`, and lets everyone pass. */
export class SignIn {
  async canActivate(context) {
    const isGraphql = context.getType() === 'graphql'
    if (!isGraphql && context.getType() !== 'http') return true
    const req = isGraphql ? context.getArgs().at(-2).req : context.getArgByIndex(0)
    // Over graphql-ws, Apollo's `req` is the connection.
    req.user = userOf(req.extra?.request ?? req)
    return true
  }
}

export const typeOrm = (site, more = {}) =>
  TypeOrmModule.forRoot({ ...site.bare.options, synchronize: false, retryAttempts: 1, ...more })

export function moduleOf(metadata, methods = {}) {
  @Module(metadata)
  class AppModule {}
  Object.assign(AppModule.prototype, methods)
  return AppModule
}

/** Starts an app on the site's orders. `routes` are those of the function `orders`. */
export async function startApp(site, platform, description) {
  const { routes, policy = (same) => same, options, signIn = true, ...app } = description
  const user = (req) => req.user
  const given = { policy: policy(policyFor(routes)), user, logger: site.logger, ...options }
  const root = moduleOf(
    {
      imports: [
        ...(app.imports ?? []),
        ...(app.core?.(given) ?? [typeOrm(site), DataRbacModule.forRoot(given)]),
      ],
      controllers: app.controllers,
      providers: [
        ...(signIn ? [{ provide: APP_GUARD, useClass: SignIn }] : []),
        ...(app.providers ?? []),
      ],
    },
    app.configure && { configure: app.configure },
  )
  const adapter =
    platform === 'Express'
      ? new ExpressAdapter()
      : new FastifyAdapter({ forceCloseConnections: true })
  const how = { logger: app.logger ?? false, abortOnError: false, forceCloseConnections: true }
  const nest = app.testing
    ? (await Test.createTestingModule({ imports: [root] }).compile()).createNestApplication(
        adapter,
        how,
      )
    : await NestFactory.create(root, adapter, how)

  let closing
  const close = () => (closing ??= nest.close())
  site.afterTest(() => close().catch(app.failsToStart ? () => undefined : undefined))
  site.dataSource = app.dataSource?.(nest) ?? nest.get(DataSource)
  await app.setup?.(nest)
  await nest.listen(0, '127.0.0.1')
  const url = `http://127.0.0.1:${nest.getHttpServer().address().port}`
  const as = (name) => request.agent(url).set(name ? { 'x-user': name } : {})
  return { nest, url, as, close, rbac: nest.get(DATA_RBAC) }
}

/** The site's orders, for code that is written before an app has them. */
export const ordersOf = (site) =>
  new Proxy(
    {},
    {
      get:
        (_, name) =>
        (...given) =>
          site.dataSource.getRepository(Order)[name](...given),
    },
  )

export const codeOf = async (reply) => {
  const { status, body } = await reply
  return `${status} ${body.code?.replace('DATA_RBAC_', '')}`
}

export async function changePolicy(rbac, change) {
  const { policy, revision } = await rbac.policy.get()
  const next = JSON.parse(JSON.stringify(policy))
  change(next)
  await rbac.policy.replace(next, { revision })
}

export async function until(holds) {
  const deadline = Date.now() + 30_000
  while (!holds()) {
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${holds}`)
    await new Promise((resolve) => setTimeout(resolve, 5))
  }
}
